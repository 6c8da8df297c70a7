"""The units in which a frequency response may be given."""

import math
import re
import unicodedata
from dataclasses import dataclass

from firmware_bridge.errors import SourceError
from firmware_bridge.force_units import NEWTONS

EXAMPLES = "m/N, um/N, in/lbf, m/s/N, m/s2/N or g/N"

_STANDARD_GRAVITY = 9.80665
_METRES = {"m": 1.0, "mm": 1e-3, "um": 1e-6, "μm": 1e-6, "nm": 1e-9, "in": 0.0254, "mil": 2.54e-5}
_HERTZ = {"hz": 1.0, "khz": 1e3, "rad/s": 1 / math.tau, "rpm": 1 / 60, "cpm": 1 / 60}
_PER_TIME = r"(/?s(?:ec)?(?:-?[12])?|/s/s)?"
_RATIO = re.compile(rf"({'|'.join(_METRES)}|g){_PER_TIME}/({'|'.join(NEWTONS)}){_PER_TIME}")


@dataclass(frozen=True)
class Units:
    to_si: float
    derivatives: int
    """0 for receptance, 1 for mobility and 2 for accelerance."""


def parse_units(text: str) -> Units | None:
    """The units that `text` spells, such as "g/N" or "(m/s²)/N", if it spells any."""
    plain = re.sub(r"[\s()\[\]^*·.\"]", "", unicodedata.normalize("NFKC", text).lower())
    # A superscript two from an unknown code page arrives as the replacement character.
    plain = plain.replace("s\ufffd", "s2").replace("−", "-")
    plain = re.sub(r"^1/(n|lbf)(.+)", r"\2/\1", plain)
    if plain == "1/kg":
        return Units(1.0, 2)
    if not (match := _RATIO.fullmatch(plain)):
        return None
    length, before, force, after = match.groups("")
    time = before + after
    if length == "g":
        return None if time else Units(_STANDARD_GRAVITY / NEWTONS[force], 2)
    return Units(_METRES[length] / NEWTONS[force], time.count("s") + time.count("2"))


def hertz_in(unit: str) -> float | None:
    return _HERTZ.get(unit.strip().lower())


def frequency_scale(unit: str) -> float:
    """Hertz per unit of a frequency axis; one without a unit is in hertz."""
    scale = hertz_in(unit or "Hz")
    if scale is None:
        raise SourceError(f"its first axis is in {unit!r}, not Hz; export a frequency response")
    return scale

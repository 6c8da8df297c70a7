"""Frequency responses in CutPro's .frf, Simcenter Testlab (LMS) exports, and plain tables."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from firmware_bridge.errors import SourceError
from firmware_bridge.frf.spectrum import Spectrum
from firmware_bridge.frf.units import Units, frequency_scale, hertz_in, parse_units
from firmware_bridge.recordings.source import reading
from firmware_bridge.recordings.table import Table, read_table

_HEADINGS = {
    "frequency": r"freq|^f$|hz$",
    "real": r"real|^re(?![a-z])",
    "imaginary": r"imag|^im(?![a-z])",
    "magnitude": r"^mag|magnitude|ampl|^abs|modulus",
    "phase": r"phase|angle",
}
_REMEDY = "export three columns: frequency, real part and imaginary part"


def load(path: Path) -> Spectrum:
    table = read_table(path)
    with reading(path):
        columns = _find_columns(table)
    data = {role: table.numbers(index) for role, index in columns.items()}
    with reading(path):
        return Spectrum(
            data["frequency"] * frequency_scale(_frequency_unit(table, columns["frequency"])),
            _complex(table, columns, data),
            _stated_units(table, [i for role, i in columns.items() if role != "frequency"]),
            any(re.match(r"\W*driving point\W+0", line, re.I) for line in table.preamble),
            tuple(table.warnings),
        )


def _find_columns(table: Table) -> dict[str, int]:
    named = {
        role: [index for index, name in enumerate(table.names) if re.search(pattern, name, re.I)]
        for role, pattern in _HEADINGS.items()
    }
    for first, second in (("real", "imaginary"), ("magnitude", "phase")):
        if len(named[first]) > 1 and len(named[second]) > 1:
            raise SourceError(f"it holds {len(named[first])} responses; export one to a file")
        if named[first] and named[second] and named[first] != named[second]:
            frequency = (named["frequency"] or [0])[0]
            return {"frequency": frequency, first: named[first][0], second: named[second][0]}
    filled = [index for index in range(len(table.names)) if any(table.text(index))]
    if len(filled) != 3 or named["phase"] or named["magnitude"]:
        raise SourceError(f"cannot tell what its {len(filled)} columns hold; {_REMEDY}")
    return dict(zip(("frequency", "real", "imaginary"), filled, strict=True))


def _complex(
    table: Table, columns: dict[str, int], data: dict[str, NDArray[np.float64]]
) -> NDArray[np.complex128]:
    if "real" in data:
        # Any resonance turns the real part of a receptance or an accelerance negative on one side,
        # and a mobility's two parts are of one size.
        if (
            data["real"].min() >= 0
            and np.abs(data["imaginary"]).max() > 1
            and not re.search(_HEADINGS["real"], table.names[columns["real"]], re.I)
        ):
            raise SourceError(
                "its columns look like magnitude and phase; head them so, with the phase's unit, "
                f"or {_REMEDY}"
            )
        return np.asarray(data["real"] + 1j * data["imaginary"], dtype=np.complex128)
    magnitude, phase = (
        f"{table.names[columns[role]]} {table.units[columns[role]]}".lower()
        for role in ("magnitude", "phase")
    )
    if "db" in magnitude or data["magnitude"].min() < 0:
        raise SourceError(f"its magnitude is in decibels; {_REMEDY}")
    if not re.search("deg|°|rad", phase):
        raise SourceError("its phase has no unit; head that column 'Phase (deg)' or 'Phase (rad)'")
    radians = data["phase"] if "rad" in phase else np.radians(data["phase"])
    return np.asarray(data["magnitude"] * np.exp(1j * radians), dtype=np.complex128)


def _frequency_unit(table: Table, column: int) -> str:
    stated = [line for line in table.preamble if re.match(r"\W*(x axis unit|freq\b)", line, re.I)]
    words = re.findall(r"[A-Za-z/]+", " ".join([table.names[column], *stated]))
    return table.units[column] or next(filter(hertz_in, words), "")


def _stated_units(table: Table, columns: list[int]) -> Units | None:
    """Those in the columns' headings, or else the only ones above the data."""
    headings = [text[index] for index in columns for text in (table.units, table.names)]
    for lines in (headings, table.preamble):
        phrases = [part for line in lines for part in re.split(r"[\t,;:=|]", line)]
        found = set(map(parse_units, phrases)) - {None}
        found = found or {parse_units(word) for part in phrases for word in part.split()} - {None}
        if found:
            return found.pop() if len(found) == 1 else None
    return None

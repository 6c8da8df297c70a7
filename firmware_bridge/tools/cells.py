"""Values as people type them in a list of tools. Each reader gives None for what it cannot read."""

import re
from statistics import fmean

from firmware_bridge.recordings.text.dialect import Dialect
from firmware_bridge.tools.entry import UNIT_NAMES, Unit

SIZE = re.compile(
    r"(?:(?:(?P<whole>\d{1,2})[ -])?(?P<over>\d{1,2})/(?P<under>[1-9]\d?)|"
    r"(?P<decimal>\d(?:[.,]\d+)?e[-+]0?[0-3]|\d{1,4}(?:[.,]\d*)?|[.,]\d+))"
    rf" ?(?P<unit>{'|'.join(sorted(UNIT_NAMES, key=len, reverse=True))})?",
    re.I,
)

# Drills and taps go by sizes such as #7, F, M6x1, G1/4, 1/4-20 and 1/8 NPT.
_TRADE_SIZE = re.compile(
    r"(#|No\.? ?|[MG] ?)\d.*|(letter )?[A-Z]|[\d/]{1,5}\"?-\d\d( .*)?|\d.*(NPT|BSP|UN[CF]).*", re.I
)
_ANSWERS = {
    **dict.fromkeys(("yes", "y", "true", "1", "on", "ja", "wahr"), True),
    **dict.fromkeys(("no", "n", "false", "0", "off", "nein", "falsch"), False),
}
_EITHER_MARK = Dialect(",")


def tool_number(cell: str) -> int | None:
    # Not "1.000", which may be one or a thousand.
    match = re.fullmatch(r"T? ?(\d{1,9})([.,]00?)?", cell, re.I)
    return int(match[1]) if match else None


def teeth(cell: str) -> int | None:
    match = re.fullmatch(r"(\d{1,3})([.,]0*)? ?(f|fl|flutes?)?", cell, re.I)
    return int(match[1]) if match else None


def size(cell: str) -> tuple[float, Unit | None] | None:
    """No cutter measures thousands, so a comma is a decimal mark. A fraction is of an inch."""
    if not (match := SIZE.fullmatch(cell.lstrip("Øø⌀D "))):
        return None
    unit = UNIT_NAMES.get((match["unit"] or "").lower())
    if match["decimal"]:
        return float(match["decimal"].replace(",", ".")), unit
    return int(match["whole"] or 0) + int(match["over"]) / int(match["under"]), unit or "in"


def is_trade_size(cell: str) -> bool:
    return size(cell) is None and bool(_TRADE_SIZE.fullmatch(cell))


def helix_deg(cell: str) -> float | None:
    """A variable helix, as 35/38, gives its mean."""
    parts = re.split(r"(?<=\d) ?[/-] ?", re.sub(r" ?(°|deg)", "", cell))
    angles = [_EITHER_MARK.number(part) for part in parts]
    valid = [angle for angle in angles if angle is not None and 0 <= angle < 90]
    return fmean(valid) if len(valid) == len(angles) else None


def max_rpm(cell: str) -> float | None:
    """No top speed is 12 rpm, so both "12,000" and "12.000" are thousands. 0 stands for none."""
    digits = re.sub(r" ?rpm$", "", cell, flags=re.I)
    if re.fullmatch(r"\d{1,3}[.,]\d{3}", digits):
        digits = re.sub(r"[.,]", "", digits)
    value = _EITHER_MARK.number(digits)
    return value if value is not None and (value == 0 or 100 <= value <= 200_000) else None


def answer(cell: str) -> bool | None:
    return _ANSWERS.get(cell.casefold())

"""How a file separates its cells and spells its numbers."""

import csv
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

from firmware_bridge.errors import SourceError

SEPARATORS = ("\t", ";", "|", ",", " ")  # A tie goes to the one least likely inside a cell.
MOST_CELL_LINES = 20  # A quote that stays open for longer was never meant to open a cell.

_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_GROUPED = {  # By decimal mark.
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([, '])\d{3}(\1\d{3})*(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([. '])\d{3}(\1\d{3})*(,\d*)?"),
}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_MISSING = re.compile(r"|-|#?n/?a|null|none|[-+]?(nan|nan\(ind\)|inf|infinity|1\.#\w+)", re.I)
_CLOCK = re.compile(
    r"(?:.*[\sT_])?(?:(\d\d?):)?(\d\d?):(\d\d?)(?:[.,:](\d+))?"
    r" ?(?:([AP])M)? ?(?:Z|UTC|[-+]\d\d:?\d\d)?",
    re.I,
)
_OPEN_QUOTE = re.compile(r'(^|[\t;|,]) *"([^"]|"")*$')
# A row may start with a spreadsheet's "#N/A" or "#DIV/0!", or with a label such as "#3".
_COMMENT = re.compile(r"\s*(%|//|#(?!(N/A|[A-Z/0]+[!?]|\d+)([\t;|,]|$)))")
_WHOLE = re.compile(r"[-+]?(0|[1-9]\d*)")
_FRACTION = re.compile(r"\d+([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Dialect:
    separator: str
    """A space stands for any run of white space."""
    decimal: str = ""
    """Empty if the first rows do not show it; then either mark is taken."""

    def split(self, line: str) -> list[str]:
        if '"' not in line:
            cells = line.split(None if self.separator == " " else self.separator)
        elif self.separator == " ":
            cells = [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
        else:
            try:
                cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
            except csv.Error:  # Too long to be a cell.
                cells = [line]
        return [cell.strip() for cell in cells]

    def number(self, cell: str) -> float | None:
        """NaN for a cell that is empty or says that it has no value; None for other text."""
        if not cell.isascii():
            cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
        foreign = {".": ",", ",": "."}.get(self.decimal)
        if _PLAIN.fullmatch(cell) and not (foreign and foreign in cell):
            return float(cell.replace(",", "."))
        for mark in self.decimal or ".,":
            if _GROUPED[mark].fullmatch(cell):
                return float(re.sub(rf"[^-\d{mark}]", "", cell).replace(",", "."))
        return math.nan if is_missing(cell) else None


def records(lines: Sequence[str]) -> Iterator[tuple[int, str]]:
    """Lines by their index, joined where a quoted cell holds a line break."""
    index = 0
    while index < len(lines):
        record, count = lines[index], 1
        if _has_open_quote(record):
            longer = accumulate(lines[index : index + MOST_CELL_LINES])
            closed = ((text, n) for n, text in enumerate(longer, 1) if not _has_open_quote(text))
            record, count = next(closed, (record, 1))
        yield index, record
        index += count


def check_quotes(record: str, line: int) -> None:
    if _has_open_quote(record):
        raise SourceError(f"line {line} opens a quote that is never closed; correct it")


def _has_open_quote(text: str) -> bool:
    return text.count('"') % 2 == 1 and bool(_OPEN_QUOTE.search(text))


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_value(cell: str) -> bool:
    """Whether a cell is a number in any spelling, or a time of day."""
    if _PLAIN.fullmatch(cell):
        return True
    number = Dialect(",").number(cell)
    return time_of_day(cell) is not None if number is None else not math.isnan(number)


def time_of_day(cell: str) -> float | None:
    """Seconds since midnight. Any date is passed over, and with it the order of day and month."""
    if not (match := _CLOCK.fullmatch(cell)):
        return None
    hour, minute, second, fraction, half = match.groups()
    hours = int(hour or 0)
    if half:
        hours = hours % 12 + 12 * (half in "Pp")
    return hours * 3600 + int(minute) * 60 + float(f"{second}.{fraction or 0}")


def find_separator(lines: Sequence[str]) -> str:
    """The separator that leaves the most digits in cells that are values."""

    def digits(separator: str) -> int:
        split = Dialect(separator).split
        rows = (split(line) for line in lines if separator in line.strip(" \n"))
        return sum(sum(map(str.isdigit, cell)) for row in rows for cell in row if is_value(cell))

    scores = {separator: digits(separator) for separator in SEPARATORS}
    return max(scores, key=scores.__getitem__) if any(scores.values()) else ","


def find_decimal(rows: Sequence[tuple[int, Sequence[str]]], separator: str) -> str:
    """The decimal mark of these numbered rows. A number such as 1,234 is no evidence."""
    votes: Counter[str] = Counter()
    doubts = []
    for line, cells in rows:
        for cell in cells:
            if _EITHER_WAY.fullmatch(cell):
                doubts.append((line, cell))
            elif "." in cell or "," in cell:
                votes.update(m for m in ".," if Dialect(separator, m).number(cell) is not None)
    if votes:
        return votes.most_common(1)[0][0]
    customary = "," if separator == ";" else "."
    for line, cell in doubts:
        if customary not in cell:
            raise SourceError(
                f"line {line}: {cell!r} could be about {cell[:-4]} or {cell[:-4]}{cell[-3:]}; "
                "save the file with commas between cells and no thousands separators"
            )
    return customary if doubts else ""


def rejoin(parts: Sequence[str], count: int) -> Iterator[list[str]]:
    """Each way to read `count` numbers from a row that was split at its decimal commas too."""
    if not count <= len(parts) <= 2 * count:
        return
    if not parts:
        yield []
        return
    whole, *rest = parts
    if (_WHOLE.fullmatch(whole) and whole != "-0") or not re.fullmatch(r"[-+]?\d+", whole):
        yield from ([whole, *tail] for tail in rejoin(rest, count - 1))
    if rest and (_WHOLE.fullmatch(whole) or ":" in whole) and _FRACTION.fullmatch(rest[0]):
        yield from ([f"{whole},{rest[0]}", *tail] for tail in rejoin(rest[1:], count - 1))

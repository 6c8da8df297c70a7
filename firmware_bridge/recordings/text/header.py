"""What the lines above the data say: names, units and the sample rate."""

import math
import re
import unicodedata
from collections.abc import Sequence
from itertools import chain, repeat

from firmware_bridge.recordings.columns import Column, key, label
from firmware_bridge.recordings.text.dialect import Dialect, is_value
from firmware_bridge.recordings.timing import seconds_in

_NAME_AND_UNIT = re.compile(r"(.*?)\s*(?:[(\[（]([^\[\]]*)[)\]）]|\s(?:/|in)\s(\S+))")  # noqa: RUF001
_UNIT = re.compile(
    r"[(\[].*[)\]]|-|%|°.?|\S+/\S+|[kmnuμ]?(s|sec|n|n.?m|v|g|m|pa|hz|a|w)|"
    r"(second|volt|newton|count|degree)s?|rpm|deg|lbf?|in|db|eu",
    re.I,
)
_VALUE = (
    r"\s*(?:[(\[](?P<before>[^)\]]*)[)\]]|[_ ](?:in )?(?P<suffix>k?hz|[muμ]?s)\b)?[\s:=]*"
    r"(?P<value>\d[\d.,]*(?:e[-+]?\d+)?)\s*(?P<after>[^\W\d]*)"
)
_RATE = re.compile(
    r"(?:(?:sampl(?:e|ing)|scan|acquisition)[ _]?(?:rate|freq(?:uency)?)|abtast(?:rate|frequenz)|"
    r"\bfs|^\W*rate|采样(?:频率|率))" + _VALUE,
    re.I,
)
_INTERVAL = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:interval|period)|\bdt|\bdelta[ _]?t|time[ _]?step|\btinc)" + _VALUE,
    re.I,
)


def header_cells(line: str, dialect: Dialect, width: int) -> list[str]:
    line = re.sub(r"^\s*(#+|%|//) *(?=[^\s,;])", "", line)
    if dialect.separator != " ":
        return dialect.split(line)
    # Between columns of spaces, a name may hold a space itself, or the header may use commas.
    ways = (
        re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", line) if '"' not in line else [],
        re.split(r"\s{2,}|\s*[,;\t]\s*", line.strip()),
    )
    return next((cells for cells in ways if len(cells) == width), dialect.split(line))


def names_all(cells: Sequence[str], numeric: Sequence[int]) -> bool:
    """Whether a row could name each numeric column. Pandas leaves its index, the first, unnamed."""
    if not cells or len(cells) <= numeric[-1] or cells[0].endswith((":", "=")):
        return False
    named = [cells[index] for index in numeric if cells[index] or index]
    return bool(named) and all(named) and not all(map(is_value, named))


def find_columns(above: Sequence[Sequence[str]], numeric: Sequence[int]) -> list[Column]:
    """Names and units from the rows above the data, of which none is blank."""
    for back in range(1, len(above)):
        units = [unicodedata.normalize("NFKC", cell) for cell in above[-back] if cell]
        known = sum(bool(_UNIT.fullmatch(unit)) for unit in units)
        # Some loggers put more rows between the units and the data; up there, take no chances.
        enough = len(units) / 2 if back == 1 else max(len(units), len(numeric))
        if known >= enough and names_all(above[-back - 1], numeric):
            return _columns(above[-back - 1], above[-back])
    return _columns(above[-1], ()) if above and names_all(above[-1], numeric) else []


def without_time_base(above: Sequence[Sequence[str]]) -> list[Sequence[str]]:
    """Rigol's oscilloscopes put two settings beside the names and units, which head no column."""
    if not _time_base(above):
        return list(above)
    kept = [
        (name, "" if key(unit) == "sequence" else unit)  # the column that counts the samples
        for name, unit in zip(*above[-2:], strict=False)
        if key(name) not in ("start", "increment")
    ]
    return [[name for name, _ in kept], [unit for _, unit in kept]]


def _time_base(above: Sequence[Sequence[str]]) -> str:
    """The cell under "Increment", which is the seconds from one sample to the next."""
    settings = dict(zip(map(key, above[-2]), above[-1], strict=False)) if len(above) > 1 else {}
    step = settings.get("increment", "")
    return step if "start" in settings and is_value(step) else ""


def stated_rate(preamble: Sequence[str], dialect: Dialect) -> float | None:
    """The rate in a line such as "Sampling rate [Hz]:,10000", "fs = 12.8 kHz" or "dt: 0.5 ms"."""
    rows = [row for row in map(dialect.split, preamble) if any(row)]
    if 0 < (step_s := Dialect(dialect.separator).number(_time_base(rows)) or 0) < math.inf:
        return 1 / step_s
    lines = [unicodedata.normalize("NFKC", " ".join(row)) for row in rows]
    for pattern in (_RATE, _INTERVAL):
        for match in filter(None, map(pattern.search, lines)):
            spelt = match["value"].rstrip(".,")
            value = dialect.number(spelt) or Dialect(dialect.separator).number(spelt)
            unit = match["before"] or match["suffix"] or match["after"]
            if not value or not math.isfinite(value):
                continue
            if pattern is _INTERVAL or (unit != "S" and seconds_in(unit)):  # S/s is a rate.
                return 1 / (value * (seconds_in(unit) or 1.0))
            return value * (1e3 if re.match("k(hz|s)", unit.lower()) else 1.0)
    return None


def _columns(names: Sequence[str], units: Sequence[str]) -> list[Column]:
    whole = [label(name) for name in names]
    split = [_split_unit(name) for name in whole]
    columns = []
    for name, column, unit in zip(whole, split, chain(units, repeat("")), strict=False):
        unit = re.sub(r"^[(\[](.*)[)\]]$", r"\1", label(unit))
        # In "Force (X)" and "Force (Y)" the brackets are all that tells the columns apart.
        if sum(other.name == column.name for other in split) > 1 and whole.count(name) == 1:
            column = Column(name)
        unit = column.unit if unit in ("", "-") else unit
        columns.append(Column(column.name, "" if unit == "-" else unit))
    return columns


def _split_unit(name: str) -> Column:
    match = _NAME_AND_UNIT.fullmatch(name)
    if not match or (match[3] and not _UNIT.fullmatch(match[3])):
        return Column(name)
    return Column(match[1], (match[2] or match[3] or "").strip())

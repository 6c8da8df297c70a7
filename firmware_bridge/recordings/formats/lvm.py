"""LabVIEW measurement files.

lvm_read parses the header, through `read_lines`, which unlike its `read` touches no pickle. The
rows go through the text reader: lvm_read would hold them all, and turn a bad cell into NaN.
"""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import lvm_read

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.columns import Column, label
from firmware_bridge.recordings.source import Source, parsing
from firmware_bridge.recordings.text.chunks import read_chunks
from firmware_bridge.recordings.text.decoding import read_lines
from firmware_bridge.recordings.text.dialect import Dialect
from firmware_bridge.recordings.text.layout import Layout

_NAMES_ROW = "X_Value"
_HEADER_ROW = re.compile(r"\*\*\*|(?!NaN|Inf)[A-Za-z]")
_UNCHANGING_ROWS = (_NAMES_ROW, "Delta_X")


def load(path: Path, wanted: Sequence[str]) -> Source:
    lines = next(read_lines(path), [])
    start = next((n for n, line in enumerate(lines, 1) if line.startswith(_NAMES_ROW)), 0)
    if not start:
        raise SourceError(f"cut off, or not an LVM file: no {_NAMES_ROW} row; copy it again")
    header = lines[:start]
    separator = "," if header[-1].startswith(f"{_NAMES_ROW},") else "\t"
    with parsing("LVM"):
        parsed = lvm_read.read_lines(header, separator=separator)
        segment = parsed[parsed["Segments"] - 1]
        step_s = float(segment.get("Delta_X", [0])[0])
    if (dimension := segment.get("X_Dimension", ["Time"])[0]) not in ("Time", ""):
        raise SourceError(f"its X axis is {dimension!r}, not time; export the time signal")

    dialect = Dialect(separator, "," if parsed["Decimal_Separator"] == "," else ".")
    names = [label(name) for name in dialect.split(header[-1])]
    units = ["", *segment.get("Y_Unit_Label", []), *[""] * len(names)]
    columns = [
        Column(name, "s" if name == _NAMES_ROW else label(unit))
        if name not in ("", "Comment") and (index or parsed.get("X_Columns") != "No")
        else Column("", kind="text")
        for index, (name, unit) in enumerate(zip(names, units, strict=False))
    ]
    layout = Layout(dialect, columns, start, ())
    rate_hz = 1 / step_s if 0 < step_s != 1 else None  # 1 is what data without a step is given.
    return Source(columns, lambda: read_chunks(_data_lines(path), layout), rate_hz, place="line")


def _data_lines(path: Path) -> Iterator[list[str]]:
    """The file's lines, with blanks for the headers, which each segment may repeat."""
    first: dict[str, str] = {}
    number = 0
    for batch in read_lines(path):
        for index, line in enumerate(batch):
            if _HEADER_ROW.match(line):
                batch[index] = "\n"
                for row in _UNCHANGING_ROWS:
                    if line.startswith(row) and first.setdefault(row, line) != line:
                        raise SourceError(
                            f"line {number + index + 1} starts a segment with other channels or "
                            "another rate; save each to a file of its own"
                        )
        number += len(batch)
        yield batch

"""CSV, TSV and columns of plain text."""

from collections.abc import Sequence
from pathlib import Path

from firmware_bridge.recordings.source import Source
from firmware_bridge.recordings.text.chunks import read_chunks
from firmware_bridge.recordings.text.decoding import read_lines
from firmware_bridge.recordings.text.header import stated_rate
from firmware_bridge.recordings.text.layout import find_layout


def load(path: Path, wanted: Sequence[str]) -> Source:
    layout = find_layout(next(read_lines(path), []))
    return Source(
        layout.columns,
        lambda: read_chunks(read_lines(path), layout),
        stated_rate(layout.preamble, layout.dialect),
        place="line",
    )

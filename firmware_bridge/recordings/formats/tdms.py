"""National Instruments' TDMS, through npTDMS."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from nptdms import TdmsFile

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.columns import Column, label
from firmware_bridge.recordings.source import Chunk, Floats, Series, Source, join_series, parsing

_LEAD_IN_BYTES = 28
_BIG_ENDIAN = 1 << 6
_JOURNAL_VERSION = 1  # the latest of Stillcut's own signal files that this reads rightly


def load(path: Path, wanted: Sequence[str]) -> Source:
    _check_whole(path)

    def read() -> Iterator[Chunk]:
        with parsing("TDMS"), TdmsFile.open(path) as file:
            yield from join_series(_series(file), wanted).read()

    with parsing("TDMS"), TdmsFile.open(path) as file:
        return replace(join_series(_series(file), wanted), read=read)


def _check_whole(path: Path) -> None:
    """The segments must fill the file. npTDMS passes over one that is cut off in its header."""
    size, end = path.stat().st_size, 0
    with path.open("rb") as file:
        while end < size:
            file.seek(end)
            lead_in = file.read(_LEAD_IN_BYTES)
            if len(lead_in) < _LEAD_IN_BYTES or not lead_in.startswith(b"TDSm"):
                break
            length = int.from_bytes(lead_in[12:20], "big" if lead_in[4] & _BIG_ENDIAN else "little")
            end += _LEAD_IN_BYTES + length
    if end != size:
        raise SourceError("cut off, or not a TDMS file; stop the logging, then copy it again")


def _series(file: Any) -> list[Series]:
    if (version := file.properties.get("stillcut_journal_version", 0)) > _JOURNAL_VERSION:
        raise SourceError(f"it has format {version}, from a later Stillcut; upgrade Stillcut")
    channels = [
        channel
        for group in file.groups()
        for channel in group.channels()
        if len(channel) and channel.dtype.kind in "fiuM"
    ]
    if not channels:
        raise SourceError("no channel in it holds samples; record or export it again")
    several_groups = len({channel.group_name for channel in channels}) > 1
    series = []
    for channel in channels:
        name = f"{channel.group_name}/{channel.name}" if several_groups else channel.name
        unit = "s" if channel.dtype.kind == "M" else channel.properties.get("unit_string", "")
        step_s = float(channel.properties.get("wf_increment", 0))
        # LabVIEW writes a step of 1 for data that was never given one.
        rate_hz = 1 / step_s if 0 < step_s != 1 else None
        column = Column(label(name), label(unit))
        series.append(Series(column, len(channel), partial(_read, channel), rate_hz))
    return series


def _read(channel: Any, rows: slice) -> Floats:
    values = channel[rows]
    if values.dtype.kind == "M":
        values = (values - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    return np.asarray(values, dtype=np.float64)

"""National Instruments' TDMS, through npTDMS."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from nptdms import TdmsFile
from nptdms.log import log_manager

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.columns import Column, label
from firmware_bridge.recordings.source import Chunk, Floats, Series, Source, join_series, parsing


def load(path: Path, wanted: Sequence[str]) -> Source:
    log_manager.set_level(logging.ERROR)  # It would print what is reported here in one line.

    def read() -> Iterator[Chunk]:
        with parsing("TDMS"), TdmsFile.open(path) as file:
            yield from join_series(_series(file), wanted).read()

    with parsing("TDMS"), TdmsFile.open(path) as file:
        if file.file_status.incomplete_final_segment:
            raise SourceError("its last segment is cut off; stop the logging, then copy it again")
        return replace(join_series(_series(file), wanted), read=read)


def _series(file: Any) -> list[Series]:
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
        rate_hz = float(f"{1 / step_s:.12g}") if 0 < step_s != 1 else None
        column = Column(label(name), label(unit))
        series.append(Series(column, len(channel), partial(_read, channel), rate_hz))
    return series


def _read(channel: Any, rows: slice) -> Floats:
    values = channel[rows]
    if values.dtype.kind == "M":
        values = (values - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    return np.asarray(values, dtype=np.float64)

"""Time responses in Universal File Format data sets 58 and 58b, through pyuff."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pyuff

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.columns import Column, label
from firmware_bridge.recordings.source import Series, Source, join_series, parsing
from firmware_bridge.recordings.timing import seconds_in

_TIME_RESPONSE, _GENERAL_FUNCTION = 1, 0
_TIME_AXIS, _UNKNOWN_AXIS = 17, 0


def load(path: Path, wanted: Sequence[str]) -> Source:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 256, 0))
        # pyuff passes over a data set that lacks its closing mark.
        if not file.read().rstrip(b" \r\n\x1a").endswith(b"    -1"):
            raise SourceError("cut off, or not a UFF file: no closing -1; copy or export it again")
    with parsing("UFF"):
        uff = pyuff.UFF(str(path))
        functions = [uff.read_sets(i) for i, kind in enumerate(uff.get_set_types()) if kind == 58]
    series = [one for function in functions if _is_signal(function) for one in _series(function)]
    if not series:
        raise SourceError(
            "it holds no time response (data set 58), only spectra or other data; "
            "export the time history"
        )
    return join_series(series, wanted)


def _is_signal(function: dict[str, Any]) -> bool:
    axis = function["abscissa_spec_data_type"]
    return function["data"].dtype.kind == "f" and (
        function["func_type"] == _TIME_RESPONSE
        or (function["func_type"] == _GENERAL_FUNCTION and axis in (_TIME_AXIS, _UNKNOWN_AXIS))
    )


def _series(function: dict[str, Any]) -> Iterator[Series]:
    name = stated(function["id1"]) or stated(function["rsp_ent_name"])
    values, length = function["data"], function["num_pts"]
    if len(values) < length:
        raise SourceError(
            f"{name!r} is cut off at {len(values)} of {length} samples; export it again"
        )
    unit_s = seconds_in(function["abscissa_axis_units_lab"]) or 1.0
    step_s = function["abscissa_inc"] * unit_s
    rate_hz = 1 / step_s if function["abscissa_spacing"] and step_s > 0 else None
    if not function["abscissa_spacing"]:
        yield Series(Column("time", "s"), length, (function["x"] * unit_s).__getitem__)
    column = Column(name, stated(function["ordinate_axis_units_lab"]))
    yield Series(column, length, values.__getitem__, rate_hz)


def stated(field: str) -> str:
    """A text field, which UFF fills with NONE where it has nothing to say."""
    return "" if field.strip().upper() == "NONE" else label(field)

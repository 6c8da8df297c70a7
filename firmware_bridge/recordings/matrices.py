"""Named arrays, as MATLAB, NumPy and HDF5 store them, taken for channels and their rate."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.columns import Column, key, label
from firmware_bridge.recordings.source import Floats, Series, Source, join_series
from firmware_bridge.recordings.timing import agree, seconds_in

FEWEST_SAMPLES = 16  # Shorter arrays are settings, such as an input range or a calibration matrix.
MOST_COLUMNS = 256  # Wider ones are pictures or spectrograms.

_RATE_NAME = re.compile(
    r"(fs|sr|f?samp|s?rate|(sampl(e|ing)?|samp|scan)(rate|freq|frequency))(hz)?"
)
_INTERVAL_NAME = re.compile(r"dt|ts|deltat|(t|sampl(e|ing))?interval|sampl(e|ing)period")

Where = tuple[slice | int, ...]


@dataclass(frozen=True)
class Matrix:
    name: str
    shape: tuple[int, ...]
    read: Callable[[Where], Any]
    unit: str = ""
    rate_hz: float | None = None
    """Where the file ties a rate to this very array."""


def real_matrices(whole: Matrix, dtype: np.dtype[Any]) -> Iterator[Matrix]:
    """The array itself, or each field of an array of records, if it holds real numbers."""
    if dtype.kind in "fiu":
        yield whole
    for field in dtype.names or ():
        if dtype[field].base.kind in "fiu":
            name = f"{whole.name}.{field}" if whole.name else field
            read = partial(_read_field, whole, field)
            yield replace(whole, name=name, shape=whole.shape + dtype[field].shape, read=read)


def join_matrices(matrices: Sequence[Matrix], wanted: Sequence[str], remedy: str) -> Source:
    """`remedy` is for a file with no signal in it."""
    series = [one for matrix in matrices for one in _series(matrix)]
    if not series:
        raise SourceError(
            f"it holds no real vector or matrix of {FEWEST_SAMPLES} samples or more; {remedy}"
        )
    source = join_series(series, wanted)
    if source.rate_hz:
        return source
    rates = _stated_rates(matrices)
    if all(agree(rate, max(rates.values())) for rate in rates.values()):
        return replace(source, rate_hz=next(iter(rates.values()), None))
    warning = f"ignored {' and '.join(rates)}, which give different sample rates"
    return replace(source, warnings=[*source.warnings, warning])


def names_a_rate(name: str) -> bool:
    return bool(_RATE_NAME.fullmatch(key(name)) or _INTERVAL_NAME.fullmatch(key(name)))


def rate_from(name: str, value: float, unit: str = "") -> float | None:
    """The rate that a setting such as `fs` or `dt` gives."""
    if _RATE_NAME.fullmatch(key(name)):
        return value * (1e3 if key(unit) == "khz" else 1) if 0 < value < math.inf else None
    step_s = value * (seconds_in(unit) or 1)
    return 1 / step_s if 0 < step_s < 1 else None


def _read_field(records: Matrix, field: str, where: Where) -> Any:
    outer, inner = where[: len(records.shape)], where[len(records.shape) :]
    return np.asarray(records.read(outer)[field])[(..., *inner)]


def _series(matrix: Matrix) -> Iterator[Series]:
    """The longest side is time, and one other may count the channels."""
    length = max(matrix.shape, default=0)
    count = math.prod(matrix.shape) // max(length, 1)
    if length < FEWEST_SAMPLES or count > MOST_COLUMNS or sum(n > 1 for n in matrix.shape) > 2:
        return

    def read(channel: int, rows: slice) -> Floats:
        where: list[slice | int] = [channel if side > 1 else 0 for side in matrix.shape]
        where[matrix.shape.index(length)] = rows
        return np.asarray(matrix.read(tuple(where)), dtype=np.float64)

    for channel in range(count):
        name = f"{matrix.name}_{channel + 1}" if matrix.name and count > 1 else matrix.name
        column = Column(label(name), label(matrix.unit))
        yield Series(column, length, partial(read, channel), matrix.rate_hz)


def _stated_rates(matrices: Sequence[Matrix]) -> dict[str, float]:
    rates = {}
    for matrix in matrices:
        name = Column(matrix.name).leaf
        if math.prod(matrix.shape) == 1 and names_a_rate(name):
            value = float(matrix.read((0,) * len(matrix.shape)))
            if rate_hz := rate_from(name, value, matrix.unit):
                rates[label(matrix.name)] = rate_hz
    return rates

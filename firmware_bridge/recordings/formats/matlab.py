"""MATLAB files: version 7.3, which is HDF5, through h5py, and the earlier ones through SciPy."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.columns import Column, key, label
from firmware_bridge.recordings.source import Floats, Series, Source, join_series, parsing
from firmware_bridge.recordings.timing import agree

FEWEST_SAMPLES = 16  # Shorter arrays are settings, such as an input range or a calibration matrix.

_RATE_NAME = re.compile(
    r"(fs|sr|f?samp|s?rate|(sampl(e|ing)?|samp|scan)(rate|freq|frequency))(hz)?"
)
_INTERVAL_NAME = re.compile(r"dt|ts|deltat|(t|sampl(e|ing))?interval|sampl(e|ing)period")
_NUMERIC_CLASS = re.compile(rb"double|single|u?int\d+")


@dataclass(frozen=True)
class _Matrix:
    name: str
    shape: tuple[int, ...]
    read: Callable[[tuple[slice | int, ...]], Floats]


def load(path: Path, wanted: Sequence[str]) -> Source:
    with path.open("rb") as file:
        is_hdf5 = file.read(10) == b"MATLAB 7.3"
    with parsing("MAT"):
        matrices = list(_hdf5_matrices(path) if is_hdf5 else _classic_matrices(path))
    series = [one for matrix in matrices for one in _series(matrix)]
    if not series:
        raise SourceError(
            f"it holds no real vector or matrix of {FEWEST_SAMPLES} samples or more; tables, "
            "timetables and other objects cannot be read, so save their data as plain arrays"
        )
    source = join_series(series, wanted)
    rates = _stated_rates(matrices)
    if all(agree(rate, max(rates.values())) for rate in rates.values()):
        return replace(source, rate_hz=next(iter(rates.values()), None))
    warning = f"ignored {' and '.join(rates)}, which give different sample rates"
    return replace(source, warnings=[*source.warnings, warning])


def _series(matrix: _Matrix) -> Iterator[Series]:
    """The longer side of a matrix is time."""
    length, count = max(matrix.shape), min(matrix.shape)

    def read(channel: int, rows: slice) -> Floats:
        return matrix.read((rows, channel) if matrix.shape[0] == length else (channel, rows))

    for channel in range(count if length >= FEWEST_SAMPLES else 0):
        name = matrix.name if count == 1 else f"{matrix.name}_{channel + 1}"
        yield Series(Column(label(name)), length, partial(read, channel))


def _stated_rates(matrices: Sequence[_Matrix]) -> dict[str, float]:
    rates = {}
    for matrix in matrices:
        name = key(Column(matrix.name).leaf)
        is_rate = _RATE_NAME.fullmatch(name)
        if matrix.shape == (1, 1) and (is_rate or _INTERVAL_NAME.fullmatch(name)):
            value = float(matrix.read((0, 0)))
            if 0 < value < (math.inf if is_rate else 1):
                rates[label(matrix.name)] = value if is_rate else 1 / value
    return rates


def _classic_matrices(path: Path) -> Iterator[_Matrix]:
    from scipy.io import loadmat

    def walk(name: str, value: Any) -> Iterator[_Matrix]:
        if type(value) is not np.ndarray:  # Sparse matrices, objects and function handles.
            return
        if value.dtype.kind in "fiu" and value.ndim == 2:
            yield _Matrix(name, value.shape, value.__getitem__)
        elif value.dtype.kind in "OV":  # Cells and structs.
            for number, item in enumerate(value.flat, 1):
                inner = name if value.size == 1 else f"{name}_{number}"
                if value.dtype.names:
                    for field in value.dtype.names:
                        yield from walk(f"{inner}.{field}", item[field])
                else:
                    yield from walk(inner, item)

    for name, value in loadmat(path, appendmat=False).items():
        if not name.startswith("__"):
            yield from walk(name, value)


def _hdf5_matrices(path: Path) -> Iterator[_Matrix]:
    import h5py

    def read(address: str, where: tuple[slice | int, ...]) -> Floats:
        with parsing("MAT"), h5py.File(path) as file:
            return np.asarray(file[address][where], dtype=np.float64)

    def is_numeric(item: Any) -> bool:
        """Text and objects are stored as integers too."""
        return bool(_NUMERIC_CLASS.fullmatch(np.bytes_(item.attrs.get("MATLAB_class", "double"))))

    def walk(name: str, item: Any) -> Iterator[_Matrix]:
        if isinstance(item, h5py.Group):
            for field in item if "MATLAB_sparse" not in item.attrs else ():
                if not field.startswith("#"):  # MATLAB's own book-keeping.
                    yield from walk(f"{name}.{field}" if name else field, item[field])
        elif h5py.check_ref_dtype(item.dtype):  # Cells, and the fields of struct arrays.
            for number, reference in enumerate(item[()].flat, 1):
                yield from walk(
                    name if item.size == 1 else f"{name}_{number}", item.file[reference]
                )
        elif item.ndim == 2 and item.dtype.kind in "fiu" and is_numeric(item):
            yield _Matrix(name, item.shape, partial(read, item.name))

    with h5py.File(path) as file:
        yield from walk("", file)

"""MATLAB files: version 7.3, which is HDF5, through h5py, and the earlier ones through SciPy."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from firmware_bridge.recordings.matrices import Matrix, join_matrices
from firmware_bridge.recordings.source import Source, parsing

_REMEDY = "tables, timetables and other objects cannot be read, so save their data as plain arrays"


def load(path: Path, wanted: Sequence[str]) -> Source:
    with path.open("rb") as file:
        is_hdf5 = file.read(10) == b"MATLAB 7.3"
    if is_hdf5:
        from firmware_bridge.recordings.formats import hdf5

        return hdf5.load(path, wanted, "MAT", _REMEDY)
    with parsing("MAT"):
        matrices = list(_classic_matrices(path))
    return join_matrices(matrices, wanted, _REMEDY)


def _classic_matrices(path: Path) -> Iterator[Matrix]:
    from scipy.io import loadmat

    def walk(name: str, value: Any) -> Iterator[Matrix]:
        if type(value) is not np.ndarray:  # Sparse matrices, objects and function handles.
            return
        if value.dtype.kind in "fiu":
            yield Matrix(name, value.shape, value.__getitem__)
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

"""NumPy's .npy. The file is mapped, not loaded, and nothing in it is unpickled."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.format import open_memmap

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.matrices import Matrix, Where, join_matrices, real_matrices
from firmware_bridge.recordings.source import Source, parsing

_REMEDY = "save a plain array of numbers, with a row for each sample"


def load(path: Path, wanted: Sequence[str]) -> Source:
    def read(where: Where) -> Any:
        return np.array(_mapped(path)[where])

    array = _mapped(path)
    matrices = list(real_matrices(Matrix("", array.shape, read), array.dtype))
    return join_matrices(matrices, wanted, _REMEDY)


def _mapped(path: Path) -> Any:
    with parsing("NumPy .npy"):
        try:
            return open_memmap(path, mode="r")
        except ValueError as error:
            if "Python objects" in str(error):
                raise SourceError(f"it holds a pickle, which is never opened; {_REMEDY}") from None
            raise

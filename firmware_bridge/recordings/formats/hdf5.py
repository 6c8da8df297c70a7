"""HDF5, plain or as MATLAB 7.3 writes it, through h5py.

A link, a virtual data set or external storage can name any file on the computer. None is followed.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.columns import key, label, listing
from firmware_bridge.recordings.matrices import (
    Matrix,
    Where,
    join_matrices,
    names_a_rate,
    rate_from,
    real_matrices,
)
from firmware_bridge.recordings.source import Source, parsing

_MATLAB_NUMBER = re.compile(rb"double|single|u?int\d+")
_MOST_CELLS = 100_000
_MOST_PACKING = 100_000  # An array with less than this share in the file was never written.


def load(
    path: Path,
    wanted: Sequence[str],
    format_name: str = "HDF5",
    remedy: str = "save each channel as a data set of numbers",
) -> Source:
    walk = _Walk(path, format_name)
    with parsing(format_name), h5py.File(path) as file:
        matrices = list(walk.matrices("", file, None))
    if not walk.elsewhere:
        return join_matrices(matrices, wanted, remedy)
    note = (
        f"left out {listing(walk.elsewhere)} (stored in other files); "
        "pass the file that holds the data itself"
    )
    source = join_matrices(matrices, wanted, note)
    return replace(source, warnings=[*source.warnings, note])


class _Walk:
    def __init__(self, path: Path, format_name: str) -> None:
        self._path, self._format_name = path, format_name
        self._seen: set[Any] = set()  # A group may hold itself.
        self.elsewhere: list[str] = []

    def matrices(self, name: str, item: Any, rate_hz: float | None) -> Iterator[Matrix]:
        """A rate that a group states holds for all within it."""
        if item.id in self._seen:
            return
        self._seen.add(item.id)
        rate_hz = _stated_rate(item) or rate_hz
        if isinstance(item, h5py.Group):
            yield from self._members(name, item, rate_hz)
        elif not isinstance(item, h5py.Dataset) or item.shape is None:
            return
        elif item.is_virtual or item.external:
            self.elsewhere.append(label(name))
        elif h5py.check_ref_dtype(item.dtype):
            yield from self._cells(name, item)
        elif _holds_numbers(item):
            whole = Matrix(name, item.shape, partial(self._read, item.name), _unit(item), rate_hz)
            yield from real_matrices(whole, item.dtype)

    def _members(self, name: str, group: Any, rate_hz: float | None) -> Iterator[Matrix]:
        for field in group if "MATLAB_sparse" not in group.attrs else ():
            inner, link = f"{name}.{field}" if name else field, group.get(field, getlink=True)
            if isinstance(link, h5py.ExternalLink):
                self.elsewhere.append(label(inner))
            # A soft link is a second name, and "#refs#" is MATLAB's own book-keeping.
            elif isinstance(link, h5py.HardLink) and not field.startswith("#"):
                yield from self.matrices(inner, group[field], rate_hz)

    def _cells(self, name: str, item: Any) -> Iterator[Matrix]:
        """MATLAB's cells, and the fields of its struct arrays."""
        if item.size > _MOST_CELLS:
            raise SourceError(f"{label(name)!r} has {item.size} cells; save it as a plain array")
        for number, reference in enumerate(np.ravel(item[()]), 1):
            if reference:
                inner = name if item.size == 1 else f"{name}_{number}"
                yield from self.matrices(inner, item.file[reference], None)

    def _read(self, address: str, where: Where) -> Any:
        with parsing(self._format_name), h5py.File(self._path) as file:
            return file[address][where]


def _holds_numbers(item: Any) -> bool:
    """MATLAB stores text and objects as integers too."""
    is_written = item.id.get_storage_size() * _MOST_PACKING >= math.prod(item.shape)
    kind = np.bytes_(item.attrs.get("MATLAB_class", "double"))
    return is_written and bool(_MATLAB_NUMBER.fullmatch(kind))


def _stated_rate(item: Any) -> float | None:
    for name in filter(names_a_rate, item.attrs):
        try:
            value = float(np.asarray(item.attrs[name]).item())
        except (ValueError, TypeError):  # words, or a list
            continue
        if rate_hz := rate_from(name, value):
            return rate_hz
    return None


def _unit(item: Any) -> str:
    unit = next((item.attrs[name] for name in item.attrs if key(name) in ("unit", "units")), "")
    if isinstance(unit, bytes):
        return unit.decode(errors="replace")
    return unit if isinstance(unit, str) else ""

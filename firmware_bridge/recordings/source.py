"""What each file format hands over: columns of numbers, not yet told apart as time or signal."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.columns import Column, listing, matches

Floats = NDArray[np.float64]

CHUNK_ROWS = 1 << 15  # Enough to hide the cost of a call, at 2 MB for eight channels.


@dataclass(frozen=True)
class Chunk:
    values: Floats
    """A row a sample, and a column for each of the source's; NaN where there is no number."""
    places: NDArray[np.int64]
    """The line or sample number of each row."""
    faults: Mapping[int, str] = field(default_factory=dict)
    """By column, its first unreadable cell: an error only if that column is used."""
    warning: str = ""


@dataclass(frozen=True)
class Source:
    columns: Sequence[Column]
    read: Callable[[], Iterator[Chunk]]
    rate_hz: float | None = None
    """The rate that the file states outright."""
    place: str = "sample"
    """What `Chunk.places` counts."""
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Series:
    """One channel of a format that stores each channel by itself."""

    column: Column
    length: int
    read: Callable[[slice], Floats]
    rate_hz: float | None = None


def join_series(series: Sequence[Series], wanted: Sequence[str]) -> Source:
    """Put side by side the series with the length and rate of the wanted, or else the longest."""
    columns = [one.column for one in series]
    named = [series[index] for name in wanted for index in matches(columns, name)]
    leader = max(named or series, key=lambda one: one.length)
    kept = [one for one in series if (one.length, one.rate_hz) == (leader.length, leader.rate_hz)]
    if strays := [one.column.name for one in named if one not in kept]:
        raise SourceError(
            f"{strays[0]!r} and {leader.column.name!r} differ in length or rate; "
            "pass --channels that were recorded together"
        )

    def read() -> Iterator[Chunk]:
        for start in range(0, leader.length, CHUNK_ROWS):
            stop = min(start + CHUNK_ROWS, leader.length)
            values = np.column_stack([one.read(slice(start, stop)) for one in kept])
            yield Chunk(values.astype(np.float64), np.arange(start, stop) + 1)

    warnings = []
    if not wanted and (others := [one.column.name for one in series if one not in kept]):
        warnings.append(
            f"left out {listing(others)} (another length or rate); --channels chooses otherwise"
        )
    return Source([one.column for one in kept], read, leader.rate_hz, warnings=warnings)


@contextmanager
def reading(path: Path | str) -> Iterator[None]:
    """Put the file's name before whatever goes wrong inside."""
    try:
        yield
    except SourceError as error:
        raise SourceError(f"{path}: {error}") from error
    except OSError as error:
        raise SourceError(f"{path}: {error.strerror or error}; check the file's name") from error


@contextmanager
def parsing(format_name: str) -> Iterator[None]:
    """Guard a call to a format's library; these meet a damaged file with any kind of exception."""
    try:
        yield
    except SourceError:
        raise
    except Exception as error:
        words = str(getattr(error, "strerror", None) or error)  # without a number or the path
        reason = " ".join(words.split())[:120] or type(error).__name__
        raise SourceError(
            f"cut off, damaged or not a {format_name} file ({reason}); copy or export it again"
        ) from error

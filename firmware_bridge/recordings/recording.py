"""A recorded signal: its rate and channels at once, its samples as a stream."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from firmware_bridge.block import Block
from firmware_bridge.errors import SourceError
from firmware_bridge.recordings import timing
from firmware_bridge.recordings.decimation import decimate, decimation_factor
from firmware_bridge.recordings.repeats import repeat_warnings
from firmware_bridge.recordings.selection import choose_channels, is_counter, time_columns
from firmware_bridge.recordings.source import Chunk, Floats, Source, reading

HEAD_VALUES = 1 << 19  # Rate and channels are judged on this many: a minute of a 2 kHz dynamometer.

_UNSTEADY = (
    "the time column does not keep a steady rate: the rate changes or many samples are missing, "
    "so frequencies may be wrong"
)


class Recording:
    """Made by `open_recording`. It holds no file open between passes."""

    rate_hz: float
    """That of the blocks, which is lower than the file's if that is over 100 kHz."""
    channels: tuple[str, ...]
    units: tuple[str, ...]
    """One a channel; empty where the file does not say."""
    warnings: list[str]
    """Complete once the blocks are exhausted."""

    def __init__(
        self, path: Path, source: Source, rate_hz: float | None, wanted: Sequence[str]
    ) -> None:
        self._path, self._source = path, source
        head = _head(source)
        times = time_columns(source.columns, head.values)
        chosen, left_out = choose_channels(source.columns, head.values, times, wanted)
        self._indices = list(chosen)
        self.channels = tuple(column.name for column in chosen.values())
        self.units = tuple(column.unit for column in chosen.values())
        self.warnings = [*source.warnings, *left_out]
        self._time = times[0] if times else 0
        self._clock = self._measure_clock(head) if times else None
        self._file_hz = self._settle_rate(head, rate_hz)
        self._factor = decimation_factor(self._file_hz)
        self.rate_hz = self._file_hz / self._factor
        if self._factor > 1:
            self._warn(f"resampled from {self._file_hz:.0f} to {self.rate_hz:.0f} Hz")
        signals = head.values[:, self._indices]
        self.warnings += repeat_warnings(self.channels, signals, self._file_hz)

    def blocks(self) -> Iterator[Block]:
        """The samples from the start. Raises SourceError on reaching a fault in the file."""
        with reading(self._path):
            if self._clock is None:
                blocks: Iterator[Block] = (Block(rows) for rows, _ in self._pieces(self._indices))
            else:
                blocks = self._timed_blocks(self._clock)
            yield from decimate(blocks, self._factor) if self._factor > 1 else blocks

    def _measure_clock(self, head: Chunk) -> timing.Clock | None:
        column = self._source.columns[self._time]
        stamps = timing.unwrap(head.values[:, self._time], column)
        if is_counter(column, stamps) and np.any(np.diff(stamps) < 0):
            return None  # A counter that starts again.
        _raise_fault(head, [self._time])
        timing.check_stamps(stamps, head.places, self._source.place)
        return timing.measure(stamps)

    def _settle_rate(self, head: Chunk, given_hz: float | None) -> float:
        """The user's word goes before the time column, and that before the file's header."""
        file_hz, column = self._source.rate_hz, self._source.columns[self._time]
        if self._clock and not is_counter(column, head.values[:, self._time]):
            shown_hz, assumption = timing.rate_of(self._clock, column, given_hz or file_hz)
            if shown_hz and not (
                file_hz and self._clock.allows(self._clock.period * shown_hz / file_hz)
            ):
                if file_hz and not given_hz and not timing.agree(shown_hz, file_hz):
                    self._warn(
                        f"the file states {file_hz:g} Hz, but its time column shows {shown_hz:g} "
                        "Hz, which is used; --rate overrides it"
                    )
                if assumption and not given_hz:
                    self._warn(f"{assumption}, which gives {shown_hz:g} Hz; --rate overrides it")
                file_hz = shown_hz
        if given_hz and file_hz and not timing.agree(given_hz, file_hz):
            self._warn(f"--rate {given_hz:g} is used, although the file says {file_hz:g} Hz")
        if rate_hz := given_hz or file_hz:
            return float(f"{rate_hz:.9g}")  # Drops the noise of binary fractions.
        raise SourceError(
            "neither a header nor a time column gives the sample rate; pass --rate HZ"
        )

    def _timed_blocks(self, clock: timing.Clock) -> Iterator[Block]:
        column = self._source.columns[self._time]
        pieces = self._pieces([self._time, *self._indices])
        gaps = lost = count = 0
        first_gap_s = 0.0
        on_wander = partial(self._warn, _UNSTEADY)
        for block in timing.split_at_gaps(pieces, clock, column, self._source.place, on_wander):
            if block.lost_before and not gaps:
                first_gap_s = count / self._file_hz
            gaps += block.lost_before > 0
            lost += block.lost_before
            count += len(block.samples)
            yield block
        if gaps:
            self._warn(
                f"{_count(lost, 'sample')} missing in {_count(gaps, 'gap')}, "
                f"starting {first_gap_s:.3f} s into the recording"
            )

    def _pieces(self, indices: list[int]) -> Iterator[tuple[Floats, NDArray[np.int64]]]:
        blanks = first_blank = 0
        for chunk in self._source.read():
            _raise_fault(chunk, indices)
            if chunk.warning:
                self._warn(chunk.warning)
            values = chunk.values[:, indices]
            if (blank := ~np.isfinite(values)).any():
                values[blank] = np.nan
                first_blank = first_blank or chunk.places[blank.any(axis=1)][0]
                blanks += int(blank.sum())
            if len(values):
                yield values, chunk.places
        if blanks:
            self._warn(
                f"{_count(blanks, 'value')} empty or not finite, "
                f"starting at {self._source.place} {first_blank}"
            )

    def _warn(self, warning: str) -> None:
        if warning not in self.warnings:  # A second pass finds the same again.
            self.warnings.append(warning)


def _head(source: Source) -> Chunk:
    chunks: list[Chunk] = []
    for chunk in source.read():
        chunks.append(chunk)
        if sum(one.values.size for one in chunks) >= HEAD_VALUES:
            break
    if not any(chunk.values.size for chunk in chunks):
        raise SourceError("it holds no samples; record or export it again")
    return Chunk(
        np.vstack([np.where(np.isinf(chunk.values), np.nan, chunk.values) for chunk in chunks]),
        np.concatenate([chunk.places for chunk in chunks]),
        {index: fault for chunk in reversed(chunks) for index, fault in chunk.faults.items()},
    )


def _raise_fault(chunk: Chunk, indices: Sequence[int]) -> None:
    for index, fault in chunk.faults.items():
        if index in indices:
            raise SourceError(fault)


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"

"""The sample rate, and the samples that were lost, from time stamps that may be rounded or late."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from firmware_bridge.block import Block
from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.columns import Column, key
from firmware_bridge.recordings.source import Floats

DAY_S = 86_400.0
GAP_STEPS = 1.5  # Half-way between an ordinary step and one that skips a sample.
ORDINARY_SHARE = 0.9  # A step that one row in ten takes is the clock's habit, not a loss.
CATCH_UP_ROWS = 4096  # The most that a logger is taken to buffer while its stamps are held up.
BURST_SPEED = 3  # Rows stamped this many times faster than they come on average are a burst.
STRETCHES = 9  # The median pace of so many parts of a file is not swayed by a few pauses.
DRIFT = 0.002  # Far more than two quartz clocks differ, or than a rate is measured wrong.
RATE_TOLERANCE = 0.01  # Two rates that differ by more than this disagree.

_UNITS_S = {
    1.0: "s|secs?|seconds?|sek|sekunden?|秒|с",  # noqa: RUF001
    1e-3: "ms|msecs?|millis|milliseconds?",
    1e-6: "[uμ](s|secs?)|micros|microseconds?",
    1e-9: "ns|nsecs?|nanoseconds?",
    60.0: "min|minutes?",
}
# Without a unit, the longest step at which each is believed: the one that means 1 to 100 kHz.
_GUESSES = ((0.05, 1.0, "s"), (5.0, 1e-3, "ms"), (5e3, 1e-6, "µs"), (math.inf, 1e-9, "ns"))


def seconds_in(unit: str) -> float | None:
    """The length of a unit of time, or None if it is not one."""
    if "/" in unit:
        return None
    return next((s for s, spelt in _UNITS_S.items() if re.fullmatch(spelt, key(unit))), None)


def time_unit_s(column: Column) -> float | None:
    """The unit of time that a column declares, as in "Time (ms)", "time_ms" or "millis"."""
    if column.kind == "clock":
        return 1.0
    return seconds_in(column.unit or re.split(r"[_ /]|(?<=[a-z])(?=[A-Z])", column.name)[-1])


@dataclass(frozen=True)
class Clock:
    """How a column of stamps advances, in the column's own unit."""

    period: float
    ordinary_step: float
    """The longest step that is usual; above the period if stamps are rounded or come in bursts."""
    span: float
    """The stretch over which the period was measured."""

    def allows(self, period: float) -> bool:
        """Whether the stamps are too few or too coarse to tell `period` from their own."""
        return abs(period / self.period - 1) * self.span <= self.ordinary_step


def check_stamps(stamps: Floats, places: NDArray[np.int64], place: str) -> None:
    if (missing := np.flatnonzero(~np.isfinite(stamps))).size:
        raise SourceError(f"{place} {places[missing[0]]} has no time; fill it in or delete the row")
    if (back := np.flatnonzero(np.diff(stamps) < 0)).size:
        row = back[0]
        raise SourceError(
            f"time runs backwards at {place} {places[row + 1]}, from {stamps[row]:.15g} to "
            f"{stamps[row + 1]:.15g}; keep one recording a file, in order"
        )


def unwrap(stamps: Floats, column: Column) -> Floats:
    """Let times of day run on through midnight."""
    if column.kind != "clock":
        return stamps
    return stamps + DAY_S * np.cumsum(np.diff(stamps, prepend=stamps[:1]) < -0.9 * DAY_S)


def measure(stamps: Floats) -> Clock | None:
    """None if the stamps do not advance enough to tell."""
    least = _least_tick(np.diff(stamps))
    ticks = np.flatnonzero(np.diff(stamps) > least) + 1
    if 0 < len(ticks) < len(stamps) - 1:
        # Rows come in runs with one stamp, and the first and last runs may be incomplete.
        stamps, ticks = stamps[ticks[0] : ticks[-1] + 1], ticks[1:] - ticks[0]
    if not len(ticks):
        return None
    # A tick pays for the rows that follow it; those that are too long for that may be gaps.
    edges = np.append(ticks - 1, len(stamps) - 1)
    spans, counts = np.diff(stamps[edges]), np.diff(edges)
    usual = spans / counts <= GAP_STEPS * _ordinary(spans / counts, 0.0)
    steps = np.diff(stamps)
    rough = Clock(spans[usual].sum() / counts[usual].sum(), _ordinary(steps, least), 0.0)
    gaps, ordinary = _gaps(stamps, rough), rough.ordinary_step
    if _are_rounding(gaps, ordinary):
        gaps, ordinary = {}, 2 * ordinary
    kept = np.delete(steps, [row - 1 for row in gaps])
    return Clock(float(kept.mean()), ordinary, float(kept.sum()))


def rate_of(clock: Clock, column: Column, known_hz: float | None) -> tuple[float | None, str]:
    """The rate that a time column shows, and what had to be assumed to say so."""
    if unit_s := time_unit_s(column):
        return 1 / (clock.period * unit_s), ""
    for _, unit_s, _ in _GUESSES:
        if known_hz and agree(1 / (clock.period * unit_s), known_hz):
            return 1 / (clock.period * unit_s), ""
    if clock.period == 1:  # Milliseconds, or a count of samples.
        return None, ""
    unit_s, unit = next(guess[1:] for guess in _GUESSES if clock.period < guess[0])
    obvious = unit == "s" and column.name
    name = repr(column.name) if column.name else "the rising column"
    return 1 / (clock.period * unit_s), "" if obvious else f"took {name} for time in {unit}"


def agree(one_hz: float, other_hz: float) -> bool:
    return math.isclose(one_hz, other_hz, rel_tol=RATE_TOLERANCE)


def split_at_gaps(
    pieces: Iterable[tuple[Floats, NDArray[np.int64]]],
    clock: Clock,
    column: Column,
    place: str,
    on_wander: Callable[[], None],
) -> Iterator[Block]:
    """Cut rows, whose first column is the stamp, into blocks without it."""
    rows, places = np.empty((0, 0)), np.empty(0, np.int64)
    gaps = {0: 0}
    for more_rows, more_places in pieces:
        # The last rows wait: what follows them decides whether a long step was a gap.
        ready = max(len(rows) - CATCH_UP_ROWS, 0)
        yield from _cut(rows[:ready], gaps)
        rows = np.vstack([rows[ready:], more_rows]) if rows.size else more_rows
        places = np.concatenate([places[ready:], more_places])
        stamps = rows[:, 0] = unwrap(rows[:, 0], column)
        check_stamps(stamps, places, place)
        found = _gaps(stamps, clock)
        if _wanders(stamps, found, clock):
            on_wander()
        gaps = {0: gaps.get(ready, 0)} | found
    yield from _cut(rows, gaps)


def _cut(rows: Floats, lost_before: dict[int, int]) -> Iterator[Block]:
    starts = [row for row in lost_before if row < len(rows)]
    for start, stop in pairwise([*starts, len(rows)]):
        yield Block(rows[start:stop, 1:].copy(), lost_before[start])


def _ordinary(steps: Floats, least: float) -> float:
    ticks = steps[steps > least]
    return float(np.quantile(ticks, ORDINARY_SHARE, method="lower")) if ticks.size else 0.0


def _least_tick(steps: Floats) -> float:
    """Zero, unless a computer stamped the rows of each USB packet in a quick, uneven burst."""
    if len(steps) < STRETCHES:
        return 0.0
    pace = float(np.median([stretch.mean() for stretch in np.array_split(steps, STRETCHES)]))
    low, middle, high = np.quantile(steps, [0.25, 0.5, 0.75])
    is_even = middle > 0 and math.isclose(low, high, rel_tol=1e-3)
    return pace / 2 if middle < pace / BURST_SPEED and not is_even else 0.0


def _wanders(stamps: Floats, gaps: dict[int, int], clock: Clock) -> bool:
    """Whether the stamps stray further from a steady rate than rounding or delay explains."""
    steps = np.delete(np.diff(stamps), [row - 1 for row in gaps]) / clock.period
    return bool(steps.size and np.ptp(np.cumsum(steps - 1)) > 2 * steps.max() + DRIFT * steps.size)


def _gaps(stamps: Floats, clock: Clock) -> dict[int, int]:
    """By row, the samples lost before it. A late stamp is soon made up for; a loss never is."""
    steps = np.diff(stamps)
    # Stamps with a fixed count of digits grow coarser as a recording goes on.
    longest = GAP_STEPS * max(clock.ordinary_step, _ordinary(steps, clock.period / 2))
    gaps = {}
    for row in (np.flatnonzero(steps > longest) + 1).tolist():
        if row > 1 and steps[row - 2] == 0 and stamps[row] == stamps[-1]:
            continue  # Coarse stamps, which end before they could make up for this step.
        late = steps[row - 1] / clock.period - 1
        after = stamps[row : row + min(2 * round(late) + 16, CATCH_UP_ROWS)]
        lasting = ((after - stamps[row - 1]) / clock.period - np.arange(len(after))).min() - 1
        if lasting > max(late / 2, 0.5):
            gaps[row] = round(lasting)
    return gaps


def _are_rounding(gaps: dict[int, int], step: float) -> bool:
    """At 96 kHz, stamps with five decimals skip one value in 25, as evenly as no fault would."""
    last_digit = math.isclose(step, 10 ** round(math.log10(step)), rel_tol=1e-3)
    if not last_digit or len(gaps) < 5 or set(gaps.values()) != {1}:
        return False
    return bool(np.ptp(np.diff(list(gaps))) <= 2)

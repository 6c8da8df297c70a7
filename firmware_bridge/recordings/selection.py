"""Which column is the time and which are signals, judged on the first rows."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.columns import Column, find, key, listing, matches
from firmware_bridge.recordings.source import Floats
from firmware_bridge.recordings.timing import time_unit_s

MOST_CHANNELS = 8
HELD_SHARE = 0.05  # A column that changes this rarely, beside the liveliest, is not being sampled.
FEWEST_RISES = 8  # Over fewer rows than this, a signal too can rise steadily.

_TIME_NAME = re.compile(r"t|tt|tout|xvalue|.*(time|zeit|temps|tiempo|tempo|czas|время|时间|時間).*")
_COUNTER_NAME = re.compile(r"(sample|scan|row|frame)?(s|n|no|nr|number|i|id|idx|index|count(er)?)?")
_MACHINE_STATE = re.compile(r"(spindle)?(rpm|speed)|1min|tacho?(meter)?|temp(erature)?|degc")


def time_columns(columns: Sequence[Column], head: Floats) -> list[int]:
    """The columns that count time or samples, the most telling first."""
    ranks = {}
    for index, column in enumerate(columns):
        steps = np.diff(head[:, index])
        rises, falls = int(np.sum(steps > 0)), int(np.sum(steps < 0))
        has_unit = time_unit_s(column) is not None
        if column.kind == "text" or (column.unit and not has_unit and not _names_time(column)):
            continue
        if has_unit or _names_time(column):
            # Falls are faults to report, but as many as rises mean that "T" was a torque.
            if min(rises, falls) <= max(rises, falls) / 4 or column.kind == "clock":
                ranks[index] = (rises > 0, 2, has_unit, rises)
        elif is_counter(column, head[:, index]):
            ranks[index] = (falls == 0, 0, False, rises)
        elif (index == 0 or not column.name) and rises >= FEWEST_RISES and falls <= 1 + rises / 100:
            ranks[index] = (True, 1, False, rises)
    return sorted(ranks, key=ranks.__getitem__, reverse=True)


def is_counter(column: Column, values: Floats) -> bool:
    if time_unit_s(column) or _names_time(column):
        return False
    steps = np.diff(values)
    fewest = 1 if _COUNTER_NAME.fullmatch(key(column.name)) else FEWEST_RISES
    return bool(np.sum(steps == 1) >= max(fewest, 0.75 * len(steps)))


def choose_channels(
    columns: Sequence[Column], head: Floats, times: Sequence[int], wanted: Sequence[str]
) -> tuple[dict[int, Column], list[str]]:
    """The channels by their place among the columns, and a warning if any were left out."""
    numeric = [i for i, column in enumerate(columns) if column.kind == "number" and i not in times]
    offered = {
        index: replace(columns[index], name=columns[index].name or f"channel {number}")
        for number, index in enumerate(numeric, 1)
    }
    if not offered:
        raise SourceError("no column holds a signal, only time or text; export the channels too")
    if wanted:
        picked = [numeric[_pick(list(offered.values()), name.strip())] for name in wanted]
        left_out = {}
    else:
        left_out = _not_signals(offered, head)
        picked = [index for index in offered if index not in left_out]
        left_out |= {
            i: "no numbers"
            for i, column in enumerate(columns)
            if column.kind == "text" and column.name
        }
    chosen = {index: offered[index] for index in picked}
    if len(chosen) > MOST_CHANNELS:
        raise SourceError(
            f"{len(chosen)} channels are too many; pick up to {MOST_CHANNELS} with --channels "
            f"from {listing([column.name for column in chosen.values()])}"
        )
    notes = [f"{offered.get(i, columns[i]).name!r} ({why})" for i, why in sorted(left_out.items())]
    return chosen, [f"left out {', '.join(notes)}; --channels chooses otherwise"] if notes else []


def _names_time(column: Column) -> bool:
    return bool(_TIME_NAME.fullmatch(key(column.leaf)))


def _pick(offered: Sequence[Column], name: str) -> int:
    if not name.isdecimal() or matches(offered, name):
        return find(offered, name, "channel")
    if not 1 <= int(name) <= len(offered):
        names = listing([column.name for column in offered])
        raise SourceError(f"no channel {name}; they count from 1 to {len(offered)}: {names}")
    return int(name) - 1


def _not_signals(offered: dict[int, Column], head: Floats) -> dict[int, str]:
    """Why to leave out each column that no vibration sensor wrote. At least one is kept."""
    steps = {index: np.diff(head[:, index]) for index in offered}
    changes = {index: np.sum(np.abs(steps[index]) > 0) for index in offered}
    lively = [index for index in offered if changes[index] >= HELD_SHARE * max(changes.values())]
    # A flat channel in the unit of a lively one is a dead sensor, which the user should hear of.
    sensed = {offered[index].unit for index in lively} - {""}
    reasons = {}
    for index, column in offered.items():
        if _MACHINE_STATE.fullmatch(key(column.leaf)) or _MACHINE_STATE.fullmatch(key(column.unit)):
            reasons[index] = "not a vibration"
        elif index not in lively and column.unit not in sensed:
            reasons[index] = "held constant"
        elif _moves_one_way(steps[index]):
            reasons[index] = "moves one way only"
    rest = [index for index in offered if index not in reasons]
    unitless = [index for index in rest if not offered[index].unit]
    if len(unitless) < len(rest) / 2:
        reasons |= dict.fromkeys(unitless, "no unit, unlike the others")
    return reasons if rest else {}


def _moves_one_way(steps: Floats) -> bool:
    """As the position of an axis does."""
    fewer, more = sorted((int(np.sum(steps > 0)), int(np.sum(steps < 0))))
    return fewer == 0 and more > max(len(steps) / 2, FEWEST_RISES)

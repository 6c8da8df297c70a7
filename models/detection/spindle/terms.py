"""What is weighed when a speed and a tooth count are tried on the lines. `comb` adds it up.

Each term is counted from a usual value, so that the first weight of a row is that of a usual case.
"""

from enum import IntEnum
from functools import cache
from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints
from models.detection.spectrum import fold
from models.detection.spindle.causes import ON_THE_COMB, Placing
from models.detection.spindle.clues import Clues

_USUAL_TEETH, _USUAL_ORDER, _USUAL_BELS_DOWN, _USUAL_ERRORS_APART = 4, 4, 1.5, 50

OF_A_MATCH = (
    *("usual", "faintness", "not_loudest"),
    *("order", "order_of_loudest", "nearest"),
    *("precision", "miss", "teeth"),
)
OF_CHATTER = ("usual", "faintness", "faintness_squared", "low", "on_a_harmonic", "doubt", "teeth")
OF_A_PAIR = ("usual", "faintness", "unlikeness", "has_loudest", "order", "miss", "teeth")


class Place(IntEnum):
    """Where on its comb a line lies, for a tooth count."""

    START = 0
    FIRST_TOOTH = 1
    TOOTH = 2
    RUNOUT = 3
    HALF_WAY = 4
    BESIDE_A_TOOTH = 5
    ELSEWHERE = 6


class Pairs(NamedTuple):
    """An entry for each two lines that lie a tooth frequency apart, at some count and speed."""

    teeth: Ints
    speed: Ints
    terms: Floats


class Terms(NamedTuple):
    """Counts and speeds go by their positions in the lists that were tried."""

    of_matches: Floats
    """By match. It lacks the last term, which is `of_counts`."""
    of_counts: Floats
    places: Ints
    """By count and match."""
    of_chatter: Floats
    """By count and speed."""
    pairs: Pairs


def find_terms(placing: Placing, counts: Ints) -> Terms:
    """`counts` must rise."""
    of_counts, order = np.log(counts / _USUAL_TEETH), abs(placing.matches.order)
    bits = int(order.max(initial=0)).bit_length()
    return Terms(
        _of_matches(placing),
        of_counts,
        _places(tuple(counts.tolist()), bits).take(order, axis=1),
        _of_chatter(placing, counts, of_counts),
        _pairs(placing.clues, placing.spindle_hz, counts, of_counts),
    )


def _of_matches(placing: Placing) -> Floats:
    clues, matches = placing.clues, placing.matches
    bels_down, spindle_hz = clues.bels_down[matches.line], placing.spindle_hz[matches.speed]
    order = np.maximum(abs(matches.order), 1)
    # Lines gather at the start of their comb, and about a resonance, where the loudest is.
    from_loudest = 1 + abs(clues.hz[matches.line] - clues.hz[0]) / spindle_hz
    return _table(
        OF_A_MATCH[:-1],
        usual=1,
        faintness=(bels_down - _USUAL_BELS_DOWN) / 2,
        not_loudest=np.minimum(bels_down, 1) - 1,
        order=np.log(order / _USUAL_ORDER),
        order_of_loudest=np.log(order / _USUAL_ORDER) * (matches.line == 0),
        nearest=np.log(np.minimum(order, from_loudest) / _USUAL_ORDER),
        precision=np.log(spindle_hz / matches.error_hz / _USUAL_ERRORS_APART),
        miss=(matches.miss_hz / matches.error_hz) ** 2 / 2,
    )


@cache
def _places(counts: tuple[int, ...], bits: int) -> Ints:
    """By count and order, for the orders that fit in so many bits."""
    teeth, order = np.array(counts)[:, None], np.arange(2**bits)
    past_a_tooth = order % teeth
    places = np.full(past_a_tooth.shape, Place.ELSEWHERE.value)
    # Where several apply, the last holds.
    places[(past_a_tooth == 1) | (past_a_tooth == teeth - 1)] = Place.BESIDE_A_TOOTH
    places[2 * past_a_tooth == teeth] = Place.HALF_WAY
    places[:, order == 1] = Place.RUNOUT
    places[past_a_tooth == 0] = Place.TOOTH
    places[order == teeth] = Place.FIRST_TOOTH
    places[:, order == 0] = Place.START
    return places


def _of_chatter(placing: Placing, counts: Ints, of_counts: Floats) -> Floats:
    clues, line = placing.clues, placing.chatter
    waves = clues.hz[line] / (counts[:, None] * placing.spindle_hz)
    bels_down = clues.bels_down[line]
    errors_off = fold(clues.hz[line], placing.spindle_hz) / clues.error_hz[line]
    return _table(
        OF_CHATTER,
        usual=1,
        faintness=bels_down,
        faintness_squared=bels_down**2 / 2,
        low=np.maximum(-np.log(waves), 0),
        on_a_harmonic=1 / np.maximum(errors_off, 1),
        doubt=1 - clues.trust[line],
        teeth=of_counts[:, None],
    )


def _pairs(clues: Clues, spindle_hz: Floats, counts: Ints, of_counts: Floats) -> Pairs:
    """Whatever their cause, loud lines come in families that are spaced by the teeth."""
    louder, fainter = _every_two(len(clues.hz))
    gap_hz = abs(clues.hz[louder] - clues.hz[fainter])
    orders_apart = np.rint(gap_hz / spindle_hz[:, None])
    error_hz = np.hypot(clues.error_hz[louder], clues.error_hz[fainter])
    miss = (gap_hz - orders_apart * spindle_hz[:, None]) / error_hz
    counted = np.minimum(counts.searchsorted(orders_apart), len(counts) - 1)
    speed, pair = at = ((abs(miss) < ON_THE_COMB) & (counts[counted] == orders_apart)).nonzero()

    louder, fainter, bels_down = louder[pair], fainter[pair], clues.bels_down
    terms = _table(
        OF_A_PAIR,
        usual=1,
        faintness=(bels_down[louder] - _USUAL_BELS_DOWN) / 2,
        unlikeness=(bels_down[fainter] - bels_down[louder]) / 2,
        has_loudest=louder == 0,
        order=np.log(np.maximum(clues.hz[louder] / gap_hz[pair], 1) / _USUAL_ORDER),
        miss=miss[at] ** 2 / 2,
        teeth=of_counts[counted[at]],
    )
    return Pairs(counted[at], speed, terms * (clues.trust[louder] * clues.trust[fainter])[:, None])


@cache
def _every_two(lines: int) -> tuple[Ints, ...]:
    return np.triu_indices(lines, 1)


def _table(names: tuple[str, ...], **terms: float | np.ndarray) -> Floats:
    """With the terms along a new last axis, in the order of their names."""
    table = np.empty((*np.broadcast(*terms.values()).shape, len(names)))
    for column, name in enumerate(names):
        table[..., column] = terms[name]
    return table

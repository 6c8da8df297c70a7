"""Simulating the training sets, fitting both networks, and scoring them on cuts held out."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from models.networks.bundle import CLASSES, Bundle
from models.networks.pnn import PNN
from models.networks.rbf import RBFNetwork
from sim_hw.training.examples import (
    SPEEDS_SCANNED,
    Examples,
    correction_examples,
    detection_examples,
)
from sim_hw.training.parallel import Progress, in_parallel
from sim_hw.training.population import Population, Rng

_Made = TypeVar("_Made")
_HELD_OUT_EVERY = 8  # whole cuts, since the windows of one cut are much alike


@dataclass(frozen=True)
class Recipe:
    seed: int = 1
    cuts: int = 4000
    """Simulated passes, for the PNN."""
    machines: int = 1200
    """Scans of speed, for the RBF network."""
    patterns: int = 70
    """Of the PNN, for each class."""
    centres: int = 50
    steps: int = 6000
    # Wide kernels, held near their start: narrower ones fit these cuts better, and others worse.
    pnn_smoothing: float = 10.0
    pnn_stiffness: float = 0.02
    rbf_smoothing: float = 4.0


@dataclass(frozen=True)
class TrainingSet:
    """The examples of each cut, or machine, apart."""

    training: list[Examples]
    held_out: list[Examples]


def simulate(
    recipe: Recipe, populations: Sequence[Population], progress: Progress
) -> tuple[TrainingSet, TrainingSet]:
    """The sets for the PNN and for the RBF network. The number of cores does not change them."""
    # Aliased chatter shows at a false frequency, from which no correction can be learnt.
    unaliased = [each for each in populations if not each.aliases_modes] or populations
    stages = (
        ("Simulating cuts", detection_examples, populations, recipe.cuts),
        ("Scanning speeds", correction_examples, unaliased, recipe.machines),
    )
    sets = []
    for stream, (stage, make, among, count) in enumerate(stages):
        made = in_parallel(
            stage, partial(make_seeded, make, among, (recipe.seed, stream)), count, progress
        )
        training = [examples for index, examples in enumerate(made) if index % _HELD_OUT_EVERY]
        sets.append(TrainingSet(training, made[::_HELD_OUT_EVERY]))
    return sets[0], sets[1]


def make_seeded(
    make: Callable[[Rng, Population], _Made],
    populations: Sequence[Population],
    seed: tuple[int, int],
    index: int,
) -> _Made:
    """One of a stream of cases. It depends on its index alone, and not on those made before it."""
    rng = np.random.default_rng([*seed, index])
    return make(rng, populations[int(rng.integers(len(populations)))])


def fit_pnn(recipe: Recipe, examples: Iterable[Examples]) -> PNN:
    rows, labels = _stack(examples)
    pnn = PNN(
        recipe.pnn_smoothing, recipe.patterns, recipe.steps, recipe.pnn_stiffness, recipe.seed
    )
    return pnn.fit(rows, labels.astype(int))


def fit_rbf(recipe: Recipe, examples: Iterable[Examples]) -> RBFNetwork:
    network = RBFNetwork(recipe.centres, recipe.rbf_smoothing, recipe.steps, recipe.seed)
    return network.fit(*_stack(examples))


def window_accuracy(bundle: Bundle, examples: Iterable[Examples]) -> float:
    """The share of windows in which the PNN alone is right about whether there is chatter."""
    rows, labels = _stack(examples)
    chatter = CLASSES.index("chatter")
    alarms = np.array([bundle.classify(row)[0][chatter] > 0.5 for row in rows])
    return float(np.mean(alarms == (labels == chatter)))


def first_move_success(bundle: Bundle, examples: Iterable[Examples]) -> float:
    """The share of symptoms for which the RBF network's first choice is a stable speed."""
    rows, targets = _stack(examples)
    choices = bundle.chances(rows).reshape(-1, SPEEDS_SCANNED).argmax(axis=1)
    return float(np.mean(targets.reshape(-1, SPEEDS_SCANNED)[range(len(choices)), choices] > 0.5))


def _stack(examples: Iterable[Examples]) -> Examples:
    rows, targets = zip(*examples, strict=True)
    return np.vstack(rows), np.concatenate(targets)

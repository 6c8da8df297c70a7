"""Learning some columns of a table from others."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from edge.desk.column_units import columns_of
from edge.desk.forces import tables
from edge.desk.forces.cuts import Settings, in_mm, read_cuts
from edge.desk.forces.force_columns import find_force, forces_n, named_newtons
from edge.errors import UsageError
from firmware_bridge.recordings.table import Table
from models.arrays import Floats
from models.forces import hybrid
from models.forces.end_milling import Geometry
from models.forces.learning.methods import Method, fit
from models.forces.learning.prediction import Errors, errors, predict
from models.forces.learning.saved import Card, SavedModel, ranges
from models.forces.learning.validation import (
    assign_folds,
    cross_validate,
    fits_to_select,
    losses,
    select,
)

Progress = Callable[[int, int], None]
"""Hears how many fits are done, and of how many."""

# At this NMSE a model is no better than the mean of the table.
_USELESS_NMSE_PCT = 100.0


@dataclass(frozen=True)
class Task:
    x: Floats
    y: Floats
    """What is learned: the outputs, or for a hybrid the coefficients."""
    inputs: list[str]
    names: list[str]
    truth: Floats
    """The outputs as measured. A hybrid's are in newtons, unless their names say otherwise."""
    cuts: list[Geometry] | None
    common: Settings | None
    units: dict[str, str]
    warnings: list[str]

    def to_outputs(self, learned: Floats) -> Floats:
        return hybrid.to_forces(self.cuts, learned) / _newtons(self.names) if self.cuts else learned

    def score(self, learned: Floats) -> dict[str, Errors]:
        return dict(zip(self.names, errors(self.truth, self.to_outputs(learned)), strict=True))


@dataclass(frozen=True)
class Ranked:
    method: str
    score: float
    held_out: dict[str, Errors]
    training: dict[str, Errors]


def read_task(whole: Table, inputs: list[str], outputs: list[str], common: Settings | None) -> Task:
    """With `common`, what the rows' cuts share, it is the task of a hybrid."""
    is_hybrid, columns = common is not None, inputs + outputs
    for i, name in enumerate(columns):
        if name in columns[:i]:
            raise UsageError(f"{name} is named twice in --inputs and --outputs; name it once")
    if is_hybrid and len(outputs) not in (2, 3):
        raise UsageError("--hybrid needs two or three --outputs: the mean X, Y and maybe Z force")
    found = (
        [find_force(columns_of(whole), name) or name for name in outputs] if is_hybrid else outputs
    )
    filled = tables.filled_rows(whole, found)
    if not any(filled):
        raise UsageError(f"no row of {whole.path} has all of the outputs; leave out the empty one")
    table = whole.only(filled)
    warnings = list(whole.warnings)
    if blank := [line for line, keep in zip(whole.lines, filled, strict=True) if not keep]:
        warnings.append(
            f"rows that lack an output are left out: {len(blank)}, from line {blank[0]}"
        )
    x = tables.matrix(table, inputs)
    y = truth = (forces_n if is_hybrid else tables.matrix)(table, outputs)
    cuts = None if common is None else read_cuts(table, common)
    if cuts:
        y = hybrid.to_coefficients(cuts, truth)
        if (y[:, 0] < 0).any():
            raise UsageError(
                f"{table.path}: line {table.lines[y[:, 0].argmin()]} gives a negative Kt; check "
                "--direction, and that the outputs are the forces on the tool, X (the feed) first"
            )
    stated = inputs + ([] if is_hybrid else outputs)
    units = {name: unit for name in stated if (unit := tables.unit_of(table, name))}
    if common is not None:
        truth, common = truth / _newtons(outputs), in_mm(common)
        units |= {name: f"{size:.10g} N" for name in outputs if (size := named_newtons(name)) != 1}
    return Task(x, y, inputs, outputs, truth, cuts, common, units, warnings)


def _newtons(names: list[str]) -> Floats:
    return np.array([named_newtons(name) for name in names])


def fit_best(
    task: Task, methods: list[Method], progress: Progress
) -> tuple[SavedModel, Floats, list[str]]:
    """The model, its outputs for each row while that was held out, and warnings."""
    fitted = _counter(progress, fits_to_select(methods, task.x) + 1)
    selection = select(methods, task.x, task.y, fitted)
    card = Card(
        method=selection.method.label,
        rows=len(task.x),
        inputs=ranges(task.inputs, task.x),
        outputs=task.names,
        held_out=task.score(selection.held_out),
        units=task.units,
        hybrid=task.common,
    )
    warnings = task.warnings + [
        f"{name} is predicted no better than by its mean; add rows, or the input that it depends on"
        for name, error in card.held_out.items()
        if (error.nmse_pct or 0) >= _USELESS_NMSE_PCT
    ]
    model = SavedModel(card, fit(selection.method, task.x, task.y))
    return model, task.to_outputs(selection.held_out), warnings


def _counter(progress: Progress, total: int) -> Callable[[], None]:
    """What to call after each fit."""
    progress(0, total)
    done = itertools.count(1)
    return lambda: progress(next(done), total)


def rank(task: Task, methods: list[Method], progress: Progress) -> list[Ranked]:
    """The best first."""
    fold, results = assign_folds(task.x), []
    fitted = _counter(progress, len(methods) * (int(fold.max()) + 2))
    for method in methods:
        unseen = cross_validate(method, task.x, task.y, fold, fitted)
        seen = predict(fit(method, task.x, task.y), task.x).values
        fitted()
        score = float(losses(task.y, unseen).mean())
        results.append(Ranked(method.label, score, task.score(unseen), task.score(seen)))
    return sorted(results, key=lambda result: result.score)

"""Using a fitted model."""

from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np

from edge.desk.forces import tables
from edge.desk.output_files import check_output, replaced
from edge.errors import UsageError
from firmware_bridge.recordings.columns import key
from firmware_bridge.recordings.table import Table, read_table
from models.arrays import Floats
from models.forces import hybrid
from models.forces.end_milling import Revolution, end_mill
from models.forces.learning.prediction import Errors, errors
from models.forces.learning.saved import Card, SavedModel
from models.forces.mill_cut import shipped, theory

SHIPPED = Path("mill-cut")


@dataclass(frozen=True)
class Predictions:
    predictions: list[dict[str, float]]
    deviations: list[dict[str, float]] | None
    errors: dict[str, Errors]
    warnings: list[str]


def predict_table(folder: Path, path: Path, signals: Path | None) -> Predictions:
    is_shipped = folder == SHIPPED and not folder.exists()
    model = SavedModel.load(shipped.FOLDER if is_shipped else folder)
    card, table = model.card, read_table(path)
    if signals and card.hybrid is None:
        raise UsageError("--signals needs a model that was fitted with --hybrid; fit one")
    check_output(signals, [".csv"], path)
    _check_units(card, table)
    x = tables.matrix(table, list(card.inputs))
    values, deviations = model.predict(x)
    learned, names = card.outputs, card.outputs
    if card.hybrid is not None:
        learned = list(hybrid.COEFFICIENTS[: len(names)])
        names = [*names, *learned, "mean_resultant_n", "peak_resultant_n"]
        values = _through_force_law(table, card.hybrid, values, signals)
    return Predictions(
        _by_name(names, values),
        None if deviations is None else _by_name(learned, deviations),
        _errors_where_measured(card, table, values),
        model.range_warnings(x),
    )


def estimate_loads(
    conditions: theory.Conditions,
) -> tuple[dict[str, float], dict[str, float], list[str]]:
    """By the shipped network and by its theory, with warnings."""
    model, x = SavedModel.load(shipped.FOLDER), np.array([astuple(conditions)], dtype=float)
    [network] = _by_name(list(theory.OUTPUTS), model.predict(x).values)
    exact = dict(zip(theory.OUTPUTS, theory.loads(conditions), strict=True))
    return network, exact, [f"{warning}; go by the theory" for warning in model.range_warnings(x)]


def _check_units(card: Card, table: Table) -> None:
    for name, unit in card.units.items():
        if (stated := tables.unit_of(table, name)) and key(stated) != key(unit):
            raise UsageError(f"{name} is in {stated}, but the model takes {unit}; convert it")


def _through_force_law(
    table: Table, common: tables.Settings, coefficients: Floats, signals: Path | None
) -> Floats:
    cuts = tables.read_cuts(table, {}, common)
    turns = list(map(end_mill, cuts, map(hybrid.to_material, coefficients)))
    if signals:
        _write_signals(signals, turns, axes=coefficients.shape[1])
    resultants = [(turn.resultant_n.mean(), turn.resultant_n.max()) for turn in turns]
    return np.column_stack([hybrid.to_forces(cuts, coefficients), coefficients, resultants])


def _write_signals(path: Path, turns: list[Revolution], axes: int) -> None:
    blocks = [
        np.column_stack(np.broadcast_arrays(row, np.degrees(turn.angles_rad), *turn.forces_n.T))
        for row, turn in enumerate(turns, 1)
    ]
    header = ",".join(["row", "angle_deg", "fx_n", "fy_n", "fz_n"][: 2 + axes])
    rows = np.vstack(blocks)[:, : 2 + axes].round(3) + 0.0  # no "-0"
    with replaced(path) as draft:
        np.savetxt(draft, rows, fmt="%.10g", delimiter=",", header=header, comments="")


def _errors_where_measured(card: Card, table: Table, values: Floats) -> dict[str, Errors]:
    read = tables.matrix if card.hybrid is None else tables.forces_n
    found = {}
    for name, predicted in zip(card.outputs, values.T, strict=False):
        filled = [] if tables.unit_of(table, name) is None else tables.filled_rows(table, [name])
        if any(filled):
            [found[name]] = errors(read(table.only(filled), [name]), predicted[filled, None])
    return found


def _by_name(names: list[str], values: Floats) -> list[dict[str, float]]:
    return [dict(zip(names, row, strict=True)) for row in values.tolist()]

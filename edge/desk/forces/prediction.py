"""Using a fitted model."""

from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np

from edge.desk.column_units import columns_of, find_quantity, parse_unit, split_unit
from edge.desk.forces import tables
from edge.desk.forces.cuts import Settings, read_cuts
from edge.desk.forces.force_columns import find_force, forces_n, named_newtons
from edge.desk.output_files import check_output, replaced
from edge.errors import UsageError
from firmware_bridge.recordings.columns import Column, key, matches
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
    inputs: list[dict[str, float]]
    """As the table gives them."""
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
    sources = [_source(card, table, name) or _Source(name, name) for name in card.inputs]
    given = tables.matrix(table, [source.column for source in sources])
    x = _without_rounding(given * [source.factor for source in sources], card)
    values, deviations = model.predict(x)
    learned = names = card.outputs
    warnings = [*table.warnings, *model.range_warnings(x)]
    if card.hybrid is not None:
        learned = list(hybrid.COEFFICIENTS[: len(names)])
        names = [*names, *learned, "mean_resultant_n", "peak_resultant_n"]
        values = _through_force_law(table, card.hybrid, values, signals)
        for place, name in enumerate(card.outputs):
            if name in card.units:
                values[:, place] /= named_newtons(name)
            elif named_newtons(name) != 1:
                warnings.append(f"this model took {name} for newtons, so Kt is wrong; fit it anew")
    return Predictions(
        _by_name([source.heading for source in sources], given),
        _by_name(names, values),
        None if deviations is None else _by_name(learned, deviations),
        _errors_where_measured(card, table, values),
        warnings,
    )


def estimate_loads(
    conditions: theory.Conditions,
) -> tuple[dict[str, float], dict[str, float], list[str]]:
    """By the shipped network and by its theory, with warnings."""
    model, x = SavedModel.load(shipped.FOLDER), np.array([astuple(conditions)], dtype=float)
    [network] = _by_name(list(theory.OUTPUTS), model.predict(x).values)
    exact = dict(zip(theory.OUTPUTS, theory.loads(conditions), strict=True))
    return network, exact, [f"{warning}; go by the theory" for warning in model.range_warnings(x)]


@dataclass(frozen=True)
class _Source:
    """Where a table has one of the model's columns, and what turns it into the model's unit."""

    column: str
    heading: str
    factor: float = 1.0


def _source(card: Card, table: Table, name: str) -> _Source | None:
    columns, taken = columns_of(table), card.units.get(name, "")
    stem, wanted = split_unit(Column(name, taken))
    if same := matches(columns, name):
        stated = columns[same[0]].unit
        if not stated or key(stated) == key(taken) or not (taken or wanted):
            return _Source(name, name)
        unit = parse_unit(stated)
        if not (unit and wanted and unit.kind == wanted.kind):
            raise UsageError(
                f"{name} is in {stated}, but the model takes {taken or name}; convert it"
            )
        return _Source(
            name, name if unit == wanted else f"{name} [{stated}]", unit.size / wanted.size
        )
    if wanted and (found := find_quantity(columns, stem, wanted.kind)):
        column = columns[found[0]]
        heading = f"{column.name} [{column.unit}]" if column.unit else column.name
        return _Source(column.name, heading, found[1].size / wanted.size)
    return None


def _without_rounding(x: Floats, card: Card) -> Floats:
    """A converted input that is a rounding beyond the training range is not outside it."""
    low, high = np.array(list(card.inputs.values())).T
    within = x.clip(low, high)
    return np.where(np.isclose(x, within, rtol=1e-12, atol=0), within, x)


def _through_force_law(
    table: Table, common: Settings, coefficients: Floats, signals: Path | None
) -> Floats:
    cuts = read_cuts(table, {}, common)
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
    found = {}
    for name, predicted in zip(card.outputs, values.T, strict=False):
        if card.hybrid is None:
            read, source = tables.matrix, _source(card, table, name)
        else:
            read, source = forces_n, _force_source(table, name)
        if source and any(filled := tables.filled_rows(table, [source.column])):
            measured = read(table.only(filled), [source.column]) * source.factor
            [found[name]] = errors(measured, predicted[filled, None])
    return found


def _force_source(table: Table, name: str) -> _Source | None:
    columns = columns_of(table)
    column = find_force(columns, name) or find_force(columns, split_unit(Column(name))[0])
    return _Source(column, column, 1 / named_newtons(name)) if column else None


def _by_name(names: list[str], values: Floats) -> list[dict[str, float]]:
    return [dict(zip(names, row, strict=True)) for row in values.tolist()]

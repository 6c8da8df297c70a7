"""Predict each row of a table with a fitted model."""

import argparse
from pathlib import Path

import numpy as np

from edge.cli.common import add_json, print_json, print_warnings
from edge.cli.forces import report, tables
from edge.errors import UsageError
from edge.output_files import check_output, replaced
from firmware_bridge.recordings.columns import key
from firmware_bridge.recordings.table import Table, read_table
from models.arrays import Floats
from models.forces import hybrid
from models.forces.end_milling import Revolution, end_mill
from models.forces.learning.prediction import Errors, errors
from models.forces.learning.saved import Card, SavedModel
from models.forces.mill_cut import shipped

_SHIPPED = Path("mill-cut")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, metavar="DIR", help=f"from 'fit', or {_SHIPPED}")
    parser.add_argument("table", type=Path, metavar="TABLE", help="a column for each input")
    parser.add_argument(
        "--signals",
        type=Path,
        metavar="OUT.csv",
        help="write a hybrid's forces over one revolution",
    )
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    is_shipped = args.model == _SHIPPED and not args.model.exists()
    model = SavedModel.load(shipped.FOLDER if is_shipped else args.model)
    card, table = model.card, read_table(args.table)
    if args.signals and card.hybrid is None:
        raise UsageError("--signals needs a model that was fitted with --hybrid; fit one")
    check_output(args.signals, [".csv"], args.table)
    _check_units(card, table)
    x = tables.matrix(table, list(card.inputs))
    values, deviations = model.predict(x)
    learned, names = card.outputs, card.outputs
    if card.hybrid is not None:
        learned = list(hybrid.COEFFICIENTS[: len(names)])
        names = [*names, *learned, "mean_resultant_n", "peak_resultant_n"]
        values = _through_force_law(table, card.hybrid, values, args.signals)
    predictions = _by_name(names, values)
    spreads = None if deviations is None else _by_name(learned, deviations)
    measured = _errors_where_measured(card, table, values)
    warnings = model.range_warnings(x)
    if args.json:
        print_json(
            {
                "predictions": predictions,
                "deviations": spreads,
                "errors": report.errors_as_json(measured),
                "warnings": warnings,
            }
        )
        return
    rows = [
        [
            i + 1,
            *(_with_spread(row[name], spreads[i].get(name) if spreads else None) for name in row),
        ]
        for i, row in enumerate(predictions)
    ]
    report.print_table([["row", *names], *rows])
    if measured:
        print()
        report.print_errors("against the table", measured)
    print_warnings(warnings)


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


def _with_spread(value: float, spread: float | None) -> str:
    return report.figure(value) + ("" if spread is None else f" +/- {float(f'{spread:.2g}'):g}")

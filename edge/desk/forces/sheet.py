"""Predictions beside their inputs, for a spreadsheet."""

from pathlib import Path

from edge.desk.forces.prediction import Predictions
from edge.desk.output_files import replaced
from edge.journal.spreadsheet import write_rows


def write_sheet(path: Path, found: Predictions) -> None:
    spreads = found.deviations or [{}] * len(found.predictions)
    headings = ["row", *found.inputs[0], *found.predictions[0]]
    headings += [f"{name}_sd" for name in spreads[0]]
    rows = (
        [row, *(f"{value:.10g}" for part in parts for value in part.values())]
        for row, parts in enumerate(zip(found.inputs, found.predictions, spreads, strict=True), 1)
    )
    with replaced(path) as draft:
        write_rows(draft, headings, rows)

"""Predictions beside their inputs, for a spreadsheet."""

import csv
from pathlib import Path

from edge.desk.forces.prediction import Predictions
from edge.desk.output_files import replaced
from edge.journal.history import inert


def write_sheet(path: Path, found: Predictions) -> None:
    spreads = found.deviations or [{}] * len(found.predictions)
    headings = ["row", *found.inputs[0], *found.predictions[0]]
    headings += [f"{name}_sd" for name in spreads[0]]
    # Excel needs the byte-order mark to know UTF-8.
    with replaced(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        table = csv.writer(file)
        table.writerow(map(inert, headings))
        for row, parts in enumerate(zip(found.inputs, found.predictions, spreads, strict=True), 1):
            table.writerow([row, *(f"{value:.10g}" for part in parts for value in part.values())])

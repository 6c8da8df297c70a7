"""What the force commands print."""

from collections.abc import Mapping, Sequence

from rich.cells import cell_len

from firmware_bridge.recordings.columns import label
from models.forces.learning.prediction import Errors


def print_table(rows: Sequence[Sequence[object]]) -> None:
    """The first row heads the columns. Nothing is wrapped or cut, so no digit is ever lost."""
    cells = [[figure(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        # A Chinese character is two places wide.
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        print(row[0] + gaps[0], *map(str.__add__, gaps[1:], row[1:]), sep="  ")


def figure(value: object) -> str:
    """A number to four digits, which is more than any force model is good for."""
    if isinstance(value, float):
        return f"{value:.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.4g}"
    return "-" if value is None else label(value)


def percent(value: float | None) -> str:
    return "-" if value is None else f"{value:.1f} %"


def print_errors(heading: str, errors: Mapping[str, Errors]) -> None:
    rows = [(name, percent(e.mape_pct), e.rmse, percent(e.nmse_pct)) for name, e in errors.items()]
    print_table([(heading, "mean error", "RMS error", "NMSE"), *rows])

"""The look that all figures share, and saving them as PNG or SVG."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from edge.desk.output_files import replaced

# Okabe and Ito's colours, which stay distinct with any common colour blindness.
BLUE = "#0072b2"
RED = "#d55e00"
GREEN = "#009e73"
AMBER = "#e69f00"
GREY = "#7a7f87"

_STYLE: dict[Any, Any] = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": f"cycler(color={[BLUE, RED, GREEN, AMBER, GREY]})",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "grid.color": "#e4e6ea",
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "savefig.dpi": 150,
    "svg.hashsalt": "stillcut",  # the same figure gives the same bytes
}


def literal(text: str) -> str:
    """A user's text as a label: a file name with two dollar signs is not a formula."""
    return text.replace("$", r"\$")


@contextmanager
def styled_figure(width_in: float = 9.0, height_in: float = 5.0) -> Iterator[Figure]:
    """An empty figure, without pyplot or a display. Draw and render it inside the block."""
    with matplotlib.rc_context(_STYLE):
        yield Figure(figsize=(width_in, height_in), layout="constrained")


@contextmanager
def saved_figure(path: Path, width_in: float = 9.0, height_in: float = 5.0) -> Iterator[Figure]:
    """A styled figure that is written to `path`, as PNG or SVG, when the block ends."""
    with styled_figure(width_in, height_in) as figure:
        yield figure
        with replaced(path) as draft:
            figure.savefig(draft, metadata={"Date": None})

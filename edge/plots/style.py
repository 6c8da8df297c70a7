"""The look that all figures share, and saving them as PNG or SVG."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from edge.errors import UsageError

# Okabe and Ito's colours, which stay distinct with any common colour blindness.
BLUE = "#0072b2"
RED = "#d55e00"
GREEN = "#009e73"
AMBER = "#e69f00"
GREY = "#7a7f87"

_FORMATS = (".png", ".svg")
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


def check_plot_path(path: Path) -> None:
    """Refuse a name that `saved_figure` would refuse, before any long computation."""
    if path.suffix.lower() not in _FORMATS:
        raise UsageError(f"cannot tell which format {path} should have; end it in .png or .svg")


@contextmanager
def styled_figure(width_in: float = 9.0, height_in: float = 5.0) -> Iterator[Figure]:
    """An empty figure, without pyplot or a display. Draw and render it inside the block."""
    with matplotlib.rc_context(_STYLE):
        yield Figure(figsize=(width_in, height_in), layout="constrained")


@contextmanager
def saved_figure(path: Path, width_in: float = 9.0, height_in: float = 5.0) -> Iterator[Figure]:
    """A styled figure that is written to `path`, as PNG or SVG, when the block ends."""
    check_plot_path(path)
    with styled_figure(width_in, height_in) as figure:
        yield figure
        figure.savefig(path, metadata={"Date": None})

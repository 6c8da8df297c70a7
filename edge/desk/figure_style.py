"""The look that all figures share, and saving them as PNG or SVG."""

import io
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, LogFormatterMathtext

from edge.desk.figure_text import fit_texts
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
    "text.parse_math": False,  # a name with two dollar signs is not a formula
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
}


class _Figure(Figure):
    def savefig(self, *args: Any, **kwargs: Any) -> None:
        for axes in self.axes:
            _without_formulas(axes.xaxis)
            _without_formulas(axes.yaxis)
        with _matplotlib_hushed():
            fit_texts(self)
            super().savefig(*args, **kwargs)


def _without_formulas(axis: Axis) -> None:
    """A logarithmic axis would write its powers of ten as formulas, which are switched off."""
    if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
        axis.set_major_formatter("{x:g}")
    if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
        axis.set_minor_formatter(LogFormatter())


@contextmanager
def _matplotlib_hushed() -> Iterator[None]:
    """It warns of each missing glyph, of a font with no bold, and of a label that crowds it."""
    fonts = logging.getLogger("matplotlib.font_manager")
    level = fonts.level
    fonts.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            yield
    finally:
        fonts.setLevel(level)


@contextmanager
def styled_figure(width_in: float = 9.0, height_in: float = 5.0) -> Iterator[Figure]:
    """An empty figure, without pyplot or a display. Draw and render it inside the block."""
    with matplotlib.rc_context(_STYLE):
        yield _Figure(figsize=(width_in, height_in), layout="constrained")


@contextmanager
def saved_figure(path: Path, width_in: float = 9.0, height_in: float = 5.0) -> Iterator[Figure]:
    """A styled figure that is written to `path`, as PNG or SVG, when the block ends."""
    with styled_figure(width_in, height_in) as figure:
        yield figure
        with replaced(path) as draft:
            figure.savefig(draft, metadata={"Date": None})


def as_png(figure: Figure) -> bytes:
    """For a report. Call it inside the block of `styled_figure`."""
    figure.savefig(png := io.BytesIO(), format="png")
    return png.getvalue()

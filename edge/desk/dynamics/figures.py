"""The stability lobe diagram, and fitted modes over their tap test."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from edge.desk.figure_style import BLUE, GREEN, GREY, RED, literal, saved_figure
from models.arrays import Floats
from models.modal.fit import Fit
from models.modal.response import Response, receptance

_HEADROOM = 1.15
_UM_PER_M = 1e6
# The plot ends a little after the response has sunk, for good, below this share of its peak.
_FAINT = 0.03
_MARGIN = 1.2


def plot_lobes(
    path: Path,
    title: str,
    rpms: Floats,
    limits_mm: Floats,
    max_depth_mm: float,
    best: Sequence[int],
) -> None:
    """Draw the limits, and mark the speeds whose indices are in `best`."""
    # Nothing is known above the greatest depth, so nothing is drawn there.
    top = min(max_depth_mm, _HEADROOM * limits_mm.max())
    shown = np.minimum(limits_mm, top)
    with saved_figure(path) as figure:
        axes = figure.subplots()
        axes.fill_between(rpms, shown, top, color=RED, alpha=0.15, linewidth=0, label="chatter")
        axes.fill_between(rpms, shown, color=BLUE, alpha=0.12, linewidth=0, label="stable")
        axes.plot(rpms, shown, color=BLUE)
        axes.plot(rpms[best], shown[best], "o", color=GREEN, clip_on=False, label="best speeds")
        for index in best:
            axes.annotate(
                f"{rpms[index]:g}",
                (rpms[index], shown[index]),
                xytext=(0, 6),
                textcoords="offset points",
                horizontalalignment="center",
                fontsize="small",
            )
        axes.margins(x=0)
        axes.set(xlabel="Spindle speed, rpm", ylabel="Axial depth, mm", ylim=(0, top))
        axes.set_title(literal(f"Stability lobes: {title}"), pad=20)
        figure.legend(loc="outside lower center", ncols=3)


def plot_fit(path: Path, title: str, response: Response, fit: Fit) -> None:
    frequency, measured = response.frequency_hz, response.m_per_n * _UM_PER_M
    fitted = receptance(fit.modes, frequency) * _UM_PER_M
    last_hz = frequency[np.abs(measured) >= _FAINT * np.abs(measured).max()][-1]
    with saved_figure(path, height_in=6) as figure:
        upper, lower = figure.subplots(2, sharex=True)
        for axes, part, name in ((upper, np.real, "Real"), (lower, np.imag, "Imaginary")):
            axes.plot(frequency, part(measured), color=GREY, linewidth=3, alpha=0.5)
            axes.plot(frequency, part(fitted), color=RED, linewidth=1.1)
            axes.set_ylabel(f"{name} part, µm/N")
        upper.legend(["measured", f"fitted, with an error of {fit.error:.1%}"])
        upper.set_title(literal(title))
        lower.set_xlim(frequency[0], min(_MARGIN * last_hz, frequency[-1]))
        lower.set_xlabel("Frequency, Hz")

"""The stability lobe diagram, and fitted modes over their tap test."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from edge.config.lengths import LengthUnit
from edge.desk.dynamics.diagram import Diagram, OwnCut
from edge.desk.figure_style import BLUE, GREEN, GREY, RED, saved_figure
from models.modal.fit import Fit
from models.modal.response import Response, receptance

_HEADROOM = 1.15
_UM_PER_M = 1e6
# The plot ends a little after the response has sunk, for good, below this share of its peak.
_FAINT = 0.03
_MARGIN = 1.2


def plot_lobes(path: Path, title: str, diagram: Diagram) -> None:
    rpms, best, cut, unit = diagram.rpms, diagram.best, diagram.cut, diagram.max_depth.unit
    cut_mm = cut.depth_mm if cut and rpms[0] <= cut.rpm <= rpms[-1] else 0.0
    # Nothing is known above the greatest depth, so nothing is drawn there.
    top = min(diagram.max_depth.mm, _HEADROOM * max(diagram.limits_mm.max(), cut_mm)) / unit.mm
    shown = np.minimum(diagram.limits_mm / unit.mm, top)
    with saved_figure(path) as figure:
        axes = figure.subplots()
        axes.fill_between(rpms, shown, top, color=RED, alpha=0.15, linewidth=0, label="chatter")
        axes.fill_between(rpms, shown, color=BLUE, alpha=0.12, linewidth=0, label="stable")
        axes.plot(rpms, shown, color=BLUE)
        if diagram.max_rpm and diagram.max_rpm < rpms[-1]:
            label = f"over max_rpm, {diagram.max_rpm:g}"
            start = max(diagram.max_rpm, rpms[0])
            axes.axvspan(start, rpms[-1], color=GREY, alpha=0.4, linewidth=0, label=label)
        if best:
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
        if cut:
            _mark_cut(axes, cut, unit, is_on_chart=bool(cut_mm))
        axes.margins(x=0)
        axes.set_ylim(0, max(top, _HEADROOM * cut_mm / unit.mm))
        axes.set(xlabel="Spindle speed, rpm", ylabel=f"Axial depth, {unit}")
        axes.set_title(f"Stability lobes: {title}", pad=20)
        figure.legend(loc="outside lower center", ncols=3)


def _mark_cut(axes: Axes, cut: OwnCut, unit: LengthUnit, is_on_chart: bool) -> None:
    verdict = "stable" if cut.is_stable else "chatter"
    label = f"your cut, {unit.words(cut.depth_mm)} at {cut.rpm:g} rpm: {verdict}"
    axes.plot(
        [cut.rpm] * is_on_chart,
        [unit.from_mm(cut.depth_mm)] * is_on_chart,
        "D" if cut.is_stable else "X",
        color=BLUE if cut.is_stable else RED,
        markeredgecolor="black",
        markersize=9,
        clip_on=not is_on_chart,
        label=label if is_on_chart else f"{label} (off the chart)",
    )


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
        upper.set_title(title)
        lower.set_xlim(frequency[0], min(_MARGIN * last_hz, frequency[-1]))
        lower.set_xlabel("Frequency, Hz")

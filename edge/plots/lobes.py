"""The stability lobe diagram."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from edge.plots.style import BLUE, GREEN, RED, literal, saved_figure
from models.arrays import Floats

_HEADROOM = 1.15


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

"""The learned lobes, with their uncertainty and the cuts."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from edge.desk.figure_style import (
    AMBER,
    BLUE,
    GREEN,
    GREY,
    RED,
    as_png,
    saved_figure,
    styled_figure,
)
from edge.desk.tuning.study import Study
from models.tuning.answer import BAND
from models.tuning.choice import Setting
from models.tuning.evidence import Trial

_HEADROOM = 1.25


def plot_study(path: Path, study: Study) -> None:
    with saved_figure(path) as figure:
        _draw(figure, study)


def study_png(study: Study) -> bytes:
    with styled_figure() as figure:
        _draw(figure, study)
        return as_png(figure)


def _draw(figure: Figure, study: Study) -> None:
    axes, found, per_m = figure.subplots(), study.answer, 1e3 / study.unit.mm
    rpms, (low_m, high_m) = found.rpms, found.band_m
    band = f"where it lies, {100 * BAND:.0f} % sure"
    axes.plot(rpms, per_m * found.limit_m, color=BLUE, label="likeliest limit")
    axes.fill_between(rpms, per_m * low_m, per_m * high_m, color=BLUE, alpha=0.15, lw=0, label=band)
    if (top_rpm := study.bounds.highest_rpm) < rpms[-1]:
        axes.axvspan(top_rpm, rpms[-1], color=GREY, alpha=0.4, lw=0, label="over max_rpm")

    trials, test = study.trials, [found.next.setting] if found.next else []
    _mark(axes, study, [one for one in trials if one.is_stable], "stable", "o", GREEN)
    _mark(axes, study, [one for one in trials if not one.is_stable], "chatter", "X", RED)
    _mark(axes, study, [found.best] if found.best else [], "best so far", "*", GREEN, size=17)
    _mark(axes, study, [found.production] if found.production else [], "for production", "v", BLUE)
    _mark(axes, study, test, "next test", "D", AMBER)
    for number, trial in enumerate(trials, 1):
        at = trial.rpm, per_m * trial.depth_m
        axes.annotate(str(number), at, xytext=(-9, 0), textcoords="offset points", ha="right")

    deepest_m = max([found.limit_m.max()] + [c.depth_m for c in trials] + [c.depth_m for c in test])
    axes.set_ylim(0, per_m * _HEADROOM * deepest_m)
    axes.margins(x=0.02)
    axes.set(xlabel="Spindle speed, rpm", ylabel=f"Axial depth, {study.unit}")
    count = f"{len(trials)} test cut{'s' * (len(trials) != 1)}"
    axes.set_title(f"Stability lobes from {count}: {study.name}")
    figure.legend(loc="outside lower center", ncols=4)


def _mark(
    axes: Axes,
    study: Study,
    cuts: Sequence[Trial | Setting],
    label: str,
    marker: str,
    colour: str,
    size: float = 8,
) -> None:
    if cuts:
        depths = [study.unit.from_mm(cut.depth_m * 1e3) for cut in cuts]
        rpms = [cut.rpm for cut in cuts]
        axes.plot(rpms, depths, marker, color=colour, label=label, ms=size, mec="white", mew=0.6)

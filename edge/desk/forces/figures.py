"""Figures of a calibration, and of a learned model's held-out predictions."""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from edge.desk.figure_style import BLUE, GREEN, GREY, RED, saved_figure
from edge.desk.forces.measurements import Measurements
from firmware_bridge.printable import shortened
from models.arrays import Floats
from models.forces.calibration import mean_forces
from models.forces.end_milling import Revolution, end_mill
from models.forces.learning.saved import Card
from models.process import Material

_AXES = (("X", BLUE), ("Y", RED), ("Z", GREEN))
_PANELS_A_ROW = 3
_LONGEST_NAME = 36  # that fits over a panel


def plot_calibration(path: Path, tests: Measurements, material: Material) -> None:
    """Measured and fitted mean forces and, from recordings, the revolution at the middle feed."""
    cuts, measured_n, averages, unit = tests.cuts, tests.mean_n, tests.averages, tests.feed_unit
    feeds = np.array([unit.from_mm(cut.feed_per_tooth_m * 1e3) for cut in cuts])
    order = feeds.argsort()
    fitted_n = mean_forces(cuts, material)
    only_feed_varies = len({(c.tool, c.engagement_rad, c.axial_depth_m) for c in cuts}) == 1
    with saved_figure(path, 11 if averages else 7, 4.5) as figure:
        figure.suptitle(f"Kt = {material.kt_pa / 1e6:.0f} MPa, kr = {material.kr:.2f}")
        means, *more = figure.subplots(1, 1 + bool(averages), squeeze=False)[0]
        for (name, colour), measured, fitted in zip(_AXES, measured_n.T, fitted_n.T, strict=False):
            if only_feed_varies:
                means.plot(feeds, measured, "o", color=colour, label=name)
                means.plot(feeds[order], fitted[order], "_-", color=colour)
            else:
                means.plot(measured, fitted, "o", color=colour, label=name)
        if only_feed_varies:
            means.set(xlabel=f"Feed per tooth, {unit}", ylabel="Mean force, N")
            means.locator_params("x", nbins=6)  # feeds in inches have many digits
            means.set_title("Measured (dots) and fitted (lines)")
        else:
            means.axline((0, 0), slope=1, color=GREY, linewidth=1, zorder=1)
            means.set(xlabel="Measured mean force, N", ylabel="Fitted mean force, N")
        means.legend()
        for axes in more:
            middle = order[len(order) // 2]
            _draw_revolution(axes, averages[middle].revolution, end_mill(cuts[middle], material))
            axes.set_title(
                f"At {feeds[middle]:.3g} {unit}: mean of {averages[middle].revolutions} turns; "
                "model dashed"
            )


def _draw_revolution(axes: Axes, measured: Revolution, model: Revolution) -> None:
    # A recording has no index mark, so it is turned to where it matches the model best.
    count = len(measured.forces_n)
    coarse = model.forces_n[np.arange(count) * len(model.forces_n) // count, :2]
    turned = [np.roll(measured.forces_n, shift, axis=0) for shift in range(count)]
    aligned = max(turned, key=lambda forces: float(np.vdot(forces[:, :2], coarse)))
    for (_, colour), found, computed in zip(_AXES, aligned.T, model.forces_n.T, strict=False):
        axes.plot(np.degrees(measured.angles_rad), found, color=colour)
        axes.plot(np.degrees(model.angles_rad), computed, "--", color=colour, linewidth=1)
    axes.set(xlabel="Spindle angle, degrees", ylabel="Force, N", xticks=range(0, 361, 90))


def plot_parity(path: Path, card: Card, measured: Floats, held_out: Floats) -> None:
    """Each output as measured, against its prediction by a model that never saw that row."""
    columns = min(len(card.outputs), _PANELS_A_ROW)
    rows = math.ceil(len(card.outputs) / columns)
    with saved_figure(path, 4 * columns, 4 * rows) as figure:
        for i, (name, error) in enumerate(card.held_out.items()):
            axes = figure.add_subplot(rows, columns, i + 1)
            axes.plot(measured[:, i], held_out[:, i], "o", color=BLUE)
            axes.axline((measured[0, i],) * 2, slope=1, color=GREY, linewidth=1, zorder=1)
            axes.set(xlabel="Measured", ylabel="Predicted while held out")
            axes.set_title(f"{shortened(name, _LONGEST_NAME)}\nRMS error {error.rmse:.3g}")

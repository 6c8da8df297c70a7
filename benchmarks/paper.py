"""Sekar, Srinivas and Yang's results, made again. Run it as `python -m benchmarks.paper`."""

import argparse
import os
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from matplotlib.axes import Axes
from sklearn.model_selection import LeaveOneOut, cross_val_predict

from edge.desk.figure_style import BLUE, GREEN, GREY, RED, saved_figure
from harness.machines import SEKAR
from models.arrays import Floats
from models.detection.spectrum import Analyser
from models.networks.pnn import PNN
from models.networks.rbf import RBFNetwork
from models.stability.floquet import largest_multiplier
from models.stability.lobes import stability_limits_m
from models.stability.zero_order import zero_order_limits_m
from sim_hw.mill.mill import Mill
from sim_hw.mill.toolpath import Toolpath

RATE_HZ = 8000
RPMS = np.arange(1000.0, 6001.0, 25.0)
DEEPEST_MM = 4.0
CHATTERING, STABLE, HELD_OUT = 34, 26, 300
CONTROL_DEPTH_M = 2e-3


def chatters(rpm: float, depth_m: float) -> bool:
    return abs(largest_multiplier(SEKAR.at_depth(depth_m), rpm)) > 1


def fy_n(depth_m: float, rpm: Floats) -> Floats:
    mill = Mill(SEKAR.at_depth(depth_m), Toolpath(ramp_s=1e-6), rpm[0], RATE_HZ)
    return mill.advance(rpm).force_n[:, 1]


def draw_lobes(axes: Axes, limits_mm: Floats) -> None:
    zero_order_mm = zero_order_limits_m(SEKAR, RPMS, 0.02) * 1e3
    axes.plot(RPMS, limits_mm, color=BLUE, label="Floquet")
    axes.plot(RPMS, zero_order_mm, "--", color=GREY, label="Eqs. 13-16")
    axes.plot(1000, 1.0, "o", color=GREEN, clip_on=False)
    axes.plot(2000, 1.5, "x", color=RED)
    axes.set(
        title="Stability lobes (Fig. 8)", xlabel="rpm", ylabel="Depth, mm", ylim=(0, DEEPEST_MM)
    )
    axes.legend(loc="lower right", ncols=2)
    shown = limits_mm < DEEPEST_MM
    gap = np.abs(zero_order_mm[shown] / limits_mm[shown] - 1)
    print(
        f"Lobes: the two methods differ by {np.median(gap):.2%} (median), {gap.max():.1%} at most"
    )


def draw_cut(axes: Axes, title: str, rpm: float, depth_m: float, colour: str) -> None:
    force_n = fy_n(depth_m, np.full(RATE_HZ, rpm))
    axes.plot(np.arange(RATE_HZ) / RATE_HZ, force_n, color=colour, linewidth=0.6)
    axes.set(title=f"{rpm:g} rpm, {depth_m * 1e3:g} mm ({title})", xlabel="s", ylabel="Fy, N")
    print(f"{rpm:g} rpm, {depth_m * 1e3:g} mm: Fy varies by {force_n[-800:].std():.1f} N RMS")


def draw_pnn(axes: Axes, limits_mm: Floats) -> None:
    cuts = np.random.default_rng(0).uniform((RPMS[0], 0.5), (RPMS[-1], 3.0), (200 + HELD_OUT, 2))
    labels = np.array([chatters(rpm, depth_mm / 1e3) for rpm, depth_mm in cuts])
    pool, fresh = labels[:-HELD_OUT], slice(-HELD_OUT, None)
    chosen = np.r_[np.flatnonzero(pool)[:CHATTERING], np.flatnonzero(~pool)[:STABLE]]
    rows, truth = cuts[chosen], labels[chosen]

    def left_out_accuracy(smoothing: float) -> float:
        return np.mean(cross_val_predict(PNN(smoothing), rows, truth, cv=LeaveOneOut()) == truth)

    for smoothing in (1.0, max((0.1, 0.2, 0.3, 0.5), key=left_out_accuracy)):
        pnn = PNN(smoothing).fit(rows, truth)
        print(
            f"PNN, smoothing {smoothing}: {pnn.score(rows, truth):.0%} of its {len(rows)} cuts, "
            f"{pnn.score(cuts[fresh], labels[fresh]):.0%} of {HELD_OUT} held out"
        )
    rpm, depth_mm = np.meshgrid(RPMS, np.linspace(0.5, 3, 100))
    says = pnn.predict_proba(np.column_stack([rpm.ravel(), depth_mm.ravel()]))[:, 1]
    axes.contourf(rpm, depth_mm, says.reshape(rpm.shape), [0.5, 1.1], colors=[RED], alpha=0.15)
    axes.plot(RPMS, limits_mm, color=BLUE)
    axes.plot(*rows[truth].T, "x", color=RED)
    axes.plot(*rows[~truth].T, "o", color=GREEN, markersize=4)
    title = "Where the PNN says chatter (Figs. 9, 10)"
    axes.set(title=title, xlabel="rpm", ylabel="Depth, mm", ylim=(0.5, 3))


def draw_control(data: Axes, response: Axes, limits_mm: Floats) -> None:
    # A speed with a tenth to spare, so that a small error in the correction does no harm.
    quiet = RPMS[limits_mm > 1.1e3 * CONTROL_DEPTH_M]
    rpms = RPMS[(limits_mm < 0.95e3 * CONTROL_DEPTH_M) & (RPMS >= 2500)]
    changes = quiet[np.abs(quiet - rpms[:, None]).argmin(axis=1)] - rpms
    symptoms = np.array([symptom(rpm) for rpm in rpms])
    span = 2.2 * np.abs(changes).max()
    network = RBFNetwork(centres=2).fit(symptoms[::2], changes[::2] / span + 0.5)
    rpms, said = rpms[1::2], (network.predict(symptoms[1::2]) - 0.5) * span
    cured = np.array([not chatters(rpm, CONTROL_DEPTH_M) for rpm in rpms + said])
    print(f"RBF 2-2-1 at 2 mm: cures {cured.sum()} of {len(cured)} held-out speeds")
    data.plot(symptoms[::2, 0], changes[::2], "o", color=GREY, markersize=4, label="trained on")
    data.plot(symptoms[1::2, 0], said, "+", color=BLUE, label="held out")
    title = "The 2-2-1 RBF at 2 mm (Fig. 11)"
    data.set(title=title, xlabel="Chatter, Hz", ylabel="Change of speed, rpm")
    data.legend()

    rpm, change = rpms[cured][0], said[cured][0]
    time_s = np.arange(2 * RATE_HZ) / RATE_HZ
    for colour, label, by in ((RED, "without control", 0), (BLUE, "with control", change)):
        force_n = fy_n(CONTROL_DEPTH_M, np.interp(time_s, (0.8, 1.0), (rpm, rpm + by)))
        response.plot(time_s, force_n, color=colour, linewidth=0.6, label=label)
        print(f"From {rpm:g} to {rpm + by:.0f} rpm: Fy varies by {force_n[-800:].std():.1f} N RMS")
    response.set(title=f"{rpm:g} to {rpm + change:.0f} rpm (Fig. 12)", xlabel="s", ylabel="Fy, N")
    response.margins(y=0.2)
    response.legend(loc="upper left", ncols=2)


def symptom(rpm: float) -> tuple[float, float]:
    """The frequency and amplitude of the largest peak of Fy, once the chatter has grown."""
    force_n = fy_n(CONTROL_DEPTH_M, np.full(2 * RATE_HZ, rpm))[-RATE_HZ // 2 :]
    peaks = Analyser(RATE_HZ, len(force_n))(force_n[None]).peaks
    return peaks.hz[0], np.sqrt(2 * peaks.power[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", type=Path, default=Path("docs/images/paper.png"))
    limits_mm = np.minimum(stability_limits_m(SEKAR, RPMS, 0.02), 0.02) * 1e3
    with saved_figure(parser.parse_args().plot, 10, 9) as figure:
        (lobes, pnn), (stable, chatter), (data, response) = figure.subplots(3, 2)
        draw_lobes(lobes, limits_mm)
        draw_pnn(pnn, limits_mm)
        draw_cut(stable, "Fig. 6", 1000.0, 1e-3, GREEN)
        draw_cut(chatter, "Fig. 7", 2000.0, 1.5e-3, RED)
        draw_control(data, response, limits_mm)


if __name__ == "__main__":
    main()

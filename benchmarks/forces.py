"""The force models against the four papers and five real slots, for docs/inside/forces.md.

    python -m benchmarks.forces [lee] [khattab] [rai] [hao] [slots]

The slots need STILLCUT_RECORDINGS to name the folder of real recordings.
"""

import math
import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from edge.desk.forces import tables
from edge.desk.forces.cuts import read_cuts
from firmware_bridge.recordings.opening import open_recording
from firmware_bridge.recordings.table import read_table
from models.arrays import Bools, Floats
from models.forces import hybrid
from models.forces.averaging import average_revolutions
from models.forces.calibration import calibrate, mean_forces, resultant_error_pct
from models.forces.end_milling import Geometry, Revolution, end_mill
from models.forces.face_milling import Insert, PowerLaw, face_mill
from models.forces.learning.methods import Method, fit
from models.forces.learning.prediction import errors, predict
from models.forces.learning.saved import SavedModel
from models.forces.learning.validation import AUTOMATIC, candidates, cross_validate, select
from models.forces.mill_cut import recipe, shipped, theory
from models.process import Cut, Tool

TABLES = Path(__file__).parent / "tables"
SEEDS = range(5)
THOU_M = 25.4e-6

Rows = Iterator[Sequence[str]]


def mape(truth: Floats, predicted: Floats) -> Floats:
    return np.array([error.mape_pct for error in errors(truth, predicted)])


def show(values: Floats, decimals: int = 1) -> str:
    return " / ".join(f"{value:z.{decimals}f}" for value in np.atleast_1d(values))


def leave_one_out(method: Method, x: Floats, y: Floats) -> Floats:
    return cross_validate(method, x, y, np.arange(len(x)))


def automatic(x: Floats, y: Floats) -> Method:
    return select(candidates(AUTOMATIC, x, y), x, y).method


def lee() -> Rows:
    table = read_table(TABLES / "lee-end-milling.csv")
    cuts = read_cuts(table, {"teeth": 2, "helix_deg": 30.0})
    forces = tables.matrix(table, ["fx_n", "fy_n"])
    found = hybrid.to_coefficients(cuts, forces)
    has_printed = tables.filled_rows(table, ["kt_mpa"])
    printed = tables.matrix(table.only(has_printed), ["kt_mpa", "kr"])
    worst = 100 * np.abs(found[has_printed] / printed - 1).max(axis=0)
    three = tables.matrix(table, ["radial_depth_mm", "axial_depth_mm", "feed_per_tooth_mm"])
    diameter, rpm = table.numbers("diameter_mm"), table.numbers("rpm")
    five = np.column_stack([three, diameter, math.pi * diameter * rpm / 1e3])
    network = Method("network-slopes", hidden=(30,), epochs=10_000, decay=0.0)

    yield "Lee and Lee: mean error of Fx / Fy, %", "Training", "Leave one out", "Paper"
    for label, method, x, paper in (
        ("Method A: `quadratic`, 3 inputs", Method("quadratic"), three, "31.3 / 33.1 training"),
        ("Method B: `quadratic`, 5 inputs", Method("quadratic"), five, "26.8 / 15.6 training"),
        ("5-30-2 `network-slopes`, no decay", network, five, "0.19 / 0.15 training"),
        ("`log-gp`", Method("gp", logarithms=True), five, ""),
    ):
        learned = predict(fit(method, x, found), x).values, leave_one_out(method, x, found)
        seen, unseen = (mape(forces, hybrid.to_forces(cuts, values)) for values in learned)
        yield label, show(seen, 2), show(unseen), paper
    yield f"Worst of the {len(printed)} printed Kt / Kr, from the forces", show(worst, 3), "", ""


def khattab() -> Rows:
    table = read_table(TABLES / "khattab-face-milling.csv")
    x = tables.matrix(table, ["rpm", "depth_thou", "chipload", "feed_in_per_min"])
    y = tables.matrix(table, ["kt", "kr"])
    train = np.array(table.text("split")) == "train"
    chosen = automatic(x[train], y[train])

    yield "Khattab: the 12 validation cuts", "Mean error, %", "NMSE, %", "Thesis's NMSE, %"
    for label, method, thesis in (
        (f"kt / kr: `fit` chooses `{chosen.label}`", chosen, ""),
        ("kt / kr: `linear`", Method("linear"), "17.2 / 19.1"),
        ("kt / kr: `quadratic`", Method("quadratic"), "17.6 / 11.8"),
        ("kt / kr: `cubic`", Method("cubic"), "6.5"),
        ("kt / kr: 4-8-2 `network-lm`", Method("network-lm"), "16.6 / 9.0"),
    ):
        predicted = predict(fit(method, x[train], y[train]), x[~train]).values
        yield label, show(mape(y[~train], predicted)), show(nmse([y[~train]], [predicted])), thesis
    yield from face_milling_signals(x, train)


def nmse(truths: Sequence[Floats], predictions: Sequence[Floats]) -> Floats:
    """Of each column, averaged over the cuts."""
    pairs = zip(truths, predictions, strict=True)
    return np.mean([[error.nmse_pct for error in errors(*pair)] for pair in pairs], axis=0)


def face_milling_signals(conditions: Floats, train: Bools) -> Rows:
    """The thesis's 36 cuts, simulated: one insert of a 3-inch cutter, sampled at 2005 Hz."""
    rng = np.random.default_rng(0)
    insert = Insert(*np.radians([5, 7, 15]))
    cuts, times, exact, noisy = [], [], [], []

    def sampled(turn: Revolution, rpm: float, time_s: Floats) -> Floats:
        return turn.forces_n[(time_s * rpm / 60 * len(turn.forces_n)).astype(int)]

    for rpm, depth, chipload, _ in conditions:
        cuts.append(Geometry(Tool(1, 0.0762), (0.0, math.pi), depth * THOU_M, chipload * THOU_M))
        # Assumed: an aluminium alloy, which softens a little with the speed.
        pressure_pa = 600e6 * (rpm / 2000) ** -0.1
        laws = PowerLaw(pressure_pa, -0.25), PowerLaw(pressure_pa / 4, -0.4)
        times.append(np.arange(0, 60 / rpm, 1 / 2005))
        exact.append(sampled(face_mill(cuts[-1], insert, *laws), rpm, times[-1]))
        noisy.append(exact[-1] + rng.normal(0, 0.02 * np.abs(exact[-1]).max(0), exact[-1].shape))
    seen, unseen = np.flatnonzero(train), np.flatnonzero(~train)
    truths = [exact[i] for i in unseen]

    rows = [
        np.column_stack([np.tile(c, (len(t), 1)), t])
        for c, t in zip(conditions, times, strict=True)
    ]
    for name, epochs, thesis in (("lm", 3750, "4.4"), ("rprop", 3000, "4.4"), ("scg", 3000, "6.0")):
        method = Method(f"network-{name}", hidden=(10, 5), epochs=epochs)
        model = fit(method, np.vstack([rows[i] for i in seen]), np.vstack([noisy[i] for i in seen]))
        signals = [predict(model, rows[i]).values for i in unseen]
        yield (
            f"Fx / Fy / Fz in time: 5-10-5-3 `{method.name}`",
            "",
            show(nmse(truths, signals)),
            thesis,
        )

    means = np.array([noisy[i].mean(axis=0) for i in seen])
    found = hybrid.to_coefficients([cuts[i] for i in seen], means)
    model = fit(automatic(conditions[seen], found), conditions[seen], found)
    materials = map(hybrid.to_material, predict(model, conditions[unseen]).values)
    signals = [
        sampled(end_mill(cuts[i], material), conditions[i, 0], times[i])
        for i, material in zip(unseen, materials, strict=True)
    ]
    yield "Fx / Fy / Fz in time: hybrid, from mean forces", "", show(nmse(truths, signals)), ""


def rai() -> Rows:
    model, examples = SavedModel.load(shipped.FOLDER), recipe.generate()
    x, held_x = np.split(examples.inputs, [recipe.TRAINING_CUTS])
    y, held_noisy = np.split(examples.noisy, [recipe.TRAINING_CUTS])
    held_exact = examples.exact[recipe.TRAINING_CUTS :]
    table = read_table(TABLES / "rai-mill-cut.csv")
    cases, printed = tables.matrix(table, theory.INPUTS), tables.matrix(table, theory.OUTPUTS)
    computed = np.array([theory.loads(theory.Conditions(*case)) for case in cases])
    network = model.predict(held_x).values
    momentum = replace(recipe.METHOD, name="network-momentum", epochs=20_000)
    alone = [predict(fit(method, x, y), held_x).values for method in (recipe.METHOD, momentum)]

    yield "Rai et al.: mean error, %", "Fx / Fy / Fz / temperature", "All", "Paper"
    for label, truth, predicted, paper in (
        ("Shipped network, 200 held-out cuts without noise", held_exact, network, "3.15"),
        ("The same cuts with their noise", held_noisy, network, ""),
        ("One `log-network-lm` alone, without noise", held_exact, alone[0], ""),
        ("One `log-network-momentum` alone, without noise", held_exact, alone[1], ""),
        ("Shipped network, the ten printed cases", printed, model.predict(cases).values, "3.5"),
        ("Theory, the ten printed cases", printed, computed, ""),
    ):
        found = mape(truth, predicted)
        yield label, show(found), show(found.mean(), 2), paper


def hao() -> Rows:
    table = read_table(TABLES / "hao-rotary-turning.csv")
    x, y = tables.matrix(table, table.names[:4]), tables.matrix(table, table.names[4:])
    network = Method("", hidden=(21,), epochs=2000, decay=0.0, rate=0.025, generations=1000)

    yield "Hao et al.: leave one out, %", "Fx / Fy / Fz", "All", f"Over {len(SEEDS)} seeds"
    for name in ("network-momentum", "network-genetic"):
        methods = [replace(network, name=name, seed=seed) for seed in SEEDS]
        found = np.array([mape(y, leave_one_out(method, x, y)) for method in methods])
        by_seed = found.mean(axis=1)
        span = f"{by_seed.min():.1f} to {by_seed.max():.1f}"
        yield f"4-21-3 `{name}`", show(found.mean(axis=0)), show(found.mean()), span
    found = mape(y, leave_one_out(Method("gp", logarithms=True), x, y))
    yield "`log-gp`", show(found), show(found.mean()), ""


def slots() -> Rows:
    if not (folder := os.environ.get("STILLCUT_RECORDINGS")):
        yield ("Real slots: not run, as STILLCUT_RECORDINGS is not set",)
        return
    feeds = (300, 600, 900, 1200, 1500)
    cuts = [Geometry.of(Tool(2, 0.025), Cut("down", 0.025, 0.003, f / 12_000e3)) for f in feeds]
    means = []
    for feed, cut in zip(feeds, cuts, strict=True):
        path = Path(folder, "force", f"6-n6000f{feed}ap3ae25.csv")
        recording = open_recording(path, channels=["fy", "fx", "fz"])
        samples = np.vstack([block.samples for block in recording.blocks()])
        means.append(average_revolutions(samples, recording.rate_hz, 6000, cut).mean_n)
    measured = np.array(means)
    fitted = mean_forces(cuts, calibrate(cuts, measured, edges=True))

    yield "Real slots, mm/min", "Mean X / Y / Z, N", "Residual, N", "Error in XY, %", "Left out, %"
    for i, feed in enumerate(feeds):
        others = calibrate(cuts[:i] + cuts[i + 1 :], np.delete(measured, i, axis=0), edges=True)
        misses = (resultant_error_pct(measured, f)[i] for f in (fitted, mean_forces(cuts, others)))
        yield str(feed), show(measured[i]), show(measured[i] - fitted[i]), *map(show, misses)


def main() -> None:
    parts = {part.__name__: part for part in (lee, khattab, rai, hao, slots)}
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    for name in sys.argv[1:] or parts:
        heading, *rows = parts[name]()
        for row in (heading, ["---"] * len(heading), *rows):
            print("|", " | ".join(row), "|")
        print(flush=True)


if __name__ == "__main__":
    main()

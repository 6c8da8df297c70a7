"""What `stillcut train` does: plan the training from a configuration, run it, store the bundle."""

from dataclasses import asdict, dataclass, replace
from importlib.metadata import version
from pathlib import Path

import numpy as np

from edge.config.control import MAX_RPM, MIN_RPM
from edge.config.schema import Config, required
from edge.errors import UsageError
from firmware_bridge.recordings.opening import open_recording
from models.detection.observer import Observer
from models.networks.bundle import CLASSES, SHIPPED, Bundle, write_bundle
from models.networks.export import to_onnx
from sim_hw.training import recipe
from sim_hw.training.examples import Examples
from sim_hw.training.parallel import Progress
from sim_hw.training.population import SHOP, Population
from sim_hw.training.recipe import Recipe

_ONE_MACHINE = Recipe(cuts=600, machines=120, patterns=40, centres=30, steps=2000)
_MAX_RECORDED_WINDOWS = 500  # of one recording, so that a long one does not drown the rest


@dataclass(frozen=True)
class Plan:
    recipe: Recipe
    populations: tuple[Population, ...]
    recorded: tuple[Examples, ...] = ()


def plan_for(config: Config | None, cuts: int | None) -> Plan:
    """A configuration without modes gets the general plan, to which recordings can be added."""
    plan = Plan(Recipe(), SHOP)
    if config and config.modes:
        process, spindle = config.process(), required(config.spindle, "[spindle]")
        frequencies = [mode.frequency_hz for mode in process.modes]
        machine = Population(
            mode_hz=(min(frequencies), max(frequencies)),
            rates_hz=(required(config.daq, "[daq]").rate_hz,),
            rpm=(0.8 * spindle.rpm, 1.2 * spindle.rpm),
            around=process,
        )
        plan = Plan(_ONE_MACHINE, (machine,))
    if cuts is None:
        return plan
    machines = cuts * plan.recipe.machines // plan.recipe.cuts
    return replace(plan, recipe=replace(plan.recipe, cuts=cuts, machines=machines))


def learn_recording(config: Config, file: str, rpm: str, label: str) -> Examples:
    """The windows of a recording, all with the user's label."""
    if label not in CLASSES or not (
        rpm.replace(".", "", 1).isdecimal() and MIN_RPM <= float(rpm) <= MAX_RPM
    ):
        raise UsageError(
            f"--recording {file} {rpm} {label} is not FILE RPM LABEL; give a speed from "
            f"{MIN_RPM} to {MAX_RPM}, and one of {', '.join(CLASSES)}"
        )
    recording = open_recording(Path(file))
    observer = Observer(recording.rate_hz, config.teeth, float(rpm))
    rows = [
        sighting.observation.features
        for block in recording.blocks()
        for sighting in observer.feed(block.samples, block.lost_before)
        if sighting.observation
    ]
    if not rows:
        raise UsageError(f"{file} has no whole window of signal; record for a few seconds")
    kept = np.array(rows[:: -(-len(rows) // _MAX_RECORDED_WINDOWS)])
    return kept, np.full(len(kept), float(CLASSES.index(label)))


def train(plan: Plan, folder: Path, progress: Progress) -> dict[str, dict[str, float]]:
    """Write a bundle, and score it beside the shipped one on the cuts that were held out."""
    windows, corrections = recipe.simulate(plan.recipe, plan.populations, progress)
    progress("Fitting the networks", 0, 2)
    pnn = recipe.fit_pnn(plan.recipe, [*windows.training, *plan.recorded])
    progress("Fitting the networks", 1, 2)
    rbf = recipe.fit_rbf(plan.recipe, corrections.training)
    progress("Fitting the networks", 2, 2)
    provenance = {
        "stillcut_version": version("stillcut"),
        "recipe": asdict(plan.recipe),
        "populations": [asdict(population) for population in plan.populations],
        "recordings": len(plan.recorded),
    }
    write_bundle(folder, to_onnx(pnn), to_onnx(rbf), provenance)
    return {
        name: {
            "windows_right_pct": round(100 * recipe.window_accuracy(bundle, windows.held_out), 1),
            "first_move_cures_pct": round(
                100 * recipe.first_move_success(bundle, corrections.held_out), 1
            ),
        }
        for name, bundle in (("new", Bundle(folder)), ("shipped", Bundle(SHIPPED)))
    }

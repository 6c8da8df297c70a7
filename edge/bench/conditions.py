"""What real shops add to a cut, one condition at a time, and the cases drawn for each."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from edge.bench.cases import Case, case_rng
from edge.bench.control import has_pocket, onset_s, stable_overrides
from edge.bench.sensors import SENSORS, draw_population, draw_sensor
from sim_hw.mill.sensor import SensorKind, anti_alias_corner_hz
from sim_hw.training.briefing import draw_wrong_count
from sim_hw.training.drives import (
    LOWEST_CARRIER_HZ,
    SPIKE_HEIGHT,
    WHINE_RMS,
    draw_sag,
    draw_spikes,
    draw_whine,
)
from sim_hw.training.population import Rng, log_uniform
from sim_hw.training.takes import all_stable

Cuts = Literal["stable", "chattering", "curable"]
"""A curable cut chatters, and has a pocket of stable speeds in reach."""

_JUDGED: tuple[Cuts, ...] = ("stable", "chattering")
_ALL: tuple[Cuts, ...] = (*_JUDGED, "curable")
SLOW_RAMP_RPM_PER_S = (500, 1000)
_CHECKED_SPEEDS = 8


@dataclass(frozen=True)
class Condition:
    title: str
    stream: int
    """The first of its three random streams, one for each kind of cut."""
    cuts: tuple[Cuts, ...]
    whines: bool = False
    has_spikes: bool = False
    begins_in_cut: bool = False
    stated_teeth: Literal["right", "wrong", "none"] = "right"
    is_uneven: bool = False
    sags: bool = False
    hides_ramp: bool = False
    speed_error: float = 0.0
    """Of the stated speed, either way, in place of the usual small one."""


CONDITIONS = {
    "no-fault": Condition("No fault", 100, _ALL),
    "whine": Condition("Drive whine", 110, _JUDGED, whines=True),
    "whine-mid-cut": Condition(
        "Whine, and no air first", 120, _JUDGED, whines=True, begins_in_cut=True
    ),
    "mid-cut": Condition("No air first", 200, _JUDGED, begins_in_cut=True),
    "spikes": Condition("Rectifier spikes", 130, ("stable",), has_spikes=True),
    "wrong-teeth": Condition("A wrong tooth count", 140, _ALL, stated_teeth="wrong"),
    "no-teeth": Condition("No tooth count", 150, _ALL, stated_teeth="none"),
    "uneven-pitch": Condition("Uneven pitch", 160, ("stable", "curable"), is_uneven=True),
    "sag": Condition("A spindle that sags", 170, ("stable", "curable"), sags=True),
    "hidden-ramp": Condition("A ramp reported at once", 180, ("curable",), hides_ramp=True),
    "wrong-speed": Condition("A stated speed 12 % off", 190, _JUDGED, speed_error=0.12),
}


def draw_case(condition: Condition, cuts: Cuts, seed: int, index: int) -> Case:
    """The sensors take turns with `index`, as do a condition's two variants, if it has two."""
    rng = case_rng(seed, condition.stream + _ALL.index(cuts), index)
    kind = SENSORS[index % len(SENSORS)]
    # Aliased chatter shows at a false frequency, so only stable cuts are heard that way.
    population = draw_population(rng, kind, may_alias=cuts == "stable")
    population = replace(population, uneven_share=float(condition.is_uneven))
    is_second_variant = index % 2 == 1
    while True:
        job = population.draw(rng, chatters=cuts != "stable")
        case = _with_spindle(rng, Case.draw(rng, job), condition, is_second_variant)
        if _is_clearly(cuts, case):
            break
    if population.aliases_modes:
        case = case.with_sensor(anti_alias=False)
    case = heard_by(rng, case, kind, condition)
    return _with_misstatements(rng, case, condition, is_second_variant)


def heard_by(rng: Rng, case: Case, kind: SensorKind, condition: Condition) -> Case:
    """The case with this kind of sensor, which hears the condition's noise too."""
    # Where the filter would remove every carrier, there would be no whine to measure.
    if condition.whines and anti_alias_corner_hz(case.job.rate_hz) < LOWEST_CARRIER_HZ:
        case = case.with_sensor(anti_alias=False)
    if kind != "force":
        case = replace(case, sensor=draw_sensor(rng, case, kind))
    return _with_drive_noise(rng, case, condition)


def _is_clearly(cuts: Cuts, case: Case) -> bool:
    """What the multiplier at the job's own speed leaves open."""
    job, sag = case.job, case.flaws.sag
    if cuts == "stable" and not job.process.tool.is_even:  # teeth that lift off lower the limit
        return onset_s(case) is None
    if cuts == "stable":  # a spindle that sags enters the cut fast, and could truly chatter then
        speeds = np.linspace(sag.speed_at(0), 1, _CHECKED_SPEEDS) if sag.share else ()
        return all_stable(job.scaled(speed=speed) for speed in speeds)
    if cuts == "curable" and not has_pocket(stable_overrides(job)):
        return False
    # Run-out or uneven pitch can lift the teeth out of part of the cut, and so calm it.
    return onset_s(case) is not None


def _with_drive_noise(rng: Rng, case: Case, condition: Condition) -> Case:
    job, sensor = case.job, case.sensor
    if condition.whines:
        rms = sensor.level * log_uniform(rng, *WHINE_RMS[sensor.kind])
        below_hz = anti_alias_corner_hz(job.rate_hz) if sensor.anti_alias else math.inf
        whine = draw_whine(rng, rms, len(sensor.channels), job.rpm, condition.sags, below_hz)
        case = case.with_sensor(whine=whine)
    if condition.has_spikes:
        height = sensor.level * log_uniform(rng, *SPIKE_HEIGHT[sensor.kind])
        case = case.with_sensor(spikes=draw_spikes(rng, height, len(sensor.channels)))
    return case


def _with_spindle(rng: Rng, case: Case, condition: Condition, is_second_variant: bool) -> Case:
    if condition.sags:
        sag, has_tachometer = draw_sag(rng), is_second_variant
        case = replace(
            case,
            flaws=replace(case.flaws, sag=sag),
            stated_rpm=(case.job.rpm if has_tachometer else case.stated_rpm) * sag.speed_at(0),
            reports="tachometer" if has_tachometer else "target",
        )
    if condition.hides_ramp:
        ramp = rng.uniform(*SLOW_RAMP_RPM_PER_S)
        case = replace(case, ramp_rpm_per_s=ramp, reports="target", is_plain_plc=is_second_variant)
    return case


def _with_misstatements(rng: Rng, case: Case, condition: Condition, is_too_fast: bool) -> Case:
    if condition.stated_teeth == "wrong":
        case = replace(case, stated_teeth=draw_wrong_count(rng, case.job.process.tool.teeth))
    elif condition.stated_teeth == "none":
        case = replace(case, stated_teeth=None)
    if error := condition.speed_error:
        case = replace(case, stated_rpm=case.air_rpm * (1 + (error if is_too_fast else -error)))
    return case

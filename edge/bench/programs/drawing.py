"""Random programs on random machines. docs/inside/benchmark.md gives the reasons for the shares."""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from edge.bench.cases import MISSTATED, Case, case_rng
from edge.bench.conditions import SLOW_RAMP_RPM_PER_S, Condition, heard_by
from edge.bench.programs.case import Label, Listing, ProgramCase
from edge.bench.programs.passes import draw_adaptive_loops, draw_holes, draw_passes
from edge.bench.programs.stability import Stability, stability_of
from edge.bench.sensors import SENSORS, draw_population
from models.process import Mode, Process
from sim_hw.mill.mill import Sag
from sim_hw.mill.spindle import Reports
from sim_hw.program.program import Hole, Operation, Program, feed_m_per_s
from sim_hw.training.briefing import draw_wrong_count
from sim_hw.training.drives import draw_sag
from sim_hw.training.population import Population, Rng, log_uniform

INCURABLE_PASSES = 20
_PROGRAM_TEST = 300

# Of machines:
_WHINES, _SAGS, _HIDES_RAMP = 0.5, 0.25, 0.25
_RAMP_RPM_PER_S, _TOOL_CHANGE_S, _APPROACH_S = (2000, 6000), (1.5, 4.0), (1.5, 4.0)
_STIFFNESS_SPREAD = 3.0  # of one machine's tools, either way
_BITS = 24  # ranged on the heaviest tool, 16 would round the noise of air away
# Of programs:
_TAPS, _HAS_UNLISTED, _HAS_UNCONTROLLED, _REPEATS_A_TOOL = 0.6, 0.3, 0.3, 0.4
# Of milling tools and their operations:
_UNEVEN, _WRONG_COUNT, _NO_COUNT = 0.2, 0.1, 0.1
_TOO_DEEP, _KEPT_IF_INCURABLE = 0.55, 1 / 3
_UNDER_LIMIT, _OVER_LIMIT = (0.25, 1.0), (1.0, 2.5)
_ADAPTIVE, _ADAPTIVE_IMMERSION = 0.6, 0.5  # that share of the cuts that are narrower than this
_OTHER_SPEEDS = (0.6, 0.9), (1.1, 1.4)
# Of drills and taps:
_SQUEALS, _HOLE_IS_LISTED = 0.4, 0.7


@dataclass(frozen=True)
class _Machine:
    population: Population
    sag: Sag
    speed_error: float
    reports: Reports


class _Milled(NamedTuple):
    """A milling operation that has no tool number or path yet."""

    case: Case
    stability: Stability
    is_adaptive: bool


_Step = tuple[Operation, Label]


def draw_program(seed: int, index: int) -> ProgramCase:
    """The sensors take turns with `index`."""
    rng, kind = case_rng(seed, _PROGRAM_TEST, index), SENSORS[index % len(SENSORS)]
    whines, sags, hides_ramp = (bool(rng.random() < p) for p in (_WHINES, _SAGS, _HIDES_RAMP))
    machine = _draw_machine(rng, draw_population(rng, kind, may_alias=False), sags, hides_ramp)

    numbers = [int(each) + 1 for each in rng.choice(30, rng.integers(4, 9), replace=False)]
    holes: list[Literal["drill", "tap"]] = ["drill"] * (1 if len(numbers) < 7 else 2)
    if rng.random() < _TAPS:
        holes.append("tap")
    mills = [_draw_milled(rng, machine) for _ in numbers[len(holes) :]]

    by_force = sorted((each.case for each in mills), key=lambda case: case.sensor.level)
    middle, heaviest = by_force[len(by_force) // 2], by_force[-1]
    heard = heard_by(rng, middle, kind, Condition("", 0, (), whines=whines, sags=sags))
    headroom = heaviest.sensor.level / middle.sensor.level
    ramp = rng.uniform(*(SLOW_RAMP_RPM_PER_S if hides_ramp else _RAMP_RPM_PER_S))
    heard = replace(
        heard.with_sensor(full_scale=heard.sensor.full_scale * headroom, bits=_BITS),
        ramp_rpm_per_s=ramp,
        reports=machine.reports,
        is_plain_plc=hides_ramp and rng.random() < 0.5,
    )

    steps = _milling_steps(rng, machine, mills, numbers[len(holes) :], middle)
    at = int(rng.integers(1, len(steps) + 1))  # a face is milled before it is drilled
    steps[at:at] = [
        _hole_step(rng, machine, hole, number, middle)
        for hole, number in zip(holes, numbers, strict=False)
    ]
    operations, labels = zip(*steps, strict=True)
    program = Program(operations, rng.uniform(*_TOOL_CHANGE_S), bool(rng.random() < 0.5))
    return ProgramCase(program, labels, heard, machine.speed_error)


def _draw_machine(rng: Rng, population: Population, sags: bool, hides_ramp: bool) -> _Machine:
    softest, stiffest = population.stiffness_n_per_m
    stiffness = log_uniform(rng, softest * _STIFFNESS_SPREAD, stiffest / _STIFFNESS_SPREAD)
    population = replace(
        population,
        rates_hz=(float(rng.choice(population.rates_hz)),),
        stiffness_n_per_m=(stiffness / _STIFFNESS_SPREAD, stiffness * _STIFFNESS_SPREAD),
        uneven_share=_UNEVEN,
    )
    sag, error = draw_sag(rng) if sags else Sag(), 1 + rng.uniform(-MISSTATED, MISSTATED)
    if sags and not hides_ramp and rng.random() < 0.5:
        return _Machine(population, sag, 1.0, "tachometer")
    return _Machine(population, sag, error, "target" if sags or hides_ramp else "ramp")


def _draw_milled(rng: Rng, machine: _Machine) -> _Milled:
    depths = _OVER_LIMIT if rng.random() < _TOO_DEEP else _UNDER_LIMIT
    true_per_stated = machine.speed_error / machine.sag.speed_at(0)
    while True:
        job = machine.population.draw_near_limit(rng, depths)
        s_word = round(job.rpm / true_per_stated, -1)
        case = Case.draw(rng, replace(job, rpm=s_word * true_per_stated))
        case = replace(case, stated_rpm=s_word, flaws=replace(case.flaws, sag=machine.sag))
        immersion = job.process.cut.radial_depth_m / job.process.tool.diameter_m
        is_adaptive = immersion < _ADAPTIVE_IMMERSION and rng.random() < _ADAPTIVE
        stability = stability_of(case, is_adaptive)
        if stability != "incurable" or rng.random() < _KEPT_IF_INCURABLE:
            return _Milled(case, stability, is_adaptive)


def _milling_steps(
    rng: Rng, machine: _Machine, mills: list[_Milled], numbers: list[int], middle: Case
) -> list[_Step]:
    listings: list[Listing] = ["controlled"] * len(mills)
    unlisted, uncontrolled = rng.choice(len(mills), 2, replace=False)
    if rng.random() < _HAS_UNLISTED:
        listings[unlisted] = "unlisted"
    if rng.random() < _HAS_UNCONTROLLED:
        listings[uncontrolled] = "uncontrolled"
    tools = [
        (number, listing, _draw_stated_teeth(rng, each.case.job.process.tool.teeth))
        for number, listing, each in zip(numbers, listings, mills, strict=True)
    ]
    if rng.random() < _REPEATS_A_TOOL:
        again = int(rng.integers(len(mills)))
        mills = [*mills, _at_another_speed(rng, machine, mills[again].case)]
        tools.append(tools[again])
    return [
        _milling_step(rng, each, *tool, middle) for each, tool in zip(mills, tools, strict=True)
    ]


def _draw_stated_teeth(rng: Rng, teeth: int) -> int | None:
    chance = rng.random()
    if chance < _WRONG_COUNT:
        return draw_wrong_count(rng, teeth)
    return None if chance < _WRONG_COUNT + _NO_COUNT else teeth


def _at_another_speed(rng: Rng, machine: _Machine, first: Case) -> _Milled:
    """The same tool elsewhere on the part, where its dynamics differ a little."""
    slower, faster = ((first.job.rpm * low, first.job.rpm * high) for low, high in _OTHER_SPEEDS)
    rpm = faster if first.job.rpm < math.sqrt(math.prod(machine.population.rpm)) else slower
    population = replace(machine.population, around=first.job.process, rpm=rpm, uneven_share=0)
    return _draw_milled(rng, replace(machine, population=population))


def _milling_step(
    rng: Rng, milled: _Milled, number: int, listing: Listing, teeth: int | None, middle: Case
) -> _Step:
    case, process = milled.case, milled.case.job.process
    count = INCURABLE_PASSES if milled.stability == "incurable" else int(rng.integers(3, 9))
    draw = draw_adaptive_loops if milled.is_adaptive else draw_passes
    operation = Operation(
        number,
        case.stated_rpm,
        process,
        draw(rng, count, feed_m_per_s(process, case.stated_rpm)),
        rng.uniform(*_APPROACH_S),
        case.flaws,
        # A light tool's tip shakes hard, but a newton shakes the one spindle much the same.
        coupling=_mass_kg(process) / _mass_kg(middle.job.process),
    )
    return operation, Label(listing, milled.stability, teeth)


def _mass_kg(process: Process) -> float:
    mode = process.modes[0]
    return mode.stiffness_n_per_m / (math.tau * mode.frequency_hz) ** 2


def _hole_step(
    rng: Rng, machine: _Machine, kind: Literal["drill", "tap"], number: int, middle: Case
) -> _Step:
    """Its forces are of the size of the milling's, and so is the spindle's answer to them."""
    is_drill, diameter_m = kind == "drill", log_uniform(rng, 0.004, 0.016)
    hz = log_uniform(rng, *machine.population.mode_hz)
    stiffness = _mass_kg(middle.job.process) * (math.tau * hz) ** 2
    thrust_n = middle.sensor.level * log_uniform(rng, 1, 5) * (1 if is_drill else 0.3)
    squeal = rng.uniform(0.1, 0.5) if is_drill and rng.random() < _SQUEALS else 0.0
    hole = Hole(
        kind,
        flutes=2 if is_drill else 3,
        diameter_m=diameter_m,
        feed_per_rev_m=diameter_m * (0.02 if is_drill else 0.15),
        thrust_n=thrust_n,
        torque_n_m=thrust_n * diameter_m * (0.4 if is_drill else 3),
        mode=Mode("x", hz, rng.uniform(*machine.population.damping), stiffness),
        squeal=squeal,
    )
    rpm = round(log_uniform(rng, *((1000, 6000) if is_drill else (300, 1000))), -1)
    pecks = int(rng.integers(1, 4)) if is_drill else 1
    passes = draw_holes(rng, pecks, feed_m_per_s(hole, rpm))
    listing: Listing = "uncontrolled" if rng.random() < _HOLE_IS_LISTED else "unlisted"
    label = Label(listing, None, hole.flutes)
    return Operation(number, rpm, hole, passes, rng.uniform(*_APPROACH_S)), label

"""Running the benchmark's cases on every core."""

from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from edge.bench import control, detection, figures, timing, trials, work
from edge.bench.baselines import TextbookBundle
from edge.bench.cases import POPULATIONS
from edge.bench.conditions import CONDITIONS, Cuts
from edge.bench.figures import Figure
from edge.bench.programs.drawing import draw_program
from edge.bench.programs.figures import program_figures
from edge.bench.programs.machining import Outcome, machine_program
from edge.errors import UsageError
from models.networks.bundle import Bundle
from sim_hw.training.parallel import Progress, in_parallel


@dataclass(frozen=True)
class Size:
    """How many cases of each kind. The faster set costs more, and gets a third as many."""

    judged: int
    rescued: int
    spells: int
    timed: int
    heard: int
    """For each condition, of stable cuts and of chattering ones."""
    cured: int
    programs: int = 0
    operations: int | None = None
    """Of each program, if not all: a whole one takes half a minute."""


# A multiple of six gives each sensor each variant of a condition equally often.
QUICK = Size(60, 21, 9, 6, heard=12, cured=6, programs=2, operations=2)
FULL = Size(900, 300, 450, 30, heard=102, cured=72, programs=102)
ROWS = ("detection", "control", "work", "timing", *CONDITIONS, "programs")


class _Trial(NamedTuple):
    condition: str
    cuts: Cuts
    number: int


def run_benchmark(
    size: Size, seed: int, models: Path | None, progress: Progress, rows: Collection[str] = ROWS
) -> dict[str, list[Figure]]:
    """The figures for each population, then for each condition, and then for whole programs."""
    if unknown := sorted(set(rows) - set(ROWS)):
        raise UsageError(f"the benchmark has no row {unknown[0]!r}; choose from {', '.join(ROWS)}")
    bundle = Bundle(models)  # a bad bundle should fail here, and not in a worker
    tests: list[tuple[str, str, Callable[..., Any], int, Callable[..., Any]]] = [
        ("detection", "Judging cuts", _judge, size.judged, figures.detection_figures),
        ("control", "Curing chatter", _rescue, size.rescued, figures.control_figures),
        ("work", "Stable work", _work, size.spells, figures.work_figures),
    ]
    results: dict[str, list[Figure]] = defaultdict(list)
    for row, stage, case, count, summarise in tests:
        if row not in rows:
            continue
        for name, share in zip(POPULATIONS, (1, 3), strict=True):
            one = partial(case, models, name, seed)
            results[name] += summarise(
                in_parallel(f"{stage}, {name}", one, count // share, progress)
            )
    if "timing" in rows:
        for name in POPULATIONS:  # on one core, and with the others at rest
            costs: list[timing.Cost] = []
            for index in range(size.timed):
                costs += timing.time_verdicts(bundle, name, seed, index)
                progress(f"Timing, {name}", index + 1, size.timed)
            results[name] += figures.timing_figures(costs)
    if names := [name for name in CONDITIONS if name in rows]:
        results |= _run_conditions(names, size, seed, models, progress)
    if "programs" in rows:
        one = partial(_machine, models, seed, size.operations)
        programs = in_parallel("Part programs", one, size.programs, progress)
        results["programs"] += program_figures(programs)
    return dict(results)


def _run_conditions(
    names: list[str], size: Size, seed: int, models: Path | None, progress: Progress
) -> dict[str, list[Figure]]:
    """All in one stage, since starting the workers takes longer than a small row."""
    plan = [
        _Trial(name, cuts, number)
        for name in names
        for cuts in CONDITIONS[name].cuts
        for number in range(size.cured if cuts == "curable" else size.heard)
    ]
    outcomes = in_parallel(
        "Shop conditions", partial(_try, models, seed, plan), len(plan), progress
    )
    results = {}
    for name in names:
        own = [each for trial, each in zip(plan, outcomes, strict=True) if trial.condition == name]
        heard = [each for each in own if isinstance(each, trials.Heard)]
        cured = [each for each in own if isinstance(each, control.Attempt)]
        results[name] = list(figures.condition_figures(CONDITIONS[name], heard, cured))
    return results


@cache
def _bundles(models: Path | None) -> dict[str, Bundle]:
    return {"Stillcut": Bundle(models), "textbook": TextbookBundle(models)}


def _judge(models: Path | None, *case: Any) -> detection.Judged:
    return detection.judge_cut(_bundles(models)["Stillcut"], *case)


def _rescue(models: Path | None, *case: Any) -> control.Rescue:
    return control.rescue_cut(_bundles(models), *case)


def _work(models: Path | None, *case: Any) -> int:
    return work.commands_in_stable_work(_bundles(models)["Stillcut"], *case)


def _machine(models: Path | None, seed: int, operations: int | None, index: int) -> list[Outcome]:
    case = draw_program(seed, index).cut_short(operations)
    return machine_program(case, _bundles(models)["Stillcut"])


def _try(
    models: Path | None, seed: int, plan: list[_Trial], index: int
) -> trials.Heard | control.Attempt:
    bundle, (name, cuts, number) = _bundles(models)["Stillcut"], plan[index]
    if cuts == "curable":
        return trials.cure_cut(bundle, CONDITIONS[name], seed, number)
    return trials.hear_cut(bundle, CONDITIONS[name], cuts == "chattering", seed, number)

"""Running the benchmark's cases on every core."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

from edge.bench import control, detection, figures, timing, work
from edge.bench.baselines import TextbookBundle
from edge.bench.cases import POPULATIONS
from edge.bench.figures import Figure
from models.networks.bundle import Bundle
from sim_hw.training.parallel import Progress, in_parallel


@dataclass(frozen=True)
class Size:
    """How many cases of each kind. The faster set costs more, and gets a third as many."""

    judged: int
    rescued: int
    spells: int
    timed: int


QUICK, FULL = Size(60, 21, 9, 6), Size(900, 300, 450, 30)


def run_benchmark(
    size: Size, seed: int, models: Path | None, progress: Progress
) -> dict[str, list[Figure]]:
    """The figures for each population."""
    bundle = Bundle(models)  # a bad bundle should fail here, and not in a worker
    tests: list[tuple[str, Callable[..., Any], int, Callable[..., Any]]] = [
        ("Judging cuts", _judge, size.judged, figures.detection_figures),
        ("Curing chatter", _rescue, size.rescued, figures.control_figures),
        ("Stable work", _work, size.spells, figures.work_figures),
    ]
    results: dict[str, list[Figure]] = {name: [] for name in POPULATIONS}
    for stage, case, count, summarise in tests:
        for name, share in zip(POPULATIONS, (1, 3), strict=True):
            one = partial(case, models, name, seed)
            results[name] += summarise(
                in_parallel(f"{stage}, {name}", one, count // share, progress)
            )
    for name in POPULATIONS:  # on one core, and with the others at rest
        costs: list[timing.Cost] = []
        for index in range(size.timed):
            costs += timing.time_verdicts(bundle, name, seed, index)
            progress(f"Timing, {name}", index + 1, size.timed)
        results[name] += figures.timing_figures(costs)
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

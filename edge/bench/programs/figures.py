"""From the outcomes of operations to the figures of the row `programs`."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from edge.bench.figures import Figure, proportion
from edge.bench.programs.machining import Outcome, Run
from edge.config.control import ControlSection

_RESAMPLES = 2000
_ALLOWED_COMMANDS = ControlSection().max_moves + 1
_RUNS: dict[str, Callable[[Outcome], Run]] = {
    "no control": lambda each: each.no_control,
    "as released": lambda each: each.released,
    "first part": lambda each: each.parts[0],
    "second part": lambda each: each.parts[1],
}
_COMMANDS: dict[str, Callable[[Outcome], int]] = {
    "as released": lambda each: len(each.released.commands),
    "first part": lambda each: len(each.parts[0].commands),
    "both parts": lambda each: sum(len(run.commands) for run in each.parts),
}
_LEFT_ALONE = {
    "stable": "Stable operations",
    "marginal": "Marginal operations",
    "unlisted": "Operations of unlisted cutters",
    "uncontrolled": "Operations of watched-only cutters",
    "hole": "Drills and taps",
}


def program_figures(programs: Sequence[Sequence[Outcome]]) -> Iterator[Figure]:
    def of(group: str) -> list[Outcome]:
        return [each for program in programs for each in program if each.label.group == group]

    curable = [[each for each in own if each.label.group == "curable"] for own in programs]
    for whose, some in (("all", programs), ("curable", curable)):
        measure = f"Cutting time in chatter, of {whose} operations"
        for method, run_of in _RUNS.items():
            truths = [[run_of(each).truth for each in own] for own in some]
            times = [[(truth.chatter_s, truth.cut_s) for truth in own] for own in truths]
            yield from _share_of_time(measure, method, times)
    stable = [[each.parts[0] for each in own if each.label.group == "stable"] for own in programs]
    times = [[(run.idle_s, run.judged_s) for run in own] for own in stable]
    measure = "Cutting time taken for air, of stable operations"
    yield from _share_of_time(measure, "first part", times)
    for group in ("curable", "marginal"):
        for method, run_of in _RUNS.items():
            quiet = [run_of(each).truth.chatter_s == 0 for each in of(group)]
            yield from proportion(f"{group.title()} operations with no chatter", method, quiet)
    for group, name in _LEFT_ALONE.items():
        for method in ("as released", "both parts"):
            commanded = [_COMMANDS[method](each) > 0 for each in of(group)]
            yield from proportion(f"{name} with a command", method, commanded)
    for method, count in _COMMANDS.items():
        yield from _incurable(method, [count(each) for each in of("incurable")])


def _share_of_time(
    measure: str, method: str, programs: list[list[tuple[float, float]]]
) -> Iterator[Figure]:
    """Each run gives its seconds of the kind, and those that they are a share of.

    A program's operations share a machine, so the bootstrap draws whole programs.
    """
    sums = [np.sum(runs, axis=0) for runs in programs if any(whole_s for _, whole_s in runs)]
    if not sums:
        return
    part_s, whole_s = np.transpose(sums)
    drawn = np.random.default_rng(0).integers(len(sums), size=(_RESAMPLES, len(sums)))
    ends = np.quantile(part_s[drawn].sum(axis=1) / whole_s[drawn].sum(axis=1), [0.025, 0.975])
    shares = (part_s.sum() / whole_s.sum(), *ends)
    yield Figure(measure, method, "%", len(sums), *(round(100 * float(s), 1) for s in shares))


def _incurable(method: str, commands: list[int]) -> Iterator[Figure]:
    if commands:
        measure, most = "Most commands for an incurable operation", max(commands)
        yield Figure(measure, method, "commands", len(commands), most, most, most)
    measure = f"Incurable operations with over {_ALLOWED_COMMANDS} commands"
    yield from proportion(measure, method, [count > _ALLOWED_COMMANDS for count in commands])

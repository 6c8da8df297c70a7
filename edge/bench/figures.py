"""From the outcomes of single cuts to figures with confidence intervals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.stats import binom, binomtest

from edge.bench.conditions import Condition
from edge.bench.control import Attempt, Rescue
from edge.bench.detection import Judged
from edge.bench.timing import Cost
from edge.bench.trials import Heard
from edge.bench.work import WORK_S
from sim_hw.training.population import CHATTER_ABOVE, STABLE_BELOW

_SPEED_IS_OFF = 0.005


@dataclass(frozen=True)
class Figure:
    """A value from `count` cases, and its 95 % confidence interval."""

    measure: str
    method: str
    unit: str
    count: int
    value: float
    low: float
    high: float


def proportion(measure: str, method: str, outcomes: Sequence[bool]) -> Iterator[Figure]:
    if outcomes:
        test = binomtest(sum(outcomes), len(outcomes))
        values = (test.statistic, *test.proportion_ci(method="wilson"))
        yield Figure(measure, method, "%", len(outcomes), *(round(100 * v, 1) for v in values))


def _quantile(
    measure: str, method: str, unit: str, values: Sequence[float], share: float = 0.5
) -> Iterator[Figure]:
    if values:
        low, high = binom.ppf([0.025, 0.975], len(values), share).astype(int)
        ends = np.sort(values).take([low - 1, high], mode="clip").tolist()
        found = (float(np.quantile(values, share)), *ends)
        yield Figure(measure, method, unit, len(values), *(round(v, 2) for v in found))


def _at_best_threshold(statistics: Sequence[float], chatters: Sequence[bool]) -> list[bool]:
    """The threshold is tuned on these very cuts, which flatters it."""
    right = (np.array(statistics) >= np.array(statistics)[:, None]) == chatters
    return [bool(each) for each in right[right.sum(axis=1).argmax()]]


def detection_figures(cuts: Sequence[Judged]) -> Iterator[Figure]:
    stable = [cut for cut in cuts if cut.multiplier < STABLE_BELOW]
    unstable = [cut for cut in cuts if cut.multiplier > CHATTER_ABOVE]
    between = [cut for cut in cuts if STABLE_BELOW <= cut.multiplier <= CHATTER_ABOVE]
    clear, chatters = stable + unstable, [False] * len(stable) + [True] * len(unstable)
    right = {
        "Stillcut": [cut.alarmed == truth for cut, truth in zip(clear, chatters, strict=True)],
        "one threshold on a feature": _at_best_threshold([c.tone_share for c in clear], chatters),
        "textbook": _at_best_threshold([cut.peak_share for cut in clear], chatters),
    }
    for method, outcomes in right.items():
        yield from proportion("Whole cuts judged right", method, outcomes)
    yield from proportion("Stable cuts with an alarm", "Stillcut", [cut.alarmed for cut in stable])
    missed = [not cut.alarmed for cut in unstable]
    yield from proportion("Chattering cuts missed", "Stillcut", missed)
    missed = [not cut.alarmed for cut in unstable if cut.has_onset]
    yield from proportion("Chattering cuts with an onset that are missed", "Stillcut", missed)
    yield from proportion(
        "Marginal cuts with an alarm", "Stillcut", [cut.alarmed for cut in between]
    )
    delays = [cut.delay_s / cut.allowed_s for cut in unstable if cut.delay_s is not None]
    measure = "Median alarm delay, as a multiple of the allowed delay"
    yield from _quantile(measure, "Stillcut", "times", delays)


def control_figures(cuts: Sequence[Rescue]) -> Iterator[Figure]:
    for method in cuts[0].attempts:
        curable = [cut.attempts[method] for cut in cuts if cut.has_pocket]
        yield from _rescues(method, curable)
        times = [a.quiet_after_s for a in curable if a.quiet_after_s is not None]
        yield from _quantile("Median time from onset to a quiet cut", method, "s", times)
        # Finding a stable speed that is too narrow to count as a pocket is no failure.
        hopeless = [cut.attempts[method] for cut in cuts if not cut.has_pocket]
        honest = [a.is_rescued or (a.gave_up and a.is_no_worse) for a in hopeless]
        yield from proportion("Cuts with no pocket, given up unharmed or cured", method, honest)
        harmless = [a.is_quiet or (a.gave_up and a.is_no_worse) for a in hopeless]
        yield from proportion("Cuts with no pocket, given up unharmed or quiet", method, harmless)


def _rescues(method: str, curable: Sequence[Attempt]) -> Iterator[Figure]:
    shares = {
        "cured by one move": [a.is_rescued and a.moves <= 1 for a in curable],
        "cured within three moves": [a.is_rescued and a.moves <= 3 for a in curable],
        "cured in the end": [a.is_rescued for a in curable],
        "quiet in the end": [a.is_quiet for a in curable],
    }
    for how, outcomes in shares.items():
        yield from proportion(f"Curable cuts {how}", method, outcomes)
    times = [a.command_after_s for a in curable if a.command_after_s is not None]
    yield from _quantile("Median time from onset to the first command", method, "s", times)


def condition_figures(
    condition: Condition, cuts: Sequence[Heard], curable: Sequence[Attempt]
) -> Iterator[Figure]:
    stable = [cut for cut in cuts if not cut.chatters]
    chattering = [cut for cut in cuts if cut.chatters]
    shares = {
        "Stable cuts with an alarm": [cut.alarmed for cut in stable],
        # Without this, a monitor that said nothing at all would pass.
        "Stable cuts never called stable": [not cut.called_stable for cut in stable],
        "Chattering cuts missed": [not cut.alarmed for cut in chattering],
    }
    if stable and chattering:
        shares["Whole cuts misjudged"] = [cut.alarmed != cut.chatters for cut in cuts]
    if not condition.speed_error:
        shares["Chattering cuts with the speed misread"] = [_misreads_speed(c) for c in chattering]
    if condition.stated_teeth != "right":
        for name, some in (("Stable", stable), ("Chattering", chattering)):
            start = f"{name} cuts with the tooth count"
            shares[f"{start} read right"] = [c.told_teeth == c.teeth for c in some]
            shares[f"{start} not told"] = [c.told_teeth is None for c in some]
            shares[f"{start} read wrong"] = [c.told_teeth not in (None, c.teeth) for c in some]
    for measure, outcomes in shares.items():
        yield from proportion(measure, "Stillcut", outcomes)
    yield from _rescues("Stillcut", curable)
    unmoved = [each.moves == 0 for each in curable]
    yield from proportion("Curable cuts with no command", "Stillcut", unmoved)


def _misreads_speed(cut: Heard) -> bool:
    return cut.has_speed_mismatch or abs(cut.speed_error or 0) > _SPEED_IS_OFF


def work_figures(commands: Sequence[int]) -> Iterator[Figure]:
    measure = f"Spells of {WORK_S:g} s of stable work with a command"
    yield from proportion(measure, "Stillcut", [count > 0 for count in commands])


def timing_figures(costs: Sequence[Cost]) -> Iterator[Figure]:
    verdicts_ms = [1e3 * cost.verdict_s for cost in costs]
    yield from _quantile("Median time for a verdict", "Stillcut", "ms", verdicts_ms)
    yield from _quantile("99th percentile of a verdict's time", "Stillcut", "ms", verdicts_ms, 0.99)
    for yardstick, ratios in (
        ("the textbook's", [cost.verdict_s / cost.textbook_s for cost in costs]),
        ("a bare FFT's", [cost.verdict_s / cost.fft_s for cost in costs]),
    ):
        measure = f"Median time for a verdict, as a multiple of {yardstick}"
        yield from _quantile(measure, "Stillcut", "times", ratios)

"""What one verdict costs, beside two yardsticks that are timed in the same breath."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from edge.bench.baselines import TextbookDetector
from edge.bench.cases import POPULATIONS, Case, case_rng
from edge.monitor.monitor import Monitor
from models.arrays import Floats
from models.detection.observation import window_s
from models.networks.bundle import Bundle
from sim_hw.mill.toolpath import Toolpath

_TIMING_TEST = 30
_WINDOWS = 30


@dataclass(frozen=True)
class Cost:
    verdict_s: float
    """All that the monitor does with the samples of one hop, load watch and advice included."""
    textbook_s: float
    fft_s: float


def time_verdicts(bundle: Bundle, population: str, seed: int, index: int) -> Iterator[Cost]:
    """Through air, an entry and a cut, which chatters in every second case."""
    rng = case_rng(seed, _TIMING_TEST + list(POPULATIONS).index(population), index)
    case = Case.draw(rng, POPULATIONS[population].draw(rng, chatters=index % 2 == 1))
    unit_s, textbook = window_s(case.job.rpm / 60), TextbookDetector(case.job.rate_hz, case.job.rpm)
    length = round(unit_s * case.job.rate_hz)
    signal = case.rig(Toolpath(5 * unit_s, unit_s)).advance(_WINDOWS * length)
    monitor, end = Monitor(case.config(), bundle=bundle), max(length, textbook.length)
    monitor.feed(signal[:end])
    while (end := end + monitor.wanted) <= len(signal):
        yield Cost(
            _seconds(monitor.feed, signal[end - monitor.wanted : end]),
            _seconds(textbook.measure, signal[end - textbook.length : end]),
            _seconds(np.fft.rfft, signal[end - length : end].T.copy()),
        )


def _seconds(work: Callable[[Floats], object], samples: Floats) -> float:
    began = perf_counter()
    work(samples)
    return perf_counter() - began

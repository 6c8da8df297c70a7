"""Whole cuts, entry and exit included: is each judged right, and how soon?"""

from dataclasses import dataclass
from itertools import pairwise

from edge.bench.baselines import TextbookDetector
from edge.bench.cases import POPULATIONS, Case, case_rng
from edge.monitor.monitor import Monitor
from models.detection.observation import window_s
from models.detection.verdict import Verdict
from models.networks.bundle import Bundle
from sim_hw.mill.toolpath import Toolpath
from sim_hw.training.population import Job, Rng, log_uniform
from sim_hw.training.takes import record

_DEPTHS = (0.3, 2.0)  # as multiples of the stability limit
_CUT_S, _CUT_WINDOWS = 2.0, 8  # whichever is longer
_ALLOWED_S, _ALLOWED_REVOLUTIONS = 0.1, 4


@dataclass(frozen=True)
class Judged:
    multiplier: float
    has_onset: bool
    alarmed: bool
    delay_s: float | None
    """From the onset to the alarm."""
    allowed_s: float
    peak_share: float
    """What the textbook's threshold is set on."""
    tone_share: float
    """The same for one threshold on Stillcut's features: the free tone, two windows running."""


def draw_whole_cut(rng: Rng, job: Job, air_windows: float) -> Toolpath:
    unit_s, ramp_s = window_s(job.rpm / 60), log_uniform(rng, 0.2, 20) * 60 / job.rpm
    return Toolpath(air_windows * unit_s, ramp_s, max(_CUT_S, _CUT_WINDOWS * unit_s))


def judge_cut(bundle: Bundle, population: str, seed: int, index: int) -> Judged:
    rng = case_rng(seed, list(POPULATIONS).index(population), index)
    case = Case.draw(rng, POPULATIONS[population].draw_near_limit(rng, _DEPTHS))
    job = case.job
    take = record(job, draw_whole_cut(rng, job, air_windows=2), case.flaws, rng)
    signal = case.signal(take.motion)

    outputs = Monitor(case.config(), bundle=bundle).feed(signal)
    verdicts = [output for output in outputs if isinstance(output, Verdict)]
    alarm_s = next((each.time_s for each in verdicts if each.state == "chatter"), None)
    shares = [
        seen.whole.free.share if (seen := each.sighting.observation) and seen.whole.free else 0.0
        for each in verdicts
        if each.state != "idle"
    ]
    return Judged(
        multiplier=job.multiplier(),
        has_onset=take.onset_s is not None,
        alarmed=alarm_s is not None,
        delay_s=alarm_s - take.onset_s if alarm_s and take.onset_s else None,
        allowed_s=max(_ALLOWED_S, _ALLOWED_REVOLUTIONS * 60 / job.rpm),
        peak_share=TextbookDetector(job.rate_hz, case.stated_rpm).over_cut(signal),
        tone_share=max(map(min, pairwise(shares)), default=0.0),
    )

"""What the monitor makes of a whole recording."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from edge.config.control import MAX_RPM, SpindleSection
from edge.config.daq import DaqSection
from edge.config.loads import LoadsSection
from edge.config.process import ToolSection
from edge.config.schema import Config
from edge.errors import UsageError
from edge.messages.events import Kind, Notice
from edge.monitor.monitor import Monitor
from edge.monitor.search import Search, Trial
from firmware_bridge.force_units import NEWTONS
from firmware_bridge.recordings.recording import Recording
from models.control.symptom import Symptom, symptom_of
from models.detection.judge import State, Verdict
from models.detection.observation import window_s
from models.detection.spectrum import ALIAS_FREE_RATE_HZ
from models.detection.speed import SPEED_TOLERANCE
from models.networks.bundle import Bundle

_RATES_HZ = (1000, 100_000)
_RATE_SLACK = 0.02  # a nominal 1 kHz may be measured as 999
_SIGNAL_FAULTS = {Kind.CHANNEL_FLAT, Kind.CHANNEL_CLIPPED, Kind.SPEED_MISMATCH, Kind.SENSOR_SUSPECT}
_MOSTLY_UNKNOWN = 0.25
_SUGGESTIONS = 3


@dataclass
class Segment:
    """A stretch of one state. It starts when the live monitor would have announced it."""

    start_s: float
    end_s: float
    state: State


@dataclass(frozen=True)
class Judgement:
    verdict: State
    rpm: float | None
    """The median of the speed read from the signal while cutting; None if nothing was cut."""
    chatter_hz: float | None
    suggested_rpm: float | None
    speeds_to_try_rpm: list[float]
    """The suggested speed, then the next best."""
    warnings: list[str]
    segments: list[Segment]
    rate_hz: float
    channels: list[str]


@dataclass
class _Tally:
    """Counts in place of lists, so that memory does not grow with the recording."""

    segments: list[Segment] = field(default_factory=lambda: [Segment(0.0, 0.0, "unknown")])
    rpms: Counter[int] = field(default_factory=Counter)
    unlocked_rpms: Counter[int] = field(default_factory=Counter)
    chatter_hz: Counter[int] = field(default_factory=Counter)
    symptoms: dict[int, Symptom] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)


def judge_recording(
    recording: Recording,
    rpm: float,
    teeth: int,
    models: Path | None = None,
    watch: Callable[[Verdict], None] = lambda verdict: None,
) -> Judgement:
    """Stream the recording through a monitor. `watch` sees every verdict on the way."""
    bundle, tally = Bundle(models), _Tally()
    monitor = _monitor_for(recording, rpm, teeth, bundle)
    for block in recording.blocks():
        for output in monitor.feed(block.samples, block.lost_before):
            if isinstance(output, Verdict):
                _count(tally, output, teeth)
                watch(output)
            elif isinstance(output, Notice) and output.kind in _SIGNAL_FAULTS:
                tally.faults.setdefault(output.kind, output.message)
    if monitor.time_s < (needed_s := window_s(rpm / 60)):
        raise UsageError(
            f"the recording lasts {monitor.time_s:.3g} s, and a verdict at {rpm:g} rpm needs "
            f"{needed_s:.2g} s; record for longer, or check the sample rate"
        )
    tally.segments[-1].end_s = round(monitor.time_s, 4)

    states = {segment.state for segment in tally.segments}
    ranked: tuple[State, ...] = ("chatter", "stable", "idle", "unknown")
    chatter_hz = _mode(tally.chatter_hz)
    speeds = _speeds_to_try(bundle, tally.symptoms[chatter_hz], rpm) if chatter_hz else []
    return Judgement(
        verdict=next(state for state in ranked if state in states),
        rpm=_median(tally.rpms or tally.unlocked_rpms),
        chatter_hz=chatter_hz,
        suggested_rpm=speeds[0] if speeds else None,
        speeds_to_try_rpm=speeds,
        warnings=[*recording.warnings, *tally.faults.values(), *_caveats(recording, tally)],
        segments=tally.segments,
        rate_hz=recording.rate_hz,
        channels=list(recording.channels),
    )


def _monitor_for(recording: Recording, rpm: float, teeth: int, bundle: Bundle) -> Monitor:
    low, high = _RATES_HZ
    if not low * (1 - _RATE_SLACK) <= recording.rate_hz <= high * (1 + _RATE_SLACK):
        raise UsageError(
            f"the sample rate is {recording.rate_hz:g} Hz, and Stillcut works from {low} to "
            f"{high} Hz; check the unit of the time column, or pass --rate"
        )
    # A file is no port, and the reader has checked its channels.
    daq = DaqSection.model_construct(
        port="", rate_hz=recording.rate_hz, channels=list(recording.channels)
    )
    is_force = all(unit.lower() in NEWTONS for unit in recording.units)
    config = Config(
        tool=ToolSection(teeth=teeth),
        spindle=SpindleSection(rpm=rpm),
        loads=LoadsSection(enabled=False),
    )
    return Monitor(config.model_copy(update={"daq": daq}), zeroed=is_force, bundle=bundle)


def _count(tally: _Tally, verdict: Verdict, teeth: int) -> None:
    if verdict.state != tally.segments[-1].state:
        tally.segments[-1].end_s = time_s = round(verdict.time_s, 4)
        tally.segments.append(Segment(time_s, time_s, verdict.state))
    seen = verdict.sighting.observation
    if seen and verdict.state in ("stable", "chatter"):
        rpms = tally.rpms if seen.speed.locked else tally.unlocked_rpms
        rpms[round(seen.speed.spindle_hz * 60)] += 1
    if seen and verdict.state == "chatter" and (symptom := symptom_of(seen, teeth)):
        tally.chatter_hz[round(symptom.chatter_hz)] += 1
        tally.symptoms[round(symptom.chatter_hz)] = symptom


def _speeds_to_try(bundle: Bundle, symptom: Symptom, stated_rpm: float) -> list[float]:
    """As they would be programmed: a spindle that runs 1 % fast will do so at the new speed too."""
    fits = abs(symptom.rpm / stated_rpm - 1) <= SPEED_TOLERANCE
    programmed_rpm = stated_rpm if fits else symptom.rpm
    search = Search(bundle)
    search.record(Trial(100, symptom, vibration=0))
    reachable = SpindleSection(rpm=stated_rpm, max_rpm=MAX_RPM).reachable_overrides(programmed_rpm)
    return [round(programmed_rpm * pct / 100) for pct in search.promising(reachable)[:_SUGGESTIONS]]


def _median(counts: Counter[int]) -> int | None:
    left = counts.total() / 2
    for value in sorted(counts):
        left -= counts[value]
        if left <= 0:
            return value
    return None


def _mode(counts: Counter[int]) -> int | None:
    """The middle of the densest cluster: chatter and its sideband take turns at being loudest."""

    def near(centre: int) -> Counter[int]:
        return Counter({hz: n for hz, n in counts.items() if abs(hz - centre) <= 0.03 * centre})

    return _median(max(map(near, counts), key=Counter.total, default=counts))


def _caveats(recording: Recording, tally: _Tally) -> list[str]:
    caveats, rate_hz = [], recording.rate_hz
    if (hz := _mode(tally.chatter_hz)) and rate_hz < ALIAS_FREE_RATE_HZ:
        caveats.append(
            f"at {rate_hz:.0f} samples a second, chatter at {rate_hz - hz:.0f} or "
            f"{rate_hz + hz:.0f} Hz would also show at {hz} Hz, and call for another speed; "
            "unless the sensor has an anti-alias filter, record faster to be sure"
        )
    if hz and (symptom := tally.symptoms[hz]).could_be_the_teeth:
        caveats.append(
            f"the tone at {hz} Hz has no sidebands, so it may be the teeth themselves: if the "
            f"spindle really ran at {60 * hz / symptom.teeth:.0f} rpm, pass that as --rpm"
        )
    if tally.unlocked_rpms and not tally.rpms:
        caveats.append("the signal has no clear harmonics, so the speed rests on --rpm; check it")
    if len(units := {unit for unit in recording.units if unit}) > 1:
        caveats.append(
            f"the channels have different units ({', '.join(sorted(units))}), so the largest "
            "numbers decide; pick those of one sensor with --channels"
        )
    seconds: defaultdict[State, float] = defaultdict(float)
    for segment in tally.segments[1:]:
        seconds[segment.state] += segment.end_s - segment.start_s
    if seconds["unknown"] >= _MOSTLY_UNKNOWN * sum(seconds.values()):
        caveats.append("much of the signal could not be judged; check it for gaps and flat parts")
    elif not (seconds["stable"] or seconds["chatter"]):
        caveats.append("no cutting was found; check --rpm, --teeth and --channels")
    return caveats

"""What the monitor makes of a whole recording."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Protocol

from edge.config.control import MAX_RPM, SpindleSection
from edge.config.daq import DaqSection, check_bands
from edge.config.loads import LoadsSection
from edge.config.process import ToolSection
from edge.config.schema import Config
from edge.desk.recordings.caveats import caveats
from edge.desk.recordings.padding import Padding
from edge.desk.recordings.tally import Segment, Tally
from edge.errors import UsageError
from edge.messages.events import Notice
from edge.monitor.monitor import Monitor
from edge.monitor.search import Search, Trial
from firmware_bridge.force_units import NEWTONS
from firmware_bridge.recordings.recording import Recording
from models.control.symptom import Symptom
from models.detection.machine.tones import MachineTones
from models.detection.observation import State, window_s
from models.detection.spindle.expectation import fits
from models.detection.verdict import Verdict
from models.networks.bundle import Bundle

_SLOWEST_RATE_HZ = 1000
_RATE_SLACK = 0.02  # a nominal 1 kHz may be measured as 999
_SUGGESTIONS = 3
_WORST_FIRST: tuple[State, ...] = ("chatter", "stable", "idle", "unknown")


@dataclass(frozen=True)
class Limits:
    """Within which speeds are suggested."""

    min_override_pct: int = 80
    max_override_pct: int = 120
    override_step_pct: int = 1
    max_rpm: float = MAX_RPM


USUAL_LIMITS = Limits()


@dataclass(frozen=True)
class Stated:
    """What the user says of a recording."""

    rpm: float
    teeth: int | None = None
    ignore_hz: Sequence[tuple[float, float]] = ()
    limits: Limits = USUAL_LIMITS


@dataclass(frozen=True)
class Judgement:
    verdict: State
    severity: float
    """That of the worst segment."""
    rpm: float | None
    """The median of the speed while cutting; None if nothing was cut."""
    rpm_confirmed: bool
    teeth: int | None
    """The count that the signal shows, whatever was stated."""
    chatter_hz: float | None
    suggested_rpm: float | None
    speeds_to_try_rpm: list[float]
    """The suggested speed, then the next best."""
    overrides_to_try_pct: list[int]
    """The same, in per cent of the speed that chattered."""
    warnings: list[str]
    segments: list[Segment]
    rate_hz: float
    channels: list[str]


class Watcher(Protocol):
    def watch(self, verdict: Verdict) -> None: ...

    def restart(self) -> None:
        """The recording is about to be played from its start."""


def judge_recording(
    recording: Recording, stated: Stated, models: Path | None = None, watcher: Watcher | None = None
) -> Judgement:
    """Stream the recording through a monitor. `watcher` sees every verdict on the way.

    Chatter needs a cut. So if an alarm's tone is still there in the air at the end, the recording
    is played again, to a monitor that knows that tone for the machine's.
    """
    check_rate(recording)
    bundle, needed_s = Bundle(models), window_s(stated.rpm / 60)
    monitor = _monitor_for(recording, stated, bundle)
    tally, padding = _play(recording, stated, monitor, watcher)
    lasting_hz = monitor.machine_tones.proved_hz
    if tally.segments[-1].state == "idle" and any(map(tally.tones.has, lasting_hz)):
        monitor = _monitor_for(recording, stated, bundle, monitor.machine_tones.for_a_replay())
        tally, padding = _play(recording, stated, monitor, watcher)
    if monitor.time_s < needed_s:
        raise UsageError(
            f"the recording lasts {monitor.time_s:.3g} s, and a verdict at {stated.rpm:g} rpm "
            f"needs {needed_s:.2g} s; record for longer, or check the sample rate"
        )
    tally.segments[-1].end_s = round(monitor.time_s, 4)

    chatter_hz = tally.tones.strongest_hz()
    symptom = tally.symptom(chatter_hz) if chatter_hz else None
    to_try = _speeds_to_try(bundle, symptom, stated) if symptom else {}
    speeds = list(to_try.values())
    warnings = caveats(recording, tally, chatter_hz)
    if symptom and not speeds:
        warnings.append(
            "--override-pct and --max-rpm leave no other speed to try; "
            "widen them, or take a shallower cut"
        )
    if padding.rows:
        warnings += _cover_padding(tally, monitor.time_s, padding.rows / recording.rate_hz)
    return Judgement(
        verdict=min((segment.state for segment in tally.segments), key=_WORST_FIRST.index),
        severity=max(segment.severity for segment in tally.segments),
        rpm=tally.rpm,
        rpm_confirmed=tally.is_rpm_confirmed,
        teeth=tally.teeth,
        chatter_hz=chatter_hz,
        suggested_rpm=speeds[0] if speeds else None,
        speeds_to_try_rpm=speeds,
        overrides_to_try_pct=list(to_try),
        warnings=warnings,
        segments=tally.segments,
        rate_hz=recording.rate_hz,
        channels=list(recording.channels),
    )


def check_rate(recording: Recording) -> None:
    if (rate_hz := recording.rate_hz) >= _SLOWEST_RATE_HZ * (1 - _RATE_SLACK):
        return
    # Milliseconds that are labelled as seconds give such a rate.
    is_doubtful = rate_hz < _SLOWEST_RATE_HZ / 20
    raise UsageError(
        f"{rate_hz:.3g} samples a second is too slow to show chatter, which needs "
        f"{_SLOWEST_RATE_HZ} or more; "
        + ("check the unit of the time column, or " if is_doubtful else "")
        + "record sound instead, as with a phone's voice memo or video"
    )


def _play(
    recording: Recording, stated: Stated, monitor: Monitor, watcher: Watcher | None
) -> tuple[Tally, Padding]:
    tally = Tally(stated.teeth)
    padding = Padding(round(window_s(stated.rpm / 60) * recording.rate_hz) + 1)
    if watcher:
        watcher.restart()
    for block in padding.strip(recording.blocks()):
        for output in monitor.feed(block.samples, block.lost_before):
            if isinstance(output, Verdict):
                tally.count(output)
                if watcher:
                    watcher.watch(output)
            elif isinstance(output, Notice):
                tally.hear(output)
    return tally, padding


def _monitor_for(
    recording: Recording, stated: Stated, bundle: Bundle, known: MachineTones | None = None
) -> Monitor:
    bands = list(stated.ignore_hz)
    try:
        check_bands(bands, recording.rate_hz)
    except ValueError as error:
        raise UsageError(f"--ignore-hz: {error}") from None
    # A file is no port, and the reader has checked its channels.
    daq = DaqSection.model_construct(
        port="", rate_hz=recording.rate_hz, channels=list(recording.channels), ignore_hz=bands
    )
    is_force = all(unit.lower() in NEWTONS for unit in recording.units)
    config = Config(
        tool=ToolSection(teeth=stated.teeth),
        spindle=SpindleSection(rpm=stated.rpm),
        loads=LoadsSection(enabled=False),
    )
    config = config.model_copy(update={"daq": daq})
    return Monitor(config, zeroed=is_force, bundle=bundle, machine_tones=known)


def _cover_padding(tally: Tally, start_s: float, length_s: float) -> list[str]:
    """After air it is more of the same. Anywhere else, a sensor that died would look alike."""
    warnings = []
    if tally.segments[-1].state != "idle":
        tally.enter("unknown", start_s)
        warnings.append(
            f"the signal ends at {start_s:.2f} s, and one value fills the rest of the file; "
            "unless the recording was stopped there, check the sensor and its cable"
        )
    tally.segments[-1].end_s = round(start_s + length_s, 4)
    return warnings


def _speeds_to_try(bundle: Bundle, symptom: Symptom, stated: Stated) -> dict[int, float]:
    """By override, and as programmed: a spindle that runs 1 % fast will do so at these too."""
    programmed_rpm = stated.rpm if fits(symptom.rpm / stated.rpm) else symptom.rpm
    search = Search((Trial(100, symptom, vibration=0),))
    spindle = SpindleSection(rpm=stated.rpm, **asdict(stated.limits))
    pcts = search.promising(bundle, spindle.reachable_overrides(programmed_rpm))[:_SUGGESTIONS]
    return {pct: round(programmed_rpm * pct / 100) for pct in pcts}

"""The doctor's checks. Each that does not pass says what to do."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import ValidationError

from edge.config.daq import DaqSection
from edge.config.mode_doubts import doubts_of_all_tools
from edge.config.schema import Config, required
from edge.live.setup.sampling import Sample
from edge.messages.events import Kind
from edge.messages.heard import first_fault
from edge.messages.operation import ToolId, tool_id, tool_name
from edge.messages.spindle import MachineReport
from models.arrays import Floats
from models.detection.sensors.health import check_health
from models.detection.spectrum import ALIAS_FREE_RATE_HZ
from models.errors import ModelError
from models.networks.bundle import Bundle

Status = Literal["ok", "warning", "failed"]

_RATE_TOLERANCE = 0.02  # a wrong rate looks like a wrong speed, and the spindle has its own error
_MAX_HUM_SHARE = 0.5
_HUM_HARMONICS, _HUM_WIDTH = 5, 0.015  # mains wander by 1 %
_MIN_REPORTS_HZ = 2.0  # 5 are asked for, but the link takes some of the time to come up


@dataclass(frozen=True)
class Check:
    name: str
    status: Status
    message: str


def examine(config: Config, sample: Sample) -> list[Check]:
    daq = required(config.daq, "[daq]")
    return [
        *_signal(daq, sample),
        _aliasing(config, daq.rate_hz),
        *(Check("modes", "warning", doubt) for doubt in doubts_of_all_tools(config)),
        *(Check("tools", "warning", warning) for warning in config.toolbox.warnings),
        *_network(config, sample),
        _models(config),
    ]


def _signal(daq: DaqSection, sample: Sample) -> Iterator[Check]:
    if not sample.blocks:
        faults = [event.message for event in sample.daq_events if event.kind != Kind.DAQ_CONNECTED]
        silence = f"no samples came from {daq.port}; check daq.port, and that the DAQ is running"
        yield Check("port", "failed", faults[-1] if faults else silence)
        return
    samples = np.vstack([block.samples for block in sample.blocks])
    yield Check("port", "ok", f"{len(samples)} samples came from {daq.port}")
    for event in sample.daq_events:
        if event.kind in (Kind.DAQ_LATE, Kind.DAQ_LUMPY):
            yield Check("timing", "failed", event.message)
            break
    yield _rate(daq.rate_hz, sample.rate_hz)
    if lost := sum(block.lost_before for block in sample.blocks[1:]):
        remedy = "check the cable and its shield, daq.baud, and this computer's load"
        yield Check("losses", "failed", f"{lost} samples were lost; {remedy}")
    else:
        yield Check("losses", "ok", "no sample was lost")
    yield _channels(daq.channels, samples)
    yield _hum(samples, sample.rate_hz or daq.rate_hz)


def _rate(stated_hz: float, measured_hz: float | None) -> Check:
    if measured_hz is None:
        return Check("rate", "failed", "too few samples came to tell; try a longer --seconds")
    found = f"{measured_hz:.0f} samples a second"
    if abs(measured_hz / stated_hz - 1) > _RATE_TOLERANCE:
        return Check(
            "rate", "failed", f"{found}, not {stated_hz:g}; correct daq.rate_hz or the DAQ"
        )
    return Check("rate", "ok", found)


def _channels(names: list[str], samples: Floats) -> Check:
    health = check_health(samples.T)
    faults = [
        f"{', '.join(names[channel] for channel in channels)}: {advice}"
        for channels, advice in (
            (health.flat, "flat; check the sensor, its cable and its amplifier"),
            (health.clipped, "clipped; lower the amplifier's gain, or widen the DAQ's range"),
        )
        if channels
    ]
    if faults:
        return Check("channels", "failed", ". ".join(faults))
    return Check("channels", "ok", "every channel moves, and none is clipped")


def _hum(samples: Floats, rate_hz: float) -> Check:
    tapered = (samples - samples.mean(axis=0)) * np.hanning(len(samples))[:, None]
    power = (np.abs(np.fft.rfft(tapered, axis=0)) ** 2).sum(axis=1)
    hz = np.fft.rfftfreq(len(samples), 1 / rate_hz)

    def share(mains_hz: int) -> float:
        harmonic_hz = mains_hz * np.clip(np.rint(hz / mains_hz), 1, _HUM_HARMONICS)
        is_hum = np.abs(hz - harmonic_hz) < _HUM_WIDTH * harmonic_hz + 2 * rate_hz / len(samples)
        return float(power[is_hum].sum() / (power.sum() or 1))

    mains_hz = max((50, 60), key=share)
    found = f"{share(mains_hz):.0%} of the signal lies at {mains_hz} Hz and its multiples"
    if share(mains_hz) > _MAX_HUM_SHARE:
        remedy = "ground the shield at one end only, and keep the cable away from the drives"
        return Check("hum", "warning", f"{found}; if the tool is not cutting, {remedy}")
    return Check("hum", "ok", found)


def _aliasing(config: Config, rate_hz: float) -> Check:
    seen = f"frequencies up to {rate_hz / 2:.0f} Hz are seen"
    modes = [*config.modes, *(mode for tool in config.tools for mode in tool.modes)]
    highest_hz = max((mode.frequency_hz for mode in modes), default=0.0)
    if config.teeth and config.spindle:
        top_rpm = config.spindle.rpm * config.spindle.max_override_pct / 100
        highest_hz = max(highest_hz, top_rpm / 60 * config.teeth)
    if highest_hz > 0.45 * rate_hz:
        remedy = f"sample at {2.5 * highest_hz:.0f} Hz or more"
        return Check(
            "aliasing", "warning", f"{seen}, and the cut reaches {highest_hz:.0f}; {remedy}"
        )
    if not modes and rate_hz < ALIAS_FREE_RATE_HZ:
        section = "[[tools.modes]]" if config.toolbox.listed else "[[modes]]"
        remedy = (
            f"a slender tool chatters higher, so sample faster, or add {section} from a tap test"
        )
        return Check("aliasing", "warning", f"{seen}; {remedy}")
    return Check("aliasing", "ok", seen)


def _network(config: Config, sample: Sample) -> Iterator[Check]:
    silence = "the broker did not answer; check mqtt.host and mqtt.port"
    last = sample.broker_notices[-1] if sample.broker_notices else None
    if last is None or last.kind == Kind.BROKER_LOST:
        yield Check("broker", "failed", last.message if last else silence)
        return
    yield Check("broker", "ok", last.message)
    # Advice needs no reports, and commands do.
    trouble: Status = "failed" if config.control.mode == "auto" else "warning"
    live = [message for message in sample.reports if not message.retained]
    try:
        reports = [MachineReport.model_validate_json(message.payload) for message in live]
    except ValidationError as error:
        fault = first_fault(error)
        yield Check("machine", trouble, f"a report is malformed ({fault}); see docs/mqtt.md")
        return
    if len({report.seq for report in reports}) < _MIN_REPORTS_HZ * sample.seconds:
        found = f"{len(reports)} reports came on stillcut/{config.name}/spindle/state"
        remedy = "start 'stillcut bridge', or have the PLC send 5 a second, each with a new seq"
        yield Check("machine", trouble, f"{found}; {remedy}")
    else:
        now = f"{reports[-1].rpm:.0f} rpm at {reports[-1].spindle_override_pct:g} %"
        yield Check("machine", "ok", f"{len(reports)} reports came; the spindle is at {now}")
        yield from _tool_in_spindle(config, tool_id(reports[-1].tool))


def _tool_in_spindle(config: Config, tool: ToolId) -> Iterator[Check]:
    """A drill that is listed as only watched is as it should be."""
    if not config.toolbox.get(tool) and (why := config.toolbox.why_only_watched(tool)):
        found = f"{tool_name(tool) or 'what is in the spindle'} would get no advice, as {why}"
        yield Check("tools", "warning", f"{found}; see docs/tools.md")


def _models(config: Config) -> Check:
    try:
        Bundle(config.control.models)
    except ModelError as error:
        return Check("models", "failed", str(error))
    return Check("models", "ok", f"{config.control.models or 'the shipped bundle'} loads")

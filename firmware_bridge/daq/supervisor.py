"""From a device's readings to arrivals and events. No I/O, and no clock of its own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmware_bridge.block import Block
from firmware_bridge.daq.clock import JITTER_S, LATE_S, RATE_TOLERANCE, SampleClock
from firmware_bridge.daq.device import Reading
from firmware_bridge.daq.health import RATE_MISMATCH, Health
from firmware_bridge.daq.lumps import Lumps
from firmware_bridge.daq.messages import Arrival, SourceEvent
from firmware_bridge.daq.rate import RateMeter
from firmware_bridge.daq.tachometer import Tachometer

# Opening the port resets an Arduino, whose boot loader then waits for up to two seconds.
_BOOT_S = 2.5
# A shorter look can confirm a rate, but is too noisy on a busy computer to condemn one.
_CONDEMN_AFTER_S = 2.0
# After a loss of unknown size, the samples that are overdue may yet come. They are written off once
# the stream has kept step with the DAQ for twice as long as is at stake, up to a limit.
_IN_STEP_MOST_S = 3.5
# No sensor reads this much, and its square still fits a float32.
_MAX_MAGNITUDE = 1e18


@dataclass(frozen=True)
class Signal:
    """What a device is expected to send. A tachometer's column comes after the channels."""

    rate_hz: float
    channels: Sequence[str]
    gain: Sequence[float] = (1.0,)
    offset: Sequence[float] = (0.0,)
    numbered: bool = False
    """Whether the device numbers its samples, so that no loss has to be guessed from the clock."""


class Supervisor:
    """Calibrates samples, marks every gap, and judges the stream's health."""

    def __init__(self, name: str, signal: Signal, tachometer: Tachometer | None = None) -> None:
        self.meter = RateMeter(signal.rate_hz)
        self._name = name
        self._signal = signal
        self._gain, self._offset = np.array(signal.gain), np.array(signal.offset)
        self._tachometer = tachometer
        self._health = Health()
        self._clock = SampleClock(signal.rate_hz)
        self._lumps = Lumps(signal.rate_hz)
        self._connected = False
        self._rate_has_fitted = False
        self._may_have_lost = False
        self._read_at = 0.0
        self._resumed_at = 0.0
        self._silent_after = 0.0
        self._samples_at: float | None = None
        self._broken = False
        self._lost = 0

    def digest(self, reading: Reading, now: float, dropped: int = 0) -> list[Arrival | SourceEvent]:
        """What `reading` means at `now`, after the queue dropped `dropped` samples before it."""
        arrivals = []
        self._lost += dropped
        if reading.failure:
            self._connected = False
            self._break("daq_disconnected", reading.failure, reading.at)
        else:
            if not self._connected:
                self._connected, self._read_at = True, reading.at
                self._silent_after = reading.at + _BOOT_S
                self._rate_has_fitted = False
                self._clock.reconnect()
                self._lumps = Lumps(self._signal.rate_hz)
                self._health.connected(f"opened {self._name}; checking its rate", reading.at)
            self._watch_pace(reading, now, dropped)
            self._watch_flow(reading)
            if dropped:  # a reconnection may be among them
                self._clock.add(dropped, reading.at)
                self._may_have_lost = True
            if reading.blocks:
                arrivals = self._accept(reading)
                # A driver's full buffer drops the newest bytes, so that gap comes after these.
                self._lost += self._is_held_up(reading)
        self._read_at = reading.at
        return [*self._health.take_events(), *arrivals]

    def _break(self, kind: str, message: str, at: float) -> None:
        """Report a fault that may have cost any number of samples."""
        self._broken = True
        self.meter.restart()
        self._health.fault(kind, message, at)

    def _watch_pace(self, reading: Reading, now: float, dropped: int) -> None:
        """Does this computer keep up with the device?"""
        remedy = "close other programs, or lower the sample rate"
        if dropped or reading.overrun:
            owner = "Stillcut's" if dropped else "the DAQ's"
            self._break("daq_overflow", f"{owner} buffer ran over; {remedy}", reading.at)
        elif reading.blocks and self._is_held_up(reading):
            message = f"the DAQ went unread for {reading.at - self._read_at:.2f} s; {remedy}"
            self._break("daq_backlog", message, reading.at)
        if reading.blocks and now - reading.at > LATE_S:
            message = f"samples waited {now - reading.at:.2f} s to be judged; {remedy}"
            self._health.fault("daq_backlog", message, reading.at)

    def _watch_flow(self, reading: Reading) -> None:
        """Does the device send, and send sense?"""
        if reading.blocks:
            self._watch_lumps(reading)
            self._silent_after = self._came_at(reading) + self._patience_s()
        elif reading.overrun:
            self._silent_after = reading.at + _BOOT_S
        elif reading.undecodable:
            self._silent_after = reading.at + 2 * LATE_S
            self._break("daq_garbage", reading.undecodable, reading.at)
        elif reading.at > self._silent_after:
            message = f"no samples are coming from {self._name}; check that the DAQ is running"
            self._break("daq_silent", message, reading.at)
        remedy = "check the cable, its shield and its route"
        if reading.rejected_bytes:
            message = f"threw away {reading.rejected_bytes} corrupt or doubled bytes; {remedy}"
            self._health.notice("daq_garbage", message, reading.at)
        elif not self._broken and (lost := sum(block.lost_before for block in reading.blocks)):
            message = f"{lost} or more samples never arrived; {remedy}, and the DAQ's power"
            self._health.notice("daq_gap", message, reading.at)

    def _watch_lumps(self, reading: Reading) -> None:
        if self._is_held_up(reading):
            self._lumps.skip(reading.at)
        self._lumps.add(sum(len(block.samples) for block in reading.blocks), reading.at)
        # A verdict from within a lump is old already, and the machine's reports cannot be placed
        # among its samples. That is good enough for advice, and not for a command.
        if length_s := self._lumps.length_s:
            message = (
                f"samples come from {self._name} in lumps, {length_s:.1f} s apart, which is too "
                "late to move the spindle by; make the DAQ's block size or buffer smaller, so that "
                "it sends every 0.02 s or sooner"
            )
            self._health.fault("daq_lumpy", message, reading.at, once=True)

    def _patience_s(self) -> float:
        """How long a pause may be. Where commands are withheld anyway, a lump is waited for."""
        if self._lumps.length_s:
            return 2 * self._lumps.length_s + LATE_S
        return LATE_S if self._rate_has_fitted else _BOOT_S

    def _came_at(self, reading: Reading) -> float:
        """When its last sample came: a stream may have stopped while the reader slept."""
        if self._is_held_up(reading):
            return reading.at
        return min(reading.at, self._read_at + reading.count / self._signal.rate_hz)

    def _is_held_up(self, reading: Reading) -> bool:
        return reading.at - self._read_at > LATE_S

    def _accept(self, reading: Reading) -> list[Arrival]:
        self._mark_gap(reading)
        self._may_have_lost |= reading.renumbered or not (
            self._signal.numbered or (reading.is_sound and not self._lost)
        )
        self._clock.add(reading.count, reading.at)
        rate_hz = self.meter.rate_hz if self.meter.add(reading.count, reading.at) else None
        if rate_hz:
            self._rate_has_fitted |= self._fits(rate_hz)
            self._write_off_losses(rate_hz)
            if rate_hz > self._signal.rate_hz * (1 + RATE_TOLERANCE):
                self._clock.skip_rush(reading.at)
        arrivals = []
        for block in reading.blocks:
            self._lost += block.lost_before
            arrivals += self._finite_runs(block.samples, reading.at)
        if not self._is_age_in_doubt(reading.at):
            self._judge_age(reading.at)
            self._health.samples_came(reading.at)
            if rate_hz and not self._lumps.length_s:
                self._judge_rate(rate_hz, reading.at)
        return arrivals

    def _mark_gap(self, reading: Reading) -> None:
        """Count as lost what a break may have cost, unless the reading tells."""
        pause_s = 0.0 if self._samples_at is None else reading.at - self._samples_at
        if self._samples_at is not None and (self._broken or pause_s > LATE_S):
            self._resumed_at = reading.at
            overdue = round(pause_s * self._signal.rate_hz) - reading.count
            is_lump = self._lumps.length_s or overdue < JITTER_S * self._signal.rate_hz
            is_told = self._lost or reading.blocks[0].lost_before
            if not is_told and (self._broken or not is_lump):
                self._lost = 1 if self._signal.numbered else max(1, overdue)
        self._broken, self._samples_at = False, reading.at

    def _write_off_losses(self, rate_hz: float) -> None:
        """A link that holds a queue runs faster or slower than the DAQ. An empty one keeps step."""
        age_s = self._clock.age_s
        is_in_step = self._clock.is_in_step(rate_hz)
        if age_s <= JITTER_S:
            self._may_have_lost = False
        elif (
            self._may_have_lost
            and is_in_step
            and self.meter.span_s >= min(2 * age_s, _IN_STEP_MOST_S)
        ):
            self._may_have_lost = False
            self._clock.write_off()

    def _is_age_in_doubt(self, at: float) -> bool:
        """Just after a break. Its fault stands meanwhile, and may prove to be the only one."""
        wait_s = _IN_STEP_MOST_S + 1 if self._may_have_lost else LATE_S
        return self._clock.is_late and not self._health.healthy and at - self._resumed_at < wait_s

    def _judge_age(self, at: float) -> None:
        # A DAQ that never had the right rate falls behind too, and is told of as that.
        if self._clock.is_late and self._rate_has_fitted and not self._lumps.length_s:
            message = (
                f"samples are {self._clock.age_s:.2f} s old when they come, because the link from "
                f"{self._name} has fallen behind; give it a higher baud rate or a wired network, "
                "or lower the sample rate, and plug the DAQ in again if it does not catch up"
            )
            self._health.fault("daq_late", message, at)

    def _finite_runs(self, samples: NDArray[np.float64], at: float) -> list[Arrival]:
        finite = np.abs(samples) < _MAX_MAGNITUDE
        if finite.all():
            return [self._arrival(samples, at)]
        name = [*self._signal.channels, "the tachometer"][np.all(finite, axis=0).argmin()]
        message = f"the DAQ sends NaN or infinity for {name}; check that sensor and its amplifier"
        self._health.fault("daq_nan", message, at)
        good = np.all(finite, axis=1)
        cuts = np.flatnonzero(good[1:] != good[:-1]) + 1
        arrivals = []
        for start, run in zip([0, *cuts], np.split(samples, cuts), strict=True):
            if good[start]:
                arrivals.append(self._arrival(run, at))
            else:
                self._lost += len(run)
        return arrivals

    def _arrival(self, samples: NDArray[np.float64], at: float) -> Arrival:
        lost, self._lost = self._lost, 0
        rpm = None
        if self._tachometer:
            if lost:
                self._tachometer.restart()
            samples, rpm = samples[:, :-1], self._tachometer.feed(samples[:, -1])
        age_s = self._clock.age_s if self._rate_has_fitted else 0.0
        return Arrival(Block(samples * self._gain + self._offset, lost), at - age_s, rpm)

    def _fits(self, rate_hz: float) -> bool:
        return abs(rate_hz / self._signal.rate_hz - 1) <= RATE_TOLERANCE

    def _judge_rate(self, rate_hz: float, at: float) -> None:
        nominal_hz = self._signal.rate_hz
        if self._fits(rate_hz):
            self._health.rate_fits(rate_hz, at)
        elif self.meter.span_s >= _CONDEMN_AFTER_S:
            message = (
                f"the DAQ sends {rate_hz:.0f} samples a second, not {nominal_hz:g}; "
                "correct daq.rate_hz, or the DAQ's own rate and baud rate"
            )
            self._health.fault(RATE_MISMATCH, message, at)

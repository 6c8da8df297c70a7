"""The rules and a spindle with inertia, on a clock that the test turns."""

from dataclasses import dataclass, field
from itertools import count

from edge.bridge.limits import Limits
from edge.bridge.overrides import Write
from edge.bridge.rules import Rules
from edge.config.control import SpindleSection
from edge.messages.events import Notice
from edge.messages.spindle import Ack, Command, MachineReport
from firmware_bridge.cnc.driver import Reading
from sim_hw.controls.machine import TrueMachine
from tests.bridge.together.controls import CONTROLS

TICK_S = 0.1


@dataclass
class Machine:
    programmed: float = 2000
    spindle: float = 100
    feed: float = 100
    allowed: bool = True
    measured: bool = True
    rpm_per_s: float = 1000
    slip: float = 1.0
    ignores: tuple = ()
    per_rev: bool = False
    rpm: float = field(init=False)

    def __post_init__(self):
        self.rpm = self.set_rpm * self.slip

    @property
    def set_rpm(self):
        return self.programmed * self.spindle / 100

    @property
    def chip_load(self):
        """Relative to the program's."""
        return self.feed / 100 * self.programmed * self.slip / self.rpm

    def turn(self, seconds):
        most = self.rpm_per_s * seconds
        self.rpm += min(max(self.set_rpm * self.slip - self.rpm, -most), most)

    def read(self):
        rpm = self.rpm if self.measured else self.set_rpm
        shown = self.programmed, self.spindle, self.feed, self.allowed
        return Reading(rpm, *shown, 3, self.measured, feeds_per_rev=self.per_rev)

    def write(self, knob, pct):
        if knob not in self.ignores:
            setattr(self, knob, pct)


class Controlled:
    """One of `CONTROLS` in the place of `Machine`, on a wire that loses nothing."""

    def __init__(self, kind, **machine):
        self.true = TrueMachine(**{"programmed_rpm": 10_000} | machine)
        self.control = CONTROLS[kind](self.true, _NoMishaps())
        self._operators_feed_per_rev = self.true.feed_per_rev or 1
        self._now = 0.0

    rpm = property(lambda self: self.true.rpm)
    spindle = property(lambda self: self.true.overrides["spindle"])
    feed = property(lambda self: self.true.overrides["feed"])
    chip_load = property(lambda self: self.true.feed_per_rev / self._operators_feed_per_rev)

    def turn(self, seconds):
        self._now += seconds
        self.true.advance(seconds)
        self.control.tick(self._now)

    def read(self):
        return self.control.read(self._now)

    def write(self, knob, pct):
        self.control.write(knob, pct, self._now)


class _NoMishaps:
    def random(self):
        return 0.5

    def choice(self, options):
        return options[0]

    def uniform(self, low, high):
        return low


class Bench:
    def __init__(self, machine=None, *, ramp_rpm_per_s=None, settle_s=None, **spindle):
        self.machine = machine or Machine()
        self.section = SpindleSection(rpm=2000, **spindle)
        self.limits = Limits(self.section, settle_s, ramp_rpm_per_s)
        self.rules = Rules(self.limits, first_seq=1000)
        self.now = 0.0
        self.outputs = []
        self.chip_loads = []
        self.hears_speed = False
        self._ids = count()
        self.run(TICK_S)

    def run(self, seconds):
        for _ in range(round(seconds / TICK_S)):
            self.now += TICK_S
            self.machine.turn(TICK_S)
            if self.hears_speed:
                self.rules.hear_speed(self.machine.rpm, self.now)
            if not (reading := self.machine.read()):
                continue
            outputs = self.rules.observe(reading, self.now)
            self.outputs += outputs
            if isinstance(outputs[-1], Write):
                self.apply(outputs[-1])
            if self.machine.rpm:
                self.chip_loads.append(self.machine.chip_load)

    def restart(self):
        self.rules = Rules(self.limits, round(self.now * 1e6), self.rules.ledger)

    def apply(self, write):
        self.machine.write(write.knob, write.pct)

    def command(self, spindle, feed=None, **fields):
        fields = {"id": f"c{next(self._ids)}", "based_on": self.of(MachineReport)[-1].seq} | fields
        feed = spindle if feed is None else feed
        return Command(
            rpm=0, spindle_override_pct=spindle, feed_override_pct=feed, reason="test", **fields
        )

    def send(self, command, retained=False):
        self.outputs += self.rules.command(
            command, self.now, "it was retained" if retained else None
        )

    def ask(self, spindle, feed=None, seconds=3, **fields):
        """Send a command, let time pass, and return the ack if there is one."""
        command = self.command(spindle, feed, **fields)
        self.send(command)
        self.run(seconds)
        return next((ack for ack in reversed(self.of(Ack)) if ack.id == command.id), None)

    def of(self, kind):
        return [output for output in self.outputs if isinstance(output, kind)]

    @property
    def writes(self):
        return [(write.knob, write.pct) for write in self.of(Write)]

    @property
    def kinds(self):
        return [notice.kind for notice in self.of(Notice)]

    @property
    def overrides(self):
        return self.machine.spindle, self.machine.feed

"""One random stretch of work: a program, an operator, and two processes that may be restarted.

The monitor's side is its real governor, with chatter and advice drawn at random.
"""

import copy
import math
from collections import Counter
from random import Random

from edge.bridge.limits import Limits
from edge.bridge.overrides import Write
from edge.bridge.rules import Rules
from edge.config.schema import Config
from edge.messages.spindle import Ack, MachineReport
from edge.monitor.advice import Advice
from edge.monitor.governor import Governor
from edge.monitor.machine import Machine
from firmware_bridge.cnc.driver import ControlError
from sim_hw.controls.machine import TrueMachine
from tests.bridge.together.controls import CONTROLS
from tests.bridge.together.referee import Referee

TICK_S = 0.05
WORK_S = 60
SPEEDS = [5000, 5600, 6900, 8500, 9300, 10_000]


class Shop:
    def __init__(self, control, seed):
        self.chance = chance = Random(f"{control} {seed}")
        self.now, self.tally, self.story = 0.0, Counter(), []
        self.machine = machine = TrueMachine(
            overrides={"spindle": chance.choice([100, 100, 95]), "feed": chance.choice([100, 80])},
            top_feed=chance.choice([math.inf, 500]),
            top_rpm=chance.choice([24_000, 10_000]),
            rpm_per_s=chance.choice([5000, 1500, 400]),
            slip=chance.choice([1.0, 1.0, 0.985]),
        )
        self.control = CONTROLS[control](machine, chance)
        max_rpm = chance.choice([None, 10_000, 11_000])
        if self.control.shows_limits:
            machine.bottom_rpm = chance.choice([0, 5200])
        elif max_rpm:  # Where a limit cannot be seen, the configuration must not deny it.
            max_rpm = min(max_rpm, machine.top_rpm)
        spindle = {"rpm": 8000, "max_rpm": max_rpm, "override_step_pct": chance.choice([1, 1, 5])}
        self.config = Config.model_validate({"spindle": spindle, "control": {"mode": "auto"}})
        # Without the setting, a run-up outlasts most operations, and few moves come to an end.
        ramp_rpm_per_s = machine.rpm_per_s if chance.random() < 2 / 3 else None
        self.limits = Limits(self.config.spindle, ramp_rpm_per_s=ramp_rpm_per_s)
        self.hears_speed, self.message_loss = chance.random() < 0.5, chance.choice([0, 0, 0.1])
        locks = [set()] * 6 + [{knob} for knob in self.control.can_lock]
        self._operations = {
            rpm: (
                chance.choice([300, 450, 800]),
                self.control.can_feed_per_rev and chance.random() < 0.25,
                chance.choice(locks),
            )
            for rpm in SPEEDS
        }
        self.referee = Referee(self)
        self.is_cutting, self._in_air_since = False, 0.0
        self._planned, self._stopped_until = [], 0.0
        self.rules = self.governor = self._stored_ledger = None
        self._start_bridge()
        self._start_monitor()

    def run(self):
        """Raises AssertionError if the true machine breaks a rule."""
        self._new_operation()
        self.machine.advance(math.inf)
        habits = {
            self._enter_or_leave_the_work: 0.08,
            self._new_operation: 0.03,
            self._change_tool: 0.025,
            self._tap: 0.01,
            self._touch_a_knob: 0.06,
            self._kill_bridge: 0.02,
            self._kill_monitor: 0.02,
        }
        rate, self.is_cutting = sum(habits.values()) * self.chance.choice([0.3, 1]), True
        while self.now < WORK_S:
            # Most can go wrong in mid-move, so things happen more often then.
            haste = 1.5 if self.rules and self.rules.is_moving else 1
            if self.chance.random() < haste * rate * TICK_S:
                self._do(*self.chance.choices(list(habits), list(habits.values())))
            self._tick()
        self._finish()
        return self.tally

    def _finish(self):
        """A last tool, and a last stop, after which all must be as the operator left it."""
        self.is_cutting = False
        while self._planned:
            self._tick()
        for _ in range(3):
            for action in (self._new_operation, self._stop):
                self._do(action)
                for _ in range(round(5 / TICK_S)):
                    self._tick()
            if not self.rules.is_busy:
                break
        self.referee.check_all_came_back()

    def _tick(self):
        self.now += TICK_S
        for due, action in [each for each in self._planned if each[0] <= self.now]:
            self._planned.remove((due, action))
            self._do(action)
        self.machine.advance(TICK_S)
        self.control.tick(self.now)
        is_due = round(self.now / TICK_S) % 2 == 0
        if self.rules and (is_due or self.rules.is_moving or self.control.is_in_doubt):
            self._run_bridge()
        if self.governor and is_due:
            self._run_monitor()
        self.referee.check_machine()

    def _do(self, action):
        action()
        self.tell(action.__name__.strip("_"))

    def _plan(self, within_s, action):
        self._planned.append((self.now + self.chance.uniform(0.2, 1) * within_s, action))

    def tell(self, what):
        machine = self.machine
        self.story.append(
            (round(self.now, 2), what, machine.programmed_rpm, *machine.overrides.values())
        )

    # ---- The two processes

    def _run_bridge(self):
        try:
            reading = self.control.read(self.now)
        except ControlError as error:
            self._from_bridge(self.rules.lose_control(str(error)))
            return
        if reading:
            self.referee.note_reading(reading)
            self._from_bridge(self.rules.observe(reading, self.now))

    def _from_bridge(self, outputs):
        for output in outputs:
            self.referee.note_bridge(output)
            if isinstance(output, Write):
                self.control.write(output.knob, output.pct, self.now)
            elif self.governor and self.chance.random() >= self.message_loss:
                if isinstance(output, MachineReport):
                    change = self._monitors_view.hear(output, self.now)
                    self.referee.note_monitor(self.governor.on_report(output, change, self.now))
                elif isinstance(output, Ack):
                    self.referee.note_monitor(self.governor.on_ack(output, self.now))

    def _run_monitor(self):
        governor, chance = self.governor, self.chance
        self.referee.note_monitor(governor.follow_move(self.now))
        if not (self.is_cutting and self.machine.programmed_rpm):
            if self.now - self._in_air_since >= 1:
                governor.start_cut()
            if self.rules:
                self.rules.end_cut()
            if chance.random() < 0.1:  # also while the spindle runs up
                self._command(in_air=True)
            return
        self._in_air_since = self.now
        if self.rules and self.hears_speed:
            self.rules.hear_speed(self.machine.rpm * chance.gauss(1, 0.0003), self.now)
        # Chatter is judged only at a steady speed.
        is_steady = (
            abs(self.machine.rpm / self.machine.slip / self.machine.commanded_rpm - 1) < 0.005
        )
        if is_steady and chance.random() < 0.2:
            self._command(in_air=False)

    def _command(self, in_air):
        chance = self.chance
        speeds = {80, 85, 115, 120, chance.randint(80, 120)} - {self.machine.overrides["spindle"]}
        advice = Advice(chance.choice(sorted(speeds)), 0, "test")
        command = self.governor.command(advice, self.now, in_air=in_air)
        if command and self.rules and chance.random() >= self.message_loss:
            self.referee.note_command(command)
            self._from_bridge(self.rules.command(command, self.now))

    def _kill_bridge(self):
        if self.rules:
            ledger, self.rules = self.rules.ledger, None
            self._stored_ledger = copy.deepcopy(ledger) if ledger and ledger.displaced else None
            self._plan(4, self._start_bridge)

    def _start_bridge(self):
        if self.control.has_keys and self.control.is_tapping:
            self._end_program()  # The job ran through the relay that was killed.
        self.control.connect()
        self.referee.note_restart()
        self.rules = Rules(self.limits, round(self.now * 1e6), self._stored_ledger)

    def _kill_monitor(self):
        if self.governor:
            self.governor = None
            self._plan(4, self._start_monitor)

    def _start_monitor(self):
        self._monitors_view = Machine()
        self.governor = Governor(self.config, self._monitors_view, f"run{self.now:.2f}")

    # ---- The program

    def _enter_or_leave_the_work(self):
        self.is_cutting = False
        self._plan(3, self._enter_the_work)

    def _enter_the_work(self):
        self.is_cutting = self.now < WORK_S

    def _new_operation(self):
        machine, chance = self.machine, self.chance
        if self.now < self._stopped_until:
            return
        rpm = chance.choice([rpm for rpm in SPEEDS if rpm != machine.programmed_rpm])
        machine.programmed_feed, machine.feeds_per_rev, machine.locked = self._operations[rpm]
        self.control.start(rpm)
        self.referee.note_program()

    def _change_tool(self):
        self.control.prepare_to_stop()
        self._plan(6, self.chance.choice([self._stop, self._stop, self._end_program, self._reset]))

    def _stop(self):
        self.control.stop()
        self._after_stop()

    def _end_program(self):
        self._with_overrides_lost(self.control.end_program)

    def _reset(self):
        self._with_overrides_lost(self.control.reset)

    def _with_overrides_lost(self, action):
        before = dict(self.machine.overrides)
        action()
        for knob, pct in self.machine.overrides.items():
            if pct != before[knob]:
                self.referee.note_touch(knob, before[knob], by_operator=False)
        self._after_stop()

    def _after_stop(self):
        self._stopped_until = self.now + 1.5
        self.referee.note_program()
        if self.now < WORK_S:
            self._planned.append((self.now + self.chance.uniform(3, 5), self._new_operation))

    def _tap(self):
        if self.machine.programmed_rpm:
            self.control.tap()
            self._plan(3, self._new_operation)
            self._plan(6, self._end_program)

    # ---- The operator

    def _touch_a_knob(self):
        chance, knob = self.chance, self.chance.choice(["spindle", "feed"])
        before = self.machine.overrides[knob]
        if not self.control.has_keys:
            self.control.turn(knob, chance.choice([100, 100, 50, chance.randint(70, 130)]))
        elif not self.control.board.is_waiting_to_switch:
            step = chance.choice([None, None, 10, -10, -10, 1, -1])
            for _ in range(chance.choice([1, 1, 2, 5]) if before > 60 else 1):
                self.control.press(knob, step)
        if self.machine.overrides[knob] != before:
            self.referee.note_touch(knob, before, by_operator=True)

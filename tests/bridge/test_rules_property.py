"""No sequence of inputs makes the bridge break a safety rule.

Each write is judged by what the test knows of the machine, never by the rules' own state.
"""

from hypothesis import given, settings
from hypothesis import strategies as st

from edge.messages.spindle import Ack, MachineReport
from tests.bridge.bench import TICK_S, Bench, Machine

COMMANDS = st.tuples(
    st.just("order"),
    st.integers(70, 130) | st.integers(),
    st.none() | st.integers(-10, 300),
    st.sampled_from(["fresh"] * 6 + ["retained", "again", "old", "unknown"]),
)
WAITS = st.tuples(st.just("run"), st.sampled_from([0.1, 0.2, 0.6, 1.5, 4.0]))
UPSETS = st.one_of(
    st.tuples(st.just("turn"), st.sampled_from(["spindle", "feed"]), st.integers(50, 150)),
    st.tuples(st.just("program"), st.sampled_from([0, 1500, 2000, 2300])),
    st.tuples(st.just("allow"), st.booleans()),
    st.tuples(st.just("drive"), st.sampled_from([0, 100, 5000])),
    st.tuples(st.just("deafen"), st.sampled_from([(), (), ("spindle",), ("feed",)])),
    st.tuples(st.sampled_from(["unplug", "end_cut"])),
)


class Referee(Bench):
    def __init__(self, machine, **limits):
        self.operators = {"spindle": machine.spindle, "feed": machine.feed}
        self.most_chip_load = machine.feed / machine.spindle
        self.sent_at = {}
        self.commands = []
        self.all_writes = set()
        self.entitled = set()  # The ids of the commands that may move the machine.
        self.paused = False
        super().__init__(machine, ramp_timeout_s=3.0, **limits)

    def run(self, seconds):
        for _ in range(round(seconds / TICK_S)):
            super().run(TICK_S)
            self.sent_at[self.of(MachineReport)[-1].seq] = self.now
            self.entitled -= {ack.id for ack in self.of(Ack)}
            del self.outputs[:-6]

    def apply(self, write):
        machine = self.machine
        assert machine.allowed
        # A feed comes back no higher than suits the speed that the operator chose it for.
        wish = self.operators[write.knob]
        is_restoring = write.pct <= wish if write.knob == "feed" else write.pct == wish
        is_restoring |= 100 <= write.pct < wish  # as far as max_rpm allows
        assert is_restoring or self.entitled
        if write.knob == "spindle" and not is_restoring:
            assert self.section.min_override_pct <= write.pct <= self.section.max_override_pct
            assert write.pct % self.section.override_step_pct == 0
            assert machine.programmed * write.pct / 100 <= self.section.max_rpm
        if machine.programmed and machine.rpm > 0.02 * machine.programmed:
            if write.knob == "spindle" and write.pct < machine.spindle:
                assert machine.feed - 1 < self.most_chip_load * write.pct + 1e-9
            if write.knob == "feed" and write.pct > machine.feed:
                assert write.pct - 1 < self.most_chip_load * machine.spindle + 1e-9
                assert machine.rpm > 0.935 * machine.set_rpm
        self.all_writes.add((write.knob, write.pct))
        super().apply(write)

    def order(self, spindle, feed, how):
        if feed is None:
            feed = spindle * self.machine.feed // self.machine.spindle
        command = self.command(spindle, feed)
        if how == "again" and self.commands:
            command = self.commands[-1]
        elif how in ("old", "unknown"):
            based_on = command.based_on + (1 if how == "unknown" else -11)
            command = command.model_copy(update={"based_on": based_on})
        is_fresh = self.now - self.sent_at.get(command.based_on, -9) <= 1
        if is_fresh and how != "retained" and command not in self.commands and not self.paused:
            self.entitled.add(command.id)
        self.commands.append(command)
        self.send(command, retained=how == "retained")
        self.entitled -= {ack.id for ack in self.of(Ack)}

    def turn(self, knob, pct):
        self.run(TICK_S)
        self.machine.ignores = ()
        # A knob turned to the very value that the bridge asked for cannot be told from its doing.
        if pct != getattr(self.machine, knob) and (knob, pct) not in self.all_writes:
            setattr(self.machine, knob, pct)
            self.operators[knob] = pct
            self.most_chip_load = max(
                self.machine.feed / self.machine.spindle,
                self.operators["feed"] / self.operators["spindle"],
            )
            self._pause()

    def program(self, rpm):
        if rpm != self.machine.programmed:
            self.machine.programmed = rpm
            self.entitled.clear()
            self.paused = False
            self.run(TICK_S)

    def allow(self, allowed):
        self.machine.allowed = allowed
        if not allowed:
            self._pause()

    def drive(self, rpm_per_s):
        self.machine.rpm_per_s = rpm_per_s

    def deafen(self, knobs):
        self.machine.ignores = knobs

    def unplug(self):
        self.outputs += self.rules.lose_control("unplugged")
        self.entitled.clear()

    def end_cut(self):
        self.rules.end_cut()
        self.paused = False

    def _pause(self):
        self.entitled.clear()
        self.run(TICK_S)
        self.paused = self.machine.rpm == self.machine.set_rpm > 0


@settings(max_examples=200)
@given(
    feed=st.integers(40, 150),
    step=st.sampled_from([1, 5, 10]),
    rounds=st.lists(
        st.tuples(COMMANDS, WAITS, st.lists(UPSETS, max_size=2)), min_size=4, max_size=12
    ),
)
def test_no_sequence_of_inputs_breaks_a_rule(feed, step, rounds):
    referee = Referee(Machine(feed=feed), override_step_pct=step, max_rpm=2500)
    for command, wait, upsets in rounds:
        for action, *arguments in (command, wait, *upsets):
            getattr(referee, action)(*arguments)

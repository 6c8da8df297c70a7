"""Each kind of control around a true machine, with its driver's side of the wire."""

from collections import deque

from firmware_bridge.cnc.driver import ControlError, Reading
from firmware_bridge.cnc.grbl_dialogue import GrblDialogue
from sim_hw.controls.grbl import GrblBoard

_FIRST_BYTE = {"feed": 0x90, "spindle": 0x99}
_KEYS = {None: 0, 10: 1, -10: 2, 1: 3, -1: 4}


class KnobControl:
    """Absolute overrides, as on LinuxCNC or, measured and slow to act, behind a PLC."""

    has_keys = is_in_doubt = False
    can_feed_per_rev = shows_limits = True
    can_lock = ("feed", "spindle")

    def __init__(self, machine, chance, *, is_plc):
        self.machine, self.chance, self.is_measured = machine, chance, is_plc
        self.is_tapping = False
        self._requests = []

    def connect(self):
        pass

    def tick(self, now):
        for due, knob, pct in list(self._requests):
            if due <= now or self.is_tapping:
                self._requests.remove((due, knob, pct))
                if not self.is_tapping:
                    self.machine.overrides[knob] = pct

    def read(self, now):
        machine = self.machine
        return Reading(
            machine.rpm if self.is_measured else machine.commanded_rpm,
            machine.programmed_rpm,
            machine.overrides["spindle"],
            machine.overrides["feed"],
            override_allowed=not self.is_tapping,
            rpm_is_measured=self.is_measured,
            feed_rate=machine.feed_rate,
            feeds_per_rev=machine.feeds_per_rev,
        )

    def write(self, knob, pct, now):
        if self.chance.random() > 0.03:
            delay_s = self.chance.uniform(0, 0.6) if self.is_measured else 0
            self._requests.append((now + delay_s, knob, pct))

    def turn(self, knob, pct):
        self.machine.overrides[knob] = pct

    def start(self, rpm):
        self.machine.programmed_rpm = rpm

    def stop(self):
        self.machine.programmed_rpm = 0

    def prepare_to_stop(self):
        pass

    def tap(self):
        self.is_tapping = True

    def end_program(self):
        self.machine.programmed_rpm, self.is_tapping = 0, False

    reset = end_program


class GrblControl:
    """The stand-in board, and the real driver's dialogue, on a wire that loses and delays."""

    has_keys = True

    def __init__(self, machine, chance, firmware, has_encoder=False):
        self.machine, self.chance = machine, chance
        self.board = GrblBoard(machine, firmware, has_encoder)
        self.is_measured = self.can_feed_per_rev = has_encoder
        self.shows_limits = firmware != "fluidnc"
        # FluidNC has neither M50 nor M51, and old grblHAL's M50 P0 drops the feed to 10 % instead.
        self.can_lock = {"fluidnc": (), "old hal": ("spindle",)}.get(firmware, ("feed", "spindle"))
        self.is_tapping = False
        self.other_channel = chance.choice([0, 0.25, 0.8]) if firmware == "fluidnc" else 0
        self.loss = chance.choice([0, 0, 0.03])
        self._on_the_wire = deque()
        self._now = 0.0
        self.connect()

    def connect(self):
        self._dialogue = GrblDialogue()
        self._dialogue.is_hal = self.board.is_hal

    @property
    def is_in_doubt(self):
        return self._dialogue.is_in_doubt or not self._dialogue.knows_overrides

    def tick(self, now):
        self._now = now
        while self._on_the_wire and self._on_the_wire[0][0] <= now:
            self.board.receive(self._on_the_wire.popleft()[1])
        self._run_board()
        if self.chance.random() < self.other_channel:
            self.board.report()

    def read(self, now):
        self._run_board(b"?")
        if self._dialogue.has_been_reset:
            self._dialogue.has_been_reset = False
            raise ControlError("the board was reset")
        return self._dialogue.reading(now) if self._dialogue.knows_overrides else None

    def write(self, knob, pct, now):
        byte = self._dialogue.step(knob, pct, now)
        if self.chance.random() >= self.loss:
            self._on_the_wire.append((now + self.chance.choice([0, 0, 0, 0.1, 0.3]), byte))

    def press(self, knob, step):
        self._run_board(bytes([_FIRST_BYTE[knob] + _KEYS[step]]))

    def start(self, rpm):
        self._run_board(b"M3 S%d\n" % rpm)
        self.board.state = "Run"

    def stop(self):
        self._run_board(b"M5\n")

    def prepare_to_stop(self):
        self.board.is_waiting_to_switch = True

    def tap(self):
        self._dialogue.hear_senders_line(b"G33 Z-10 K1")
        self._dialogue.hear(b"ok", self._now)
        self.is_tapping = True

    def end_program(self):
        self._run_board(b"M30\n")
        self.is_tapping = False

    def reset(self):
        self._on_the_wire.clear()
        self._run_board(b"\x18")
        self.is_tapping = False

    def _run_board(self, data=b""):
        self.board.receive(data)
        for line in self.board.loop_once().splitlines():
            self._dialogue.hear(line, self._now)


CONTROLS = {
    "linuxcnc": lambda *parts: KnobControl(*parts, is_plc=False),
    "plc": lambda *parts: KnobControl(*parts, is_plc=True),
    "grbl": lambda *parts: GrblControl(*parts, "grbl"),
    "grbl 1.1f": lambda *parts: GrblControl(*parts, "grbl 1.1f"),
    "hal": lambda *parts: GrblControl(*parts, "hal"),
    "hal with encoder": lambda *parts: GrblControl(*parts, "hal", has_encoder=True),
    "old hal": lambda *parts: GrblControl(*parts, "old hal"),
    "old hal with encoder": lambda *parts: GrblControl(*parts, "old hal", has_encoder=True),
    "fluidnc": lambda *parts: GrblControl(*parts, "fluidnc"),
}

"""The invariants, judged on the true machine and by the referee's own book of the wishes.

Nobody can tell what was meant by a knob that is turned while a write is on its way, twice between
readings, at a stop, or unseen by any bridge. Only then does the referee take the bridge's
word for the wish, and only within one step.
"""

import math
from dataclasses import replace

from edge.bridge.overrides import Write
from edge.messages.events import Notice
from edge.messages.spindle import Ack, MachineReport

KNOBS = ("spindle", "feed")
MOST_CHIP_LOAD = 1.02
IN_FLIGHT_S = 0.7
STEP = 10


class Referee:
    def __init__(self, shop):
        self.shop, self.machine = shop, shop.machine
        self.wishes = dict(self.machine.overrides)
        self._may_be = {knob: {pct} for knob, pct in self.wishes.items()}
        self._allowed_pcts = {self.wishes["spindle"]}
        self._written_at = dict.fromkeys(KNOBS, -math.inf)
        self._unseen, self._unanswered = set(), set()
        self._disturbed_at = self._touched_at = self._stopped_at = -math.inf
        self._over_since = self._raised_since = self._moving_since = math.inf
        self._is_alarmed = self._is_calm = self._has_taken_spindle = False
        self._is_current, self._read_at = False, -math.inf
        self._asked, self._written, self._shown = {}, {}, {}

    def _require(self, holds, rule):
        if not holds:
            story = "\n".join(map(str, self.shop.story[-40:]))
            raise AssertionError(f"{rule}, at {self.shop.now:.2f} s\n{self.machine}\n{story}")

    # ---- What happens

    def note_touch(self, knob, before, *, by_operator):
        pct, wish, now = self.machine.overrides[knob], self.wishes[knob], self.shop.now
        share = self.wishes["spindle"] / self.machine.overrides["spindle"]
        if pct == 100 or (knob == "spindle" and not self.shop.control.has_keys):
            self.wishes[knob] = pct
        elif knob == "spindle":  # The bridge's share stays its own, unless the keys use it up.
            self.wishes[knob] = sorted([wish, pct, wish + pct - before])[1]
        else:  # A feed chosen for a raised speed counts for what it is at the operator's.
            self.wishes[knob] = min(pct, max(wish, math.floor(share * pct)))
        is_unsure = (
            self._unseen or len(self._may_be["spindle"]) > 1 or "spindle" in self._unanswered
        )
        is_in_flight = now - self._written_at[knob] < IN_FLIGHT_S or knob in self._unanswered
        is_unsure = is_unsure or now - self._read_at > 0.2 or not self.machine.programmed_rpm
        if is_in_flight or is_unsure or len(self._may_be[knob]) > 1:
            self._blur(knob, wish, self._written.get(knob, wish))
        else:
            self._may_be[knob] = {self.wishes[knob]}
        if knob == "spindle" and "feed" in self._unseen:
            self._blur("feed")
        self._unseen.add(knob)
        self._disturbed_at, self._is_calm = now, False
        self._has_taken_spindle, self._raised_since = by_operator and knob == "spindle", math.inf
        if by_operator or now - self._read_at > 0.2:  # A reset that nobody saw looks the same.
            self._touched_at = now
        if knob == "spindle":
            if is_in_flight and self.shop.control.has_keys:  # Their steps add to the move's.
                self._allowed_pcts |= {each + pct - before for each in self._allowed_pcts}
            self._allowed_pcts |= {pct} | self._may_be[knob]

    def _blur(self, knob, *more):
        pct, step = self.machine.overrides[knob], STEP * self.shop.control.has_keys
        self._may_be[knob] |= {pct - step, pct + step, self.wishes[knob], *more}
        self._may_be[knob] |= {self.wishes[knob] - step, self.wishes[knob] + step}
        if knob == "spindle":
            self._allowed_pcts |= self._may_be[knob]

    def note_restart(self):
        for knob in self._unseen:
            self._blur(knob)

    def note_program(self):
        self._disturbed_at, self._is_calm = self.shop.now, False
        self._stopped_at = math.inf if self.machine.programmed_rpm else self.shop.now

    def note_command(self, command):
        self._asked[command.id] = command.spindle_override_pct
        self._allowed_pcts.add(command.spindle_override_pct)
        self.shop.tell(f"command {command.spindle_override_pct} {command.feed_override_pct}")

    def note_reading(self, reading):
        self._shown = shown = {
            "spindle": reading.spindle_override_pct,
            "feed": reading.feed_override_pct,
        }
        self._read_at = self.shop.now
        self._is_current = reading.is_current and shown == self.machine.overrides

    def note_bridge(self, output):
        if isinstance(output, MachineReport):
            self._check_report(output)
            return
        self.shop.tell(output)
        if isinstance(output, Write):
            self._check_write(output)
        elif isinstance(output, Ack):
            self.shop.tally["accepted" if output.accepted else "refused"] += 1
            if output.accepted:
                self._check_end_of_move(self._asked[output.id])
        else:
            self.shop.tally[output.kind] += 1
            self._check_notice(output)

    def note_monitor(self, notices: list[Notice]):
        for notice in notices:
            self.shop.tell(("monitor", notice))
            if "the operator" in notice.message and "refused" not in notice.message:
                self._check_blame()

    # ---- The invariants

    def _check_report(self, report):
        if not report.busy:
            self._unanswered.clear()
        if not self._is_current:
            return
        said = [report.operator_spindle_override_pct, report.operator_feed_override_pct]
        for knob, wish in zip(KNOBS, said, strict=True):
            may_be = self._may_be[knob]
            self._require(
                min(may_be) <= wish <= max(may_be), f"the operator's {knob} is not {wish}"
            )
            if len(may_be) > 1:
                self.wishes[knob] = wish
                if self.shop.now - max(self._disturbed_at, 0) > 3 and not report.busy:
                    self._may_be[knob] = {wish}
        self._unseen.clear()

    def _check_write(self, write):
        shop, knob = self.shop, write.knob
        self._written_at[knob], self._written[knob] = shop.now, write.pct
        self._unanswered.add(knob)
        for unseen in self._unseen & {knob, "feed"}:
            self._blur(unseen)
        if len(self._may_be[knob]) > 1 and shop.now - self._touched_at < IN_FLIGHT_S:
            self._may_be[knob] |= {
                each + write.pct - self._shown[knob] for each in self._may_be[knob]
            }
        is_turning = self.machine.programmed_rpm > 0
        self._require(not (shop.control.is_tapping and is_turning), "a write in a tap")
        if shop.now - self._stopped_at > 0.5 and len(self._may_be[knob]) == 1:
            pct, wish = self.machine.overrides[knob], self.wishes[knob]
            self._require(abs(write.pct - wish) <= abs(pct - wish), "a move of a stopped spindle")

    def _check_end_of_move(self, asked):
        if self._unseen or self.shop.now - self._disturbed_at < 0.5:
            return
        self._require(self.machine.programmed_rpm, "a move of a stopped spindle is accepted")
        is_in_range = max(self._may_be["spindle"]) >= 80 and min(self._may_be["spindle"]) <= 120
        self._require(is_in_range, "a move from outside the configured range")
        self._is_calm, self._has_taken_spindle = True, False
        self._allowed_pcts = {asked} | self._may_be["spindle"]
        self._check_chip_load()

    def _check_chip_load(self):
        operators = replace(self.machine, overrides=self.wishes)
        chip_load = self.machine.feed_per_rev / operators.feed_per_rev
        self._require(chip_load <= MOST_CHIP_LOAD, f"the chip load is {chip_load:.3f} times theirs")

    def _check_notice(self, notice):
        self._is_alarmed |= notice.kind in ("overspeed", "spindle_not_following")
        if notice.kind == "operator_override":
            self._check_blame()

    def _check_blame(self):
        is_blurred = any(len(each) > 1 for each in self._may_be.values())
        is_recent = self._unseen or self.shop.now - self._touched_at < 10 or is_blurred
        self._require(is_recent, "the operator is blamed for nothing")

    def check_machine(self):
        shop, machine, pct = self.shop, self.machine, self.machine.overrides["spindle"]
        allowed = self._allowed_pcts
        self._require(min(allowed) <= pct <= max(allowed), f"the spindle is beyond {allowed}")
        if self._is_calm:
            self._check_chip_load()

        max_rpm = shop.config.spindle.max_rpm or math.inf
        is_over = machine.commanded_rpm > 1.002 * max_rpm and pct > max(self._may_be["spindle"])
        self._require(not (is_over and self._is_calm), "a move has gone over max_rpm")
        self._over_since = self._since(self._over_since, is_over and not self._is_alarmed)
        self._require(shop.now - self._over_since < 5, "over max_rpm, and no alarm")

        is_raised = self._has_taken_spindle and machine.overrides["feed"] > max(
            self._may_be["feed"]
        )
        is_raised &= (
            machine.feed_per_rev
            > MOST_CHIP_LOAD * replace(machine, overrides=self.wishes).feed_per_rev
        )
        can_write = not shop.control.is_tapping and not self._is_alarmed
        self._raised_since = self._since(self._raised_since, is_raised and can_write)
        self._require(shop.now - self._raised_since < 8, "a raised feed outlives its speed")

        is_waiting = shop.governor and shop.governor.move and shop.rules and not shop.rules.is_busy
        self._moving_since = self._since(self._moving_since, is_waiting and self._is_calm)
        self._require(
            shop.now - self._moving_since < 4, "the monitor waits for a move that is over"
        )

    def _since(self, since, holds):
        """Only time in which the bridge runs is held against it."""
        return min(since, self.shop.now) if holds and self.shop.rules else math.inf

    def check_all_came_back(self):
        self._require(self.machine.overrides == self.wishes, f"not back at {self.wishes}")

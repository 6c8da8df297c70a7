"""What ought to be done about an operation's chatter. Whether Stillcut may is for the governor.

An advisor lasts for one run of one operation, and keeps what it learns in the memory. An alarm may
be false, so what follows from it is only a draft until the alarm is vouched for, or acted on.
"""

from dataclasses import replace

from edge.config.schema import Config, required
from edge.messages.events import Notice
from edge.messages.operation import Operation
from edge.monitor import advice as words
from edge.monitor.advice import Advice
from edge.monitor.alarm import Alarm
from edge.monitor.memory import Cutter, DeadEnd, Memory, Record, Scope
from edge.monitor.retrial import Retrial
from edge.monitor.search import Hope, Trial
from models.control.lobe_prior import Lobes, unfold
from models.detection.observation import CUTTING, Observation
from models.detection.verdict import Verdict
from models.networks.bundle import Bundle

_COUNTING_WINDOWS = 4
_CURED_WINDOWS, _CURED_S = 3, 1.0  # stable for both of these, over as many passes as it takes
_FORGET_S = 30.0  # this far along, the part's dynamics are no longer those that were tried
_LOUDER = 1.5


class Advisor:
    def __init__(
        self, config: Config, bundle: Bundle, memory: Memory, operation: Operation, pct: int
    ) -> None:
        """`config` is that for the operation's tool, and `pct` the override as it starts."""
        spindle, self._operation = required(config.spindle, "[spindle]"), operation
        self._rate_hz = required(config.daq, "[daq]").rate_hz
        self._modes = [mode.to_si() for mode in config.modes]
        self._reachable = spindle.reachable_overrides(operation.programmed_rpm)
        self._scope = Scope(
            min(self._reachable, default=spindle.min_override_pct),
            max(self._reachable, default=spindle.max_override_pct),
            spindle.override_step_pct,
            config.control.max_moves,
            config.control.anticipate,
        )
        cutter = Cutter(config.teeth, config.tool.diameter_mm if config.tool else None)
        self._blank = Record(memory.known_as(operation), cutter)
        self._bundle, self._memory, self._retrial = bundle, memory, Retrial()
        self._draft: Record | None = None
        self._alarm: Alarm | None = None
        self._cure: Advice | None = None
        self._foresight: Advice | None = None
        self._refuge_pct: int | None = None
        self._recalled_pct: int | None = None
        self._awaits_cure = self._has_asked = False
        self._heard_s: float | None = None
        self.lobes: Lobes | None = None
        self._keep(self._still_valid(self.record))
        self._start_watching(pct)

    @property
    def record(self) -> Record:
        return self._draft or self._memory.recall(self._blank.operation) or self._blank

    @property
    def advice(self) -> Advice | None:
        advice = self._cure or self._foresight
        return advice if advice and advice.override_pct != self._pct else None

    @property
    def is_sure(self) -> bool:
        """Whether the advice rests on no alarm that may be false."""
        return self._draft is None

    @property
    def is_fresh(self) -> bool:
        """Whether the operation has not chattered, or not for long."""
        return not self.record.search.trials

    @property
    def is_trying_a_speed(self) -> bool:
        """Whether the cut has chattered at other speeds, and this one has yet to prove itself."""
        return self._is_untried and self._pct != self.record.quiet_pct

    @property
    def is_weighing(self) -> bool:
        """Whether an alarm is being watched to see if it fades."""
        return self._alarm is not None and not self._is_judged

    @property
    def has_judged_the_alarm(self) -> bool:
        return self._is_judged

    @property
    def _is_untried(self) -> bool:
        return self._awaits_cure and self._pct not in self.record.search.tried_pcts

    def anticipate(self) -> list[Notice]:
        """Advise the speed that cured the operation, or the one that it was trying as it ended."""
        if pct := self._remembered(self.record):
            is_cure = pct == self.record.quiet_pct
            self._awaits_cure = not is_cure
            reason = "this speed was quiet before" if is_cure else "this speed was being tried"
            self._foresight = self._advice(pct, reason)
        return [self.advice.notice] if self.advice else []

    def consider(self, verdict: Verdict, pct: int, is_move_over: bool) -> list[Notice]:
        """Take a verdict on a window that lies wholly at this override.

        Until a move is over the spindle may still lag, so chatter does not count against a speed.
        """
        if pct != self._pct:
            self.vouch()
            self._start_watching(pct)
        seconds = min(verdict.time_s - (self._heard_s or 0), verdict.sighting.window_s)
        self._heard_s = verdict.time_s
        if verdict.state in CUTTING:
            self._retrial.hear_cut(pct, seconds)
        if verdict.state == "chatter":
            self._stable_s = 0.0
            return self._on_chatter(verdict, seconds) if is_move_over else []
        self._alarm, self._is_judged = None, False
        if not self.is_sure:
            self._cure = None
        return self._on_stable(verdict, seconds) if verdict.state == "stable" else []

    def vouch(self) -> None:
        """Say that the alarm is true, whether or not it has yet lasted long enough to count."""
        if self._alarm:
            self._alarm.is_trusted = True
        draft, self._draft = self._draft, None
        if draft:
            self._keep(draft)

    def end_cut(self) -> None:
        self._draft = None

    def count_move(self, pct: int) -> None:
        """Say that a command was carried out. A remembered speed is free, as long as it holds."""
        record = self.record
        is_free = pct == record.quiet_pct or self._foresight is not None
        self._recalled_pct = pct if is_free else None
        self._cure = self._foresight = None
        if is_free:
            return
        search = replace(record.search, moves=record.search.moves + 1)
        if pct not in search.tried_pcts and not (search.hope and search.hope.override_pct == pct):
            search = replace(search, hope=Hope(pct))
        self._keep(replace(record, search=search))

    def end(self) -> None:
        self.end_cut()
        record = self.record
        if self.is_trying_a_speed and self._stable_s:
            search = replace(record.search, hope=Hope(self._pct, self._stable_s))
            record = replace(record, search=search)
        self._keep(self._retrial.end_run(record))

    def _still_valid(self, record: Record) -> Record:
        if not record.cutter.could_be(self._blank.cutter):
            return self._blank
        if record.dead_end and record.dead_end.scope != self._scope:
            return record.with_new_search()
        return replace(record, cutter=self._blank.cutter)

    def _keep(self, record: Record) -> None:
        if self._draft:
            self._draft = record
        else:
            self._memory.keep(record)

    def _start_watching(self, pct: int) -> None:
        self._pct, hope = pct, self.record.search.hope
        self._stable_s = hope.stable_s if hope and hope.override_pct == pct else 0.0
        self._alarm, self._is_judged, self._cure = None, False, None
        self.expects_chatter = self.is_trying_a_speed
        """Whether this speed is a guess of the search, at which a faint alarm is likely true."""

    def _on_stable(self, verdict: Verdict, seconds: float) -> list[Notice]:
        self._stable_s += seconds
        if not (self.is_fresh or self.record.dead_end):
            record = replace(self.record, calm_s=self.record.calm_s + seconds)
            self._keep(record.with_new_search() if record.calm_s > _FORGET_S else record)
        if self._stable_s < max(_CURED_S, _CURED_WINDOWS * verdict.sighting.window_s):
            return []
        self._cure = self._draft = None
        return self._conclude(verdict) if self._is_untried and not self.is_fresh else []

    def _conclude(self, verdict: Verdict) -> list[Notice]:
        self._awaits_cure = self.expects_chatter = False
        self._foresight, record = None, self.record
        search, pct, rpm = replace(record.search, hope=None), self._pct, verdict.rpm or 0
        factor = (verdict.vibration or 0) / max(trial.vibration for trial in search.trials)
        if factor > _LOUDER and pct != record.quiet_pct:
            search = replace(search, resonant_pcts=(*search.resonant_pcts, pct))
            self._keep(replace(record, search=search))
            return [words.resonance(pct, rpm, factor)]
        self._keep(replace(record, search=search, quiet_pct=pct, dead_end=None, retries=0))
        return [words.cured(pct, rpm)]

    def _on_chatter(self, verdict: Verdict, seconds: float) -> list[Notice]:
        seen, vibration = verdict.sighting.observation, verdict.vibration or 0
        if not (seen and seen.tone):
            return []
        hz, before = unfold(seen.tone.hz, self._rate_hz, self._modes), self.record
        record = self._retrial.hear_chatter(before, self._pct, hz, vibration, seconds)
        if record is not before:
            self._keep(record)
            self._is_judged = False
            return []
        if self._is_judged and not self._is_recounted(seen):
            search = record.search.with_vibration(self._pct, vibration)
            self._keep(replace(record, search=search))
            return []
        self._is_judged = False
        alarm = self._alarm = self._alarm or Alarm()
        # After a move, haste would take the last speed's chatter for this one's.
        if not alarm.stands(seen, seen.tone.hz, verdict.time_s, may_hurry=self._may_hurry):
            return []
        if (symptom := alarm.symptom) is None:
            return self._ask_for_teeth(alarm.lasted_s / verdict.sighting.window_s)
        self._is_judged = self._awaits_cure = True
        hz = unfold(symptom.chatter_hz, self._rate_hz, self._modes)
        trial = Trial(self._pct, replace(symptom, chatter_hz=hz), alarm.vibration)
        self._draft = self._with_trial(record, trial)
        if alarm.is_trusted:
            self.vouch()
        return self._advise(trial)

    @property
    def _may_hurry(self) -> bool:
        return not self._is_untried and self._pct != self.record.quiet_pct

    def _is_recounted(self, seen: Observation) -> bool:
        """Then the advice rests on a wrong tooth count."""
        trial = self.record.search.trial_at(self._pct)
        is_open = self._cure is not None and self.record.dead_end is None
        return is_open and trial is not None and trial.symptom.teeth != seen.teeth.count

    def _ask_for_teeth(self, windows: float) -> list[Notice]:
        """Once in a run, when the count has had time to show."""
        if self._has_asked or windows < _COUNTING_WINDOWS:
            return []
        self._has_asked = True
        return [words.teeth_unknown()]

    def _with_trial(self, record: Record, trial: Trial) -> Record:
        if record.dead_end and record.search.trial_at(trial.override_pct):
            return record  # what was heard then is what a retrial compares with
        search = record.search.with_trial(trial)
        if self._recalled_pct == trial.override_pct and not record.search.trial_at(self._pct):
            search = replace(search, moves=search.moves + 1)
        if record.quiet_pct == trial.override_pct:
            record = replace(record, quiet_pct=None)
        return replace(record, search=search, calm_s=record.calm_s if record.quiet_pct else 0.0)

    def _advise(self, trial: Trial) -> list[Notice]:
        record, told, notices = self.record, self.advice, []
        self._foresight = None
        reason = f"chatter at {trial.symptom.chatter_hz:.0f} Hz"
        pct = self._remembered(record) or self._next_guess(record)
        if pct and pct == record.quiet_pct:
            reason += "; this speed was quiet before"
        if pct is None and record.dead_end is None:
            notices.append(self._give_up(record, trial))
        if pct is None and record.search.moves <= self._scope.max_moves:
            pct, reason = self._refuge_pct, "the quietest of the speeds tried"
        self._cure = self._advice(pct, reason) if pct else None
        if self.advice and not (told and told.override_pct == pct):
            notices.append(self.advice.notice)
        return notices

    def _remembered(self, record: Record) -> int | None:
        hope = record.search.hope
        if record.quiet_pct in self._reachable:
            return record.quiet_pct
        if hope and hope.override_pct in self._reachable and not record.dead_end:
            return hope.override_pct if record.search.moves <= self._scope.max_moves else None
        return None

    def _next_guess(self, record: Record) -> int | None:
        search, most = record.search, self._scope.max_moves
        if record.dead_end or len(search.tried_pcts) > most or search.moves >= most:
            return None
        # It may have been cured while the machine named no tool.
        nameless = self._memory.recall(self._memory.known_as(replace(self._operation, tool=None)))
        pct = nameless.quiet_pct if nameless else None
        if pct in self._reachable and pct not in search.tried_pcts:
            return pct
        return next(iter(search.promising(self._bundle, self._reachable, self.lobes)), None)

    def _give_up(self, record: Record, trial: Trial) -> Notice:
        search = record.search
        judged_moves = len(search.tried_pcts) - 1
        dead_end = DeadEnd(self._scope, is_conclusive=2 * judged_moves >= search.moves)
        self._keep(replace(record, dead_end=dead_end, quiet_pct=None))
        self.vouch()  # or else it would be said again
        self._refuge_pct = search.quietest(self._reachable)
        rpm = trial.rpm_at(self._refuge_pct or trial.override_pct)
        return words.no_stable_speed(self._operation, dead_end, rpm, self.lobes)

    def _advice(self, pct: int, reason: str) -> Advice:
        return Advice(pct, self._operation.programmed_rpm * pct / 100, reason)

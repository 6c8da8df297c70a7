"""What ought to be done about an operation's chatter. Whether Stillcut may is for the governor.

An advisor lasts for one run of one operation. It listens to each stay at an override, and ends it
as a trial, a cure or a resonance in the memory. An alarm may be false, so its trial is pending,
and good only for advice, until the alarm is trusted or the operator acts on it.
"""

from collections import deque
from dataclasses import dataclass, field, replace

from edge.config.schema import Config, required
from edge.messages.events import Notice
from edge.messages.operation import Operation
from edge.monitor import advice as words
from edge.monitor.advice import Advice
from edge.monitor.alarm import Alarm, Bursts, Credit
from edge.monitor.memory import Cutter, Memory, Record
from edge.monitor.plan import Plan
from edge.monitor.retrial import Retrial
from edge.monitor.search import Hope, Trial
from models.control.lobe_prior import unfold
from models.detection.observation import CUTTING, Observation
from models.detection.verdict import Verdict
from models.networks.bundle import Bundle

_COUNTING_WINDOWS = 4
_CURED_WINDOWS, _CURED_S = 3, 1.0  # stable for both of these, over as many passes as it takes
_FORGET_S = 30.0  # this far along one cut, the part's dynamics are no longer those that were tried
_LOUDER = 1.5
_LOUD_TONE = 0.1  # of the power
_ADVICE_KEPT = 16  # an operator may still follow one that has been replaced
_FOLLOWED_PCT = 1  # advice is followed by hand, and the override may be read from the signal
_LONGER_RUN, _LONGER_RUN_S = 1.3, 0.3  # than the last: a lower override draws the passes out


@dataclass
class _Stay:
    """The time at one override."""

    pct: int
    is_on_trial: bool = False
    """Whether the spindle came here to escape chatter, and has yet to show if it did."""
    is_guess: bool = False
    """And not for a known cure. Then even a faint alarm may well be true."""
    stable_s: float = 0.0
    alarm: Alarm | None = None
    trial: Trial | None = None
    """What that alarm has been judged to be."""
    bursts: Bursts = field(default_factory=Bursts)
    credit: Credit = field(default_factory=Credit)


class Advisor:
    def __init__(
        self, config: Config, bundle: Bundle, memory: Memory, operation: Operation, pct: int
    ) -> None:
        """`config` is that for the operation's tool, and `pct` the override as it starts."""
        self._rate_hz = required(config.daq, "[daq]").rate_hz
        self._modes = [mode.to_si() for mode in config.modes]
        self._memory, self._operation, self._unit = memory, operation, config.depth_unit
        self.plan, self._retrial = Plan(config, bundle, operation), Retrial(self._rate_hz)
        cutter = Cutter.of(config)
        self._blank = Record(memory.known_as(operation), cutter)
        memory.keep(self.record.valid_for(cutter, self.plan.scope))

        self._pending: Trial | None = None
        self._remedy: Advice | None = None
        self._foresight: Advice | None = None
        self._uncharged_pct: int | None = None
        self._asked_pcts: deque[int] = deque(maxlen=_ADVICE_KEPT)
        # Whoever sets a new speed for an operation with no cure is trying it.
        self._is_escaping = not (self.is_fresh or self.record.quiet_pct)
        self._has_asked = self.has_chattered = False
        self._heard_s = self._cut_s = self._calm_s = 0.0
        self._stay = self._stay_at(pct)

    @property
    def record(self) -> Record:
        return self._memory.recall(self._blank.operation) or self._blank

    @property
    def advice(self) -> Advice | None:
        advice = self._remedy or self._foresight
        return advice if advice and advice.override_pct != self._stay.pct else None

    @property
    def is_fresh(self) -> bool:
        """Whether the operation has not chattered, or not for long."""
        return not (self.record.search.trials or self._pending)

    @property
    def known_teeth(self) -> int | None:
        """The count that the operation's chatter has shown."""
        trials = self.record.search.trials
        return trials[-1].symptom.teeth if trials else None

    @property
    def is_trying_a_speed(self) -> bool:
        return self._stay.is_guess and self._stay.is_on_trial

    @property
    def is_weighing(self) -> bool:
        """Whether an alarm is being watched to see if it fades."""
        return self._stay.alarm is not None and self._stay.trial is None

    def expects(self, verdict: Verdict) -> bool:
        """Whether its alarm is likely true however faint: the old chatter, at a guessed speed.

        It may come back as a sideband or at another mode, which is believed if it is loud.
        """
        seen, trials = verdict.sighting.observation, self.record.search.trials
        if not (self._stay.is_guess and seen and seen.tone):
            return False
        is_loud = seen.tone.power > _LOUD_TONE * seen.whole.spectrum.total
        return is_loud or any(trial.may_return_as(seen.tone, self._rate_hz) for trial in trials)

    def wants_a_command(self, in_air: bool, operators_pct: float) -> bool:
        """An operator's speed that has not chattered is overruled only by chatter."""
        if self._pending or not self.advice:
            return False
        if self._remedy:
            return (in_air or self._stay.trial is not None) and not self._is_too_late
        return in_air and self.record.has_chattered_at(round(operators_pct))

    def anticipate(self) -> list[Notice]:
        """Advise the speed that cured the operation, or the one that is next to try."""
        told = self.advice
        is_needless = self._stay.pct == 100 and not self.record.has_chattered_at(100)
        if (pct := self.plan.remembered(self.record)) and not is_needless:
            why = "was quiet before" if pct == self.record.quiet_pct else "is next to try"
            self._foresight = self._advice(pct, f"this speed {why}")
        return [self.advice.notice] if self.advice and self.advice != told else []

    def consider(
        self, verdict: Verdict, pct: int, *, is_trusted: bool, is_at_speed: bool
    ) -> list[Notice]:
        """Take a verdict on a window that lies wholly at this override."""
        if pct != self._stay.pct:
            self._accept_pending()
            self._stay, self._remedy = self._stay_at(pct), None
        stay, seen = self._stay, verdict.sighting.observation
        seconds = min(verdict.time_s - self._heard_s, verdict.sighting.window_s)
        self._heard_s = verdict.time_s
        self._cut_s += seconds * (verdict.state in CUTTING)
        if verdict.state != "chatter":
            notices = self._end_alarm(verdict.sighting.window_s)
            if verdict.state == "stable":
                notices += self._on_stable(verdict, seconds)
            return notices
        stay.stable_s = self._calm_s = 0.0
        if not is_at_speed and pct != self.record.quiet_pct:
            self._charge(pct)
        if not (is_at_speed and seen and seen.tone):
            return []
        return self._on_chatter(verdict, seen, seen.tone.hz, seconds, is_trusted)

    def count_move(self, pct: int) -> None:
        """The machine has begun on a command. A remembered speed is free while it holds."""
        search = self.record.search
        is_free = pct == self.record.quiet_pct or self._remedy is None
        self._uncharged_pct, self._remedy, self._foresight = pct, None, None
        if not is_free:
            self._memory.keep(replace(self.record, search=search.hoping_for(Hope(pct))))
            self._charge(pct)

    def end_cut(self) -> None:
        self._pending, self._calm_s = None, 0.0

    def end(self, may_guess: bool) -> None:
        """`may_guess` says that the next run may begin with a speed that has not been tried."""
        record, stay, search = self.record, self._stay, self.record.search
        if self.is_trying_a_speed and stay.stable_s:
            search = search.hoping_for(Hope(stay.pct, stay.stable_s))
        elif may_guess and (pct := self.plan.next_start(record)):
            search = search.hoping_for(Hope(pct))
        if search.trials and self._cut_s:
            record = replace(record, search=replace(search, last_run_s=self._cut_s))
        has_held = stay.pct == record.quiet_pct and stay.stable_s > 0
        self._memory.keep(self._retrial.end_run(record, has_held))

    @property
    def _is_too_late(self) -> bool:
        """Whether a new speed is better tried from the start of the next run."""
        last_s = self.record.search.last_run_s
        is_near_the_end = last_s - _CURED_S < self._cut_s < _LONGER_RUN * last_s + _LONGER_RUN_S
        return self.plan.scope.anticipates and last_s > 0 and is_near_the_end

    def _stay_at(self, pct: int) -> _Stay:
        record, hope = self.record, self.record.search.hope
        if hope and hope.override_pct == pct:
            return _Stay(pct, is_on_trial=True, is_guess=True, stable_s=hope.stable_s)
        is_on_trial = self._is_escaping and pct not in record.search.tried_pcts
        return _Stay(pct, is_on_trial, is_guess=is_on_trial and pct != record.quiet_pct)

    def _charge(self, pct: int) -> None:
        if pct == self._uncharged_pct:
            self._uncharged_pct = None
            self._memory.keep(self.record.with_move())

    def _on_stable(self, verdict: Verdict, seconds: float) -> list[Notice]:
        stay = self._stay
        stay.stable_s += seconds
        self._calm_s += seconds
        if self._calm_s > _FORGET_S and not (self.is_fresh or self.record.dead_end):
            self._memory.keep(self.record.with_new_search())
        if stay.stable_s < max(_CURED_S, _CURED_WINDOWS * verdict.sighting.window_s):
            return []
        self._remedy = self._pending = None
        stay.bursts.forget()
        if self.advice and not self.record.has_chattered_at(stay.pct):
            self._foresight = None  # someone has found another quiet speed
        return self._conclude(verdict) if stay.is_on_trial and not self.is_fresh else []

    def _conclude(self, verdict: Verdict) -> list[Notice]:
        stay, record, rpm = self._stay, self.record, verdict.rpm or 0
        factor = (verdict.vibration or 0) / max(trial.vibration for trial in record.search.trials)
        is_resonant = factor > _LOUDER and stay.is_guess
        stay.is_on_trial = stay.is_guess = self._is_escaping = False
        if is_resonant:
            self._memory.keep(replace(record, search=record.search.with_resonance(stay.pct)))
            return [words.resonance(stay.pct, rpm, factor)]
        self._memory.keep(self.plan.with_cure(record, stay.pct))
        return [words.cured(stay.pct, rpm)]

    def _on_chatter(
        self, verdict: Verdict, seen: Observation, hz: float, seconds: float, is_trusted: bool
    ) -> list[Notice]:
        stay, vibration, notices = self._stay, verdict.vibration or 0, []
        had_dead_end = self.record.dead_end
        self._memory.keep(self._retrial.hear(self.record, stay.pct, seen, seconds))
        if had_dead_end and not self.record.dead_end:
            self._stay = _Stay(stay.pct)
            return []

        alarm = stay.alarm = stay.alarm or Alarm()
        alarm.is_trusted |= is_trusted and stay.credit.earn()
        if stay.trial and self._remedy and stay.trial.symptom.teeth != seen.teeth.count:
            stay.trial = None  # the advice rests on a wrong tooth count
        # After a move, haste would take the last speed's chatter for this one's.
        may_hurry = not stay.is_on_trial and stay.pct != self.record.quiet_pct
        if stay.trial is None and alarm.stands(seen, hz, verdict.time_s, may_hurry):
            notices = self._judge(alarm, verdict.sighting.window_s)
        if stay.trial and alarm.is_trusted:
            notices += self._believe(stay.trial, vibration)
        return notices

    def _end_alarm(self, window_s: float) -> list[Notice]:
        stay, notices = self._stay, []
        self._remedy = None if self._pending else self._remedy
        if (alarm := stay.alarm) is None:
            return []
        stay.credit.settle(alarm)
        was_believed = stay.trial is not None and alarm.is_trusted
        if not was_believed and (loudest := stay.bursts.add(alarm)):
            notices = self._judge(loudest, window_s)
            if stay.trial:
                notices += self._believe(stay.trial, loudest.vibration)
        stay.alarm = stay.trial = None
        return notices

    def _believe(self, trial: Trial, vibration: float) -> list[Notice]:
        is_stuck = self._accept_pending() and not (self._remedy or self.record.dead_end)
        notices = self._give_up(trial) if is_stuck else []
        search = self.record.search.with_vibration(trial.override_pct, vibration)
        self._memory.keep(replace(self.record, search=search))
        return notices

    def _judge(self, alarm: Alarm, window_s: float) -> list[Notice]:
        if (symptom := alarm.symptom) is None:
            if self._has_asked or alarm.lasted_s < _COUNTING_WINDOWS * window_s:
                return []
            self._has_asked = True
            return [words.teeth_unknown()]
        modes = (self.plan.lobes and self.plan.lobes.modes) or self._modes
        hz, stay = unfold(symptom.chatter_hz, self._rate_hz, modes), self._stay
        is_unasked = self._is_unasked(stay.pct)
        trial = Trial(stay.pct, replace(symptom, chatter_hz=hz), alarm.vibration, is_unasked)
        stay.trial = self._pending = trial
        self._is_escaping = self.has_chattered = True
        if self.record.dead_end:
            return []
        record, reason = self.record.with_trial(trial), f"chatter at {hz:.0f} Hz"
        if stay.pct == self._uncharged_pct:
            record = record.with_move()
        pct = self.plan.remembered(record) or self.plan.guess(record, self._hint_after(trial))
        if pct and pct == record.quiet_pct:
            reason += "; this speed was quiet before"
        return self._advise(pct, reason)

    def _accept_pending(self) -> bool:
        trial, self._pending = self._pending, None
        if trial:
            self._stay.is_on_trial, self._foresight = False, None
            self._memory.keep(self.record.with_trial(trial))
            self._charge(trial.override_pct)
        return trial is not None

    def _is_unasked(self, pct: int) -> bool:
        if not self.record.search.trials or pct == self.plan.remembered(self.record):
            return False
        # An earlier run may have ended on the advice to go to the next guess.
        asked = [*self._asked_pcts, self.plan.guess(self.record, self._nameless_cure())]
        return all(abs(pct - each) > _FOLLOWED_PCT for each in asked if each)

    def _hint_after(self, trial: Trial) -> int | None:
        """A speed that goes before any guess."""
        if trial.is_unasked and self._asked_pcts:
            return self._asked_pcts[-1]  # the operator may be on the way there
        return self._nameless_cure()

    def _nameless_cure(self) -> int | None:
        """One that was found at this S word while the machine named no tool."""
        record = self._memory.recall(self._memory.known_as(replace(self._operation, tool=None)))
        return record.quiet_pct if record else None

    def _give_up(self, trial: Trial) -> list[Notice]:
        dead_end, pct = self.plan.dead_end(self.record), self.plan.refuge(self.record)
        self._memory.keep(replace(self.record, dead_end=dead_end))
        rpm = trial.rpm_at(pct or trial.override_pct)
        surrender = words.no_stable_speed(
            self._operation, dead_end, rpm, self.plan.lobes, self._unit
        )
        return [surrender, *self._advise(pct, "the quietest of the speeds tried")]

    def _advise(self, pct: int | None, reason: str) -> list[Notice]:
        told, self._remedy = self.advice, self._advice(pct, reason) if pct else None
        is_news = pct and pct != self._stay.pct and not (told and told.override_pct == pct)
        return [self._remedy.notice] if self._remedy and is_news else []

    def _advice(self, pct: int, reason: str) -> Advice:
        self._asked_pcts.append(pct)
        return Advice(pct, self._operation.rpm_at(pct), reason)

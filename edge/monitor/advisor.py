"""What ought to be done about chatter. Whether Stillcut may do it is the governor's business."""

import math
from collections.abc import MutableMapping
from dataclasses import dataclass, replace

import numpy as np

from edge.config.schema import Config, required
from edge.messages.events import Kind, Notice
from edge.monitor.alarm import Alarm
from edge.monitor.search import Search, Trial
from models.control.lobe_prior import Lobes, unfold
from models.control.symptom import symptom_of
from models.detection.verdict import Verdict
from models.networks.bundle import Bundle

_COUNTING_WINDOWS = 4
_CURED_WINDOWS, _CURED_S = 3, 1.0  # stable for both of these
_FORGET_S = 30.0  # this far along, the part's dynamics are no longer those that were tried
_LOUDER = 1.5


@dataclass(frozen=True)
class Advice:
    """A speed to move to."""

    override_pct: int
    rpm: float
    reason: str

    @property
    def action(self) -> str:
        return f"Set spindle to {self.override_pct} %, {self.rpm:.0f} rpm"


@dataclass(frozen=True)
class Setting:
    """Where the spindle stands."""

    programmed_rpm: float
    override_pct: int
    tool: int | str | None = None

    @property
    def job(self) -> str:
        """What a quiet speed is remembered under."""
        return f"{'' if self.tool is None else self.tool}@{self.programmed_rpm:.0f}"


class Advisor:
    def __init__(self, config: Config, bundle: Bundle, memory: MutableMapping[str, int]) -> None:
        self._spindle = required(config.spindle, "[spindle]")
        self._rate_hz = required(config.daq, "[daq]").rate_hz
        self._modes = [mode.to_si() for mode in config.modes]
        self._max_moves = config.control.max_moves
        self._bundle, self._memory = bundle, memory
        self._setting: Setting | None = None
        self.lobes: Lobes | None = None
        self.start_cut()

    def start_cut(self) -> None:
        self.advice: Advice | None = None
        self.has_given_up = self._has_asked = False
        self._refuge_pct: int | None = None
        self._search = Search(self._bundle)
        self._start_watching()

    @property
    def is_fresh(self) -> bool:
        """Whether no chatter has been seen in this cut, or none for long."""
        return not self._search.trials

    @property
    def is_trying_a_speed(self) -> bool:
        """Whether the cut has chattered at other speeds, and this one has yet to prove itself."""
        is_new = self._setting and self._setting.override_pct not in self._search.trials
        return bool(is_new) and not (self.is_fresh or self._is_cured)

    @property
    def is_weighing(self) -> bool:
        """Whether an alarm is being watched to see if it fades."""
        return self._alarm is not None and not self._is_judged

    def _start_watching(self) -> None:
        self._alarm: Alarm | None = None
        self._stable_since_s = math.inf
        self._is_judged = self._is_cured = False

    def consider(self, verdict: Verdict, setting: Setting) -> list[Notice]:
        """Take a verdict on a window that lies wholly at this setting."""
        if setting != self._setting:
            self._setting, self.advice = setting, None
            self._start_watching()
        if verdict.state == "chatter":
            self._stable_since_s, self._is_cured = math.inf, False
            return self._on_chatter(verdict, setting)
        self._alarm, self._is_judged, self.advice = None, False, None
        return self._on_stable(verdict, setting) if verdict.state == "stable" else []

    def _on_stable(self, verdict: Verdict, setting: Setting) -> list[Notice]:
        self._stable_since_s = min(self._stable_since_s, verdict.time_s)
        stable_s, trials = verdict.time_s - self._stable_since_s, self._search.trials
        if trials and stable_s > _FORGET_S:
            self.start_cut()
        long_enough = stable_s >= max(_CURED_S, _CURED_WINDOWS * verdict.sighting.window_s)
        if self._is_cured or not long_enough or not trials or setting.override_pct in trials:
            return []
        self._is_cured = True
        where = f"at {setting.override_pct} %, {verdict.rpm:.0f} rpm"
        factor = (verdict.vibration or 0) / max(trial.vibration for trial in trials.values())
        if factor > _LOUDER:
            warning = (
                f"the chatter is gone {where}, but the vibration is {factor:.1f} times what it "
                "was: the teeth strike a resonance; check the surface, or cut less deep"
            )
            return [Notice(Kind.RESONANCE, warning)]
        self._memory[setting.job] = setting.override_pct
        return [Notice(Kind.CURED, f"the cut is quiet {where}")]

    def _on_chatter(self, verdict: Verdict, setting: Setting) -> list[Notice]:
        seen = verdict.sighting.observation
        is_recounted = seen is not None and seen.teeth.count != self._search.teeth
        if is_recounted and self.advice and not self.has_given_up:
            self._is_judged, self.advice = False, None
        if self._is_judged:
            self._search.hear(setting.override_pct, verdict.vibration or 0)
            return []
        if not (seen and seen.tone):
            return []
        alarm = self._alarm = self._alarm or Alarm()
        # After a move, haste would take the last speed's chatter for this one's.
        if not alarm.stands(seen, seen.tone.hz, verdict.time_s, may_hurry=self.is_fresh):
            return []
        if (symptom := symptom_of(seen)) is None:
            return self._ask_for_teeth(alarm.lasted_s / verdict.sighting.window_s)
        symptom = replace(
            symptom, chatter_hz=unfold(symptom.chatter_hz, self._rate_hz, self._modes)
        )
        trial = Trial(setting.override_pct, symptom, verdict.vibration or 0)
        self._search.record(trial)
        self._is_judged = True
        return self._advise(trial, setting)

    def _ask_for_teeth(self, windows: float) -> list[Notice]:
        """Once in a cut, when the count has had time to show."""
        if self._has_asked or windows < _COUNTING_WINDOWS:
            return []
        self._has_asked = True
        message = (
            "the tooth count cannot be told from the signal, so no speed is advised; "
            "give this tool's in tool.teeth"
        )
        return [Notice(Kind.TEETH_UNKNOWN, message)]

    def _advise(self, trial: Trial, setting: Setting) -> list[Notice]:
        search, reachable = self._search, self._spindle.reachable_overrides(setting.programmed_rpm)
        if self._memory.get(setting.job) == setting.override_pct:
            del self._memory[setting.job]
        reason = f"chatter at {trial.symptom.chatter_hz:.0f} Hz"
        remembered = self._memory.get(setting.job)
        if self.has_given_up or len(search.trials) > self._max_moves:
            pct = None
        elif remembered in reachable and remembered not in search.trials:
            pct, reason = remembered, f"{reason}; this speed was quiet before"
        else:
            pct = next(iter(search.promising(reachable, self.lobes)), None)

        notices = []
        if pct is None and not self.has_given_up:
            self.has_given_up, self._refuge_pct = True, search.quietest(reachable)
            notices.append(Notice(Kind.NO_STABLE_SPEED, self._surrender(trial, self._refuge_pct)))
        if pct is None:
            pct, reason = self._refuge_pct, "the quietest of the speeds tried"
        if pct is not None and pct != setting.override_pct:
            self.advice = Advice(pct, setting.programmed_rpm * pct / 100, reason)
            notices.append(Notice(Kind.ADVICE, f"{self.advice.action} ({reason})"))
        return notices

    def _surrender(self, trial: Trial, quietest_pct: int | None) -> str:
        limits = f"{self._spindle.min_override_pct} to {self._spindle.max_override_pct} %"
        message = f"found no stable speed from {limits}; cut less deep"
        rpm = trial.rpm_at(quietest_pct or trial.override_pct)
        if not (self.lobes and self.lobes.covers(np.array(rpm))):
            return message
        depth_m = self.lobes.safe_depth_m(rpm)
        return f"{message}: by the lobes, a depth of {depth_m * 1e3:.2g} mm is stable"

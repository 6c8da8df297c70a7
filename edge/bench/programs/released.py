"""An emulation of the first release's control, to measure what knowing the operation adds."""

from numpy.typing import ArrayLike

from edge.monitor.memory import Record
from edge.monitor.monitor import Monitor, Output
from models.detection.verdict import Verdict

_CUT_ENDS_AFTER_S = 1.0


class ForgetfulMonitor(Monitor):
    """It moves only in the cut, and a second of air erases all but the speed that cured it."""

    _last_cut_s: float | None = None

    def feed(self, samples: ArrayLike, lost_before: int = 0) -> list[Output]:
        self._governor.may_move_in_air = False
        outputs = super().feed(samples, lost_before)
        if any(isinstance(each, Verdict) and each.state != "idle" for each in outputs):
            self._last_cut_s = self.time_s
        elif self._last_cut_s and self.time_s - self._last_cut_s >= _CUT_ENDS_AFTER_S:
            self._last_cut_s = None
            self._erase_search()
        return outputs

    def _erase_search(self) -> None:
        if self.operation and (record := self.memory.recall(self.operation)):
            self.forget(record.operation)
            self.memory.keep(Record(record.operation, quiet_pct=record.quiet_pct))

"""The rhythm of an operation's passes, by which a move can wait for the air between two."""

from collections import deque

from models.detection.observation import CUTTING, State

_CUT_ENDS_AFTER_S = 1.0  # of air; a shorter gap is a slot or a hole within the cut
_CURE_S = 1.0  # a move that is made with less of the pass to go would save none of it
_LATE_S = 0.2  # two like passes are heard as this different
_LIKE_PASSES = 3


class Passes:
    def __init__(self) -> None:
        self._lengths_s: deque[float] = deque(maxlen=_LIKE_PASSES)
        self._began_s: float | None = None
        self._last_busy_s = self._now_s = 0.0

    def follow(self, state: State, now_s: float) -> None:
        self._now_s = now_s
        if state != "idle":
            self._last_busy_s = now_s
        if state in CUTTING and self._began_s is None:
            self._began_s = now_s
        elif state == "idle" and self._began_s is not None:
            self._lengths_s.append(now_s - self._began_s)
            self._began_s = None

    def start_operation(self) -> None:
        self._lengths_s.clear()
        self._began_s = None

    @property
    def has_cut_ended(self) -> bool:
        return self._now_s - self._last_busy_s >= _CUT_ENDS_AFTER_S

    @property
    def is_air_near(self) -> bool:
        """Whether this pass, if it is like the longest of the last few, is nearly over."""
        if self._began_s is None or not self._lengths_s:
            return False
        return -_LATE_S < max(self._lengths_s) - (self._now_s - self._began_s) < _CURE_S

"""The true sample rate, by this computer's clock."""

import math
from collections import deque
from itertools import islice
from statistics import median

# Delivery only ever makes samples late, so each slot keeps its most punctual arrival.
_SLOT_S = 0.05
_WINDOW_S = 4.0
_MIN_SLOTS = 10
_ESTIMATE_EVERY_S = 0.2
# Enough to hold a punctual arrival, and too recent for an error in the rate to add up.
_FORECAST_SLOTS = 4


class RateMeter:
    """The median slope of samples against time, which lumps, stalls and jumps do not move."""

    def __init__(self, nominal_hz: float) -> None:
        self.rate_hz: float | None = None
        """None until the first ten slots have passed."""
        self._nominal_hz = nominal_hz
        self._points: deque[tuple[float, int]] = deque()
        self._slot: list[tuple[float, int]] = []
        self._count = 0
        self._estimated_at = -math.inf

    @property
    def span_s(self) -> float:
        """How long a stretch of unbroken stream has been seen, up to the window's length."""
        return self._points[-1][0] - self._points[0][0] if self._points else 0.0

    def time_after(self, samples: int) -> float | None:
        """The earliest that so many more samples can have come; None until the stream is known."""
        if not self.rate_hz or len(self._points) < _MIN_SLOTS:
            return None
        latest = [self._slot[-1], *islice(reversed(self._points), _FORECAST_SLOTS)]
        return min(at + (self._count + samples - count) / self.rate_hz for at, count in latest)

    def restart(self) -> None:
        """Forget the stream before a break, but keep its rate until there is a new one."""
        self._points.clear()
        self._slot.clear()

    def add(self, samples: int, at: float) -> bool:
        """Count samples, lost ones included. True when that brought a new estimate."""
        self._count += samples
        self._slot.append((at, self._count))
        if at - self._slot[0][0] < _SLOT_S:
            return False
        self._points.append(min(self._slot[:-1], key=lambda p: p[0] - p[1] / self._nominal_hz))
        del self._slot[:-1]
        if len(self._points) < _MIN_SLOTS or at - self._estimated_at < _ESTIMATE_EVERY_S:
            return False
        self._estimated_at = at
        while self.span_s > _WINDOW_S and len(self._points) > _MIN_SLOTS:
            self._points.popleft()
        # With pairs a quarter of the window apart, one step spoils a third of them at the most.
        points = list(self._points)
        pairs = zip(points, points[len(points) // 4 :], strict=False)
        self.rate_hz = median((n1 - n0) / (t1 - t0) for (t0, n0), (t1, n1) in pairs)
        return True

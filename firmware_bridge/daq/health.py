"""Whether a source can be trusted, told in a bounded number of events."""

from collections import defaultdict, deque

from firmware_bridge.daq.messages import SourceEvent

# A fault must stay away this long to be over, which also keeps a flapping source from flooding.
HOLD_S = 1.0
# Each kind gets this many events in this time, and a lasting fault is repeated that often.
_BURST = 3
_PERIOD_S = 30.0

RATE_MISMATCH = "daq_rate_mismatch"


class Health:
    """Healthy means no fault and a confirmed rate. No change of that is ever held back."""

    def __init__(self) -> None:
        self._events: list[SourceEvent] = []
        self._last_seen: dict[str, float] = {}
        self._told: defaultdict[str, deque[float]] = defaultdict(lambda: deque(maxlen=_BURST))
        self._rate_confirmed = False

    @property
    def healthy(self) -> bool:
        return self._rate_confirmed and not self._last_seen

    def take_events(self) -> list[SourceEvent]:
        events, self._events = self._events, []
        return events

    def connected(self, message: str, now: float) -> None:
        self._last_seen.clear()
        self._rate_confirmed = False  # it may be another device
        self.notice("daq_connected", message, now)

    def notice(self, kind: str, message: str, now: float) -> None:
        """Tell of something that does not change the health, unless it was told too often."""
        told = self._told[kind]
        if len(told) < _BURST or now - told[0] >= _PERIOD_S:
            self._tell(kind, message, now)

    def fault(self, kind: str, message: str, now: float, *, once: bool = False) -> None:
        """Report a fault; call again for as long as it lasts. With `once`, it is not repeated."""
        was_healthy, is_new = self.healthy, kind not in self._last_seen
        self._last_seen[kind] = now
        self._rate_confirmed &= kind != RATE_MISMATCH
        if was_healthy:
            self._tell(kind, message, now)
        elif is_new or (not once and now - self._told[kind][-1] >= _PERIOD_S):
            self.notice(kind, message, now)

    def samples_came(self, now: float) -> None:
        over = [kind for kind, seen in self._last_seen.items() if now - seen >= HOLD_S]
        for kind in over:
            del self._last_seen[kind]
        if over and not self._last_seen and over != [RATE_MISMATCH]:
            self._tell("daq_resumed", "samples are arriving in good order again", now)

    def rate_fits(self, rate_hz: float, now: float) -> None:
        if not self._rate_confirmed and RATE_MISMATCH not in self._last_seen:
            self._rate_confirmed = True
            self._tell("daq_rate_ok", f"the DAQ sends {rate_hz:.0f} samples a second", now)

    def _tell(self, kind: str, message: str, now: float) -> None:
        self._told[kind].append(now)
        self._events.append(SourceEvent(kind, message, self.healthy))

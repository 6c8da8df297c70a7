"""What has been heard from one machine."""

import math
from collections import deque
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from pydantic import TypeAdapter, ValidationError

from edge.messages.documents import (
    LobesDocument,
    OperationsDocument,
    SpectrumDocument,
    TraceDocument,
)
from edge.messages.heard import HeardEvent, HeardState, HeardStatus
from edge.mqtt.link import Message

STALE_S = 2.0  # twenty missed states, which no hiccup of a working network explains
TIMELINE_S = 120.0

_MAX_ROWS = 2000  # `TIMELINE_S` of states, with room for those sent at each change
_MAX_SPANS = 120
_MAX_EVENTS = 30
_MAX_EVENT_CHARACTERS = 500
# States and `status` come over two connections, so a last state may trail the farewell.
_OVERTAKEN_S = 1.0

# Each chart's document, and how far it may lag the state before it is no longer of this cut.
_CHARTS: dict[str, tuple[TypeAdapter[Any], float]] = {
    "trace": (TypeAdapter(TraceDocument), STALE_S),
    "spectrum": (TypeAdapter(SpectrumDocument), STALE_S),
    "lobes": (TypeAdapter(LobesDocument), 15.0),
    "operations": (TypeAdapter(OperationsDocument), 15.0),
}
STREAM_TOPICS = ("state", *_CHARTS)
RARE_TOPICS = ("status", "event")

Presence = Literal["live", "stale", "offline"]


class _Event(HeardEvent):
    time: float  # which the page shows


@dataclass
class _Span:
    """A stretch of the timeline in one operation."""

    name: str
    from_s: float
    to_s: float


class _Chart:
    """Parsed only if someone looks at it, since most machines' charts go unseen."""

    def __init__(self, message: Message, now_s: float) -> None:
        self._adapter, max_lag_s = _CHARTS[message.topic]
        self._payload = message.payload
        self.expires_s = now_s + max_lag_s

    @cached_property
    def document(self) -> object:
        try:
            return self._adapter.validate_json(self._payload)
        except ValidationError:
            return None


class Machine:
    """Times are the dashboard's own, so a machine's wrong clock cannot make it look alive."""

    def __init__(self) -> None:
        self.state: HeardState | None = None
        self.heard_s = -math.inf
        """When the last state came."""
        self._offline_s: float | None = None
        self._timeline: deque[tuple[Any, ...]] = deque(maxlen=_MAX_ROWS)
        self._spans: deque[_Span] = deque(maxlen=_MAX_SPANS)
        self._events: deque[_Event] = deque(maxlen=_MAX_EVENTS)
        self._charts: dict[str, _Chart] = {}

    def hear(self, message: Message, now_s: float) -> None:
        """Raises `ValidationError` for a message that is not as docs/mqtt.md has it."""
        match message.topic:
            case "status":
                is_online = HeardStatus.model_validate_json(message.payload).online
                self._offline_s = None if is_online else now_s
            case "state":
                self._on_state(HeardState.model_validate_json(message.payload), now_s)
            case "event":
                event = _Event.model_validate_json(message.payload)
                short = event.message[:_MAX_EVENT_CHARACTERS]
                self._events.appendleft(event.model_copy(update={"message": short}))
            case _:
                self._charts[message.topic] = _Chart(message, now_s)

    def presence(self, now_s: float) -> Presence:
        if self._offline_s is not None and self.heard_s < self._offline_s + _OVERTAKEN_S:
            return "offline"
        return "live" if now_s - self.heard_s < STALE_S else "stale"

    def detail(self, now_s: float) -> dict[str, object]:
        """What the machine's own page shows beyond its state. The newest event comes first."""
        charts = {
            topic: chart.document
            for topic, chart in self._charts.items()
            if chart.expires_s > self.heard_s
        }
        timeline = [row for row in self._timeline if row[0] > now_s - TIMELINE_S]
        spans = [span for span in self._spans if span.to_s > now_s - TIMELINE_S]
        return {"timeline": timeline, "spans": spans, "events": list(self._events), **charts}

    def _on_state(self, state: HeardState, now_s: float) -> None:
        at_s = round(now_s, 2)
        before = self.state if now_s - self.heard_s < STALE_S else None
        if self.state and state.tool != self.state.tool:
            self._charts.pop("lobes", None)
        if state.operation and before and before.operation == state.operation:
            self._spans[-1].to_s = at_s
        elif state.operation:
            self._spans.append(_Span(state.operation, at_s, at_s))
        self.state, self.heard_s = state, now_s
        self._timeline.append(
            (
                at_s,
                state.state,
                round(state.chatter_probability, 2),
                state.vibration and float(f"{state.vibration:.3g}"),
                0 if state.operation is None else round(state.rpm),
                state.spindle_override_pct,
            )
        )

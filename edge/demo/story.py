"""What happened in the demo, pieced together from its MQTT traffic alone."""

import json
import statistics
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from edge.mqtt.link import Message

_RECENT_EVENTS = 6
_RECENT_STATES = 600
_FINAL_STATES = 10  # a second's worth


@dataclass(frozen=True)
class Summary:
    """Times count from when the tool touched the work, and are None for what never happened."""

    final_state: str
    detected_after_s: float | None
    suppressed_after_s: float | None
    chatter_hz: float | None
    rpm_before: float
    rpm_after: float
    vibration_before_n: float | None
    vibration_after_n: float | None
    vibration_reduction_pct: float | None
    commands: int
    gave_up: bool
    message: str | None
    """What the operator was told on giving up."""


class Traffic:
    """The latest states and events, each event with the time by `clock`."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self.states: deque[dict[str, Any]] = deque(maxlen=_RECENT_STATES)
        self.events: deque[tuple[float, str]] = deque(maxlen=_RECENT_EVENTS)

    def _keep_state(self, message: Message) -> None:
        self.states.append(json.loads(message.payload))

    def _keep_event(self, message: Message) -> None:
        event = json.loads(message.payload)
        if event["source"] == "monitor" and not event["kind"].startswith(("broker_", "daq_")):
            self.events.append((self._clock(), event["message"]))


class Story(Traffic):
    """`cut_time_s` gives the time since the tool touched the work."""

    def __init__(self, rpm: float, cut_time_s: Callable[[], float]) -> None:
        super().__init__(cut_time_s)
        self._rpm_before = self._rpm = rpm
        self._detected_s: float | None = None
        self._quiet_s: float | None = None
        self._chatter_hz: float | None = None
        self._worst_n = 0.0
        self._commands = 0
        self._surrender: str | None = None
        self.ending: Summary | None = None
        """How things stood when a visitor took over."""

    @property
    def handlers(self) -> dict[str, Callable[[Message], None]]:
        return {
            "state": self._on_state,
            "event": self._on_event,
            "spindle/state": self._on_report,
            "spindle/command": self._on_command,
        }

    def close(self) -> None:
        """End the summary here: what a shallower cut does is no credit to the controller."""
        self.ending = self.summary()

    def summary(self) -> Summary:
        if self.ending:
            return self.ending
        final = list(self.states)[-_FINAL_STATES:]
        vibrations = [state["vibration"] for state in final if state["vibration"] is not None]
        after_n = statistics.median(vibrations) if vibrations else None
        reduction = 100 * (1 - after_n / self._worst_n) if after_n and self._worst_n else None
        return Summary(
            final_state=final[-1]["state"] if final else "unknown",
            detected_after_s=_rounded(self._detected_s, 2),
            suppressed_after_s=_rounded(self._quiet_s, 2),
            chatter_hz=_rounded(self._chatter_hz, 1),
            rpm_before=self._rpm_before,
            rpm_after=round(self._rpm, 1),
            vibration_before_n=_rounded(self._worst_n or None, 1),
            vibration_after_n=_rounded(after_n, 1),
            vibration_reduction_pct=_rounded(reduction, 1),
            commands=self._commands,
            gave_up=self._surrender is not None,
            message=self._surrender,
        )

    def _on_state(self, message: Message) -> None:
        self._keep_state(message)
        state = self.states[-1]
        if state["state"] == "chatter":
            self._quiet_s = None
            if self._detected_s is None:
                self._detected_s, self._chatter_hz = self._clock(), state["chatter_hz"]
        elif state["state"] == "stable" and self._detected_s and self._quiet_s is None:
            self._quiet_s = self._clock()
        # Only until the first move is over: chatter that a move caused is no credit to its cure.
        is_first_move = self._commands == 1 and state["activity"] == "moving"
        if self._detected_s and (is_first_move or not self._commands):
            self._worst_n = max(self._worst_n, state["vibration"] or 0)

    def _on_event(self, message: Message) -> None:
        self._keep_event(message)
        event = json.loads(message.payload)
        if event["kind"] == "no_stable_speed":
            self._surrender = event["message"]

    def _on_report(self, message: Message) -> None:
        self._rpm = json.loads(message.payload)["rpm"]

    def _on_command(self, _: Message) -> None:
        self._commands += 1


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)

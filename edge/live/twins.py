"""Noticing that two monitors, or two bridges, speak under one name.

A restart is one speaker after another. Twins take turns: one is heard again after the other.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from edge.messages.events import Kind, Notice
from edge.mqtt.link import Message

# Each speaks five times a second or more.
_GONE_AFTER_S = 3.0
_MOST_SPEAKERS = 16


@dataclass
class _Topic:
    speakers: str
    heard_at: dict[object, float] = field(default_factory=dict)
    """The latest speaker comes last."""
    clash_until: float = -math.inf


class Twins:
    def __init__(
        self,
        name: str,
        notify: Callable[[Notice], None],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._name, self._notify, self._clock = name, notify, clock
        self._states, self._reports = _Topic("monitors"), _Topic("bridges or PLCs")

    @property
    def objection(self) -> str | None:
        for topic in (self._states, self._reports):
            if self._clock() < topic.clash_until:
                return f"two {topic.speakers} have the name {self._name!r}"
        return None

    def hear_state(self, message: Message) -> None:
        if not message.retained and "state" in (state := message.fields()):
            run_id = str(state.get("run_id"))
            self._hear(self._states, run_id, goes_on_as=run_id)

    def hear_report(self, message: Message) -> None:
        """A speaker is known by its count: whoever said 7 will say 8."""
        if not message.retained and isinstance(seq := message.fields().get("seq"), int):
            self._hear(self._reports, seq, goes_on_as=seq + 1)

    def _hear(self, topic: _Topic, speaker: object, goes_on_as: object) -> None:
        now, heard_at = self._clock(), topic.heard_at
        was_latest = speaker == next(reversed(heard_at), None)
        is_back = now - heard_at.pop(speaker, -math.inf) < _GONE_AFTER_S and not was_latest
        heard_at.pop(goes_on_as, None)
        heard_at[goes_on_as] = now
        if len(heard_at) > _MOST_SPEAKERS:
            del heard_at[next(iter(heard_at))]
        if not is_back:
            return
        is_news, topic.clash_until = now >= topic.clash_until, now + _GONE_AFTER_S
        if is_news:
            alarm = (
                f"two {topic.speakers} have the name {self._name!r}, so no command is sent or "
                "applied; stop one, or give each machine a name of its own"
            )
            self._notify(Notice(Kind.NAME_CLASH, alarm))

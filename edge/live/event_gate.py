"""No kind of event may flood the terminal, the broker and the journal, whatever raises it."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import dataclass

from edge.messages.events import Kind, Notice

# Each kind may come this many times at once, and then once in each period.
BURST = 15
PERIOD_S = 3.0


@dataclass
class _Held:
    latest: Notice
    count: int


class EventGate:
    """The last of a flood always gets through, a little late, with a count of those left out."""

    def __init__(
        self, deliver: Callable[[Notice], None], clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._deliver, self._clock = deliver, clock
        self._paid_off_at: dict[Kind, float] = {}
        self._held: dict[Kind, _Held] = {}

    def offer(self, notice: Notice) -> None:
        earlier = self._held.pop(notice.kind, None)
        self._held[notice.kind] = _Held(notice, earlier.count + 1 if earlier else 0)
        self.release()

    def release(self) -> None:
        now = self._clock()
        for kind in list(self._held):
            paid_off_at = max(self._paid_off_at.get(kind, now), now) + PERIOD_S
            if kind in self._held and paid_off_at - now <= BURST * PERIOD_S:
                self._paid_off_at[kind] = paid_off_at
                # With all that came before it, or an alarm could follow its own all-clear.
                while kind in self._held:
                    self._pass_on_oldest()

    async def run(self) -> None:
        try:
            while True:
                await asyncio.sleep(PERIOD_S / 4)
                self.release()
        finally:
            while self._held:
                self._pass_on_oldest()

    def _pass_on_oldest(self) -> None:
        held = self._held.pop(next(iter(self._held)))
        more = f" (and {held.count} more of this kind)" if held.count else ""
        self._deliver(Notice(held.latest.kind, held.latest.message + more))

"""The journal as the live loop sees it: calls that return at once, and never fail."""

import asyncio
import math
import sqlite3
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from edge.config.schema import Config, required
from edge.errors import UsageError
from edge.journal.entries import Entry
from edge.journal.episodes import Episodes, Piece, speed_to_state
from edge.journal.signals import LONGEST_GAP_S
from edge.journal.store import Store
from edge.messages.events import Kind, Notice
from edge.messages.operation import Operation, ToolId
from firmware_bridge.block import Block
from models.detection.observation import CUTTING
from models.detection.verdict import Verdict

MAX_WAITING_ENTRIES = 10_000
MAX_WAITING_BYTES = 100_000_000  # the longest lead-in at the highest rate, and 5 s more

_WRITE_PERIOD_S = 0.25  # what a kill can lose
_RETRY_S = 5.0


class Journal:
    """Collects in the event loop, and hands the disk's work to a thread in `run`.

    When the disk fails or falls behind, entries wait for it and samples are dropped.
    `notify` hears of that, as `storage_failed`, and later of `storage_recovered`.
    """

    def __init__(
        self, config: Config, notify: Callable[[Notice], None], *, record: bool = False
    ) -> None:
        if record and not config.journal.enabled:
            raise UsageError("--record needs the journal; set journal.enabled = true")
        self._config, self._notify, self._record = config, notify, record
        self._rate_hz = required(config.daq, "[daq]").rate_hz
        self._episodes = Episodes(config.journal, self._rate_hz)
        self._store = Store(config)
        self._disk = ThreadPoolExecutor(1, "journal")
        self._entries: dict[str, Entry] = {}
        self._pieces: list[Piece] = []
        self._waiting_bytes = self._next_index = 0
        self._heard_at = math.inf
        self._verdict: Verdict | None = None
        self._failed_at: dict[str, float] = {}
        self._has_work = asyncio.Event()

    def note(self, entry: Entry) -> None:
        if self._config.journal.enabled:
            self._keep([entry])

    def hear(
        self,
        block: Block,
        verdicts: list[Verdict],
        set_rpm: float,
        operation: Operation | None = None,
    ) -> None:
        """Take samples that have just come, and the verdicts that they led to."""
        if not self._config.journal.enabled:
            return
        now, lost = time.monotonic(), block.lost_before
        if lost and now - self._heard_at > LONGEST_GAP_S:
            # A DAQ that was unplugged cannot say how much it missed.
            lost = max(lost, math.ceil((now - self._heard_at) * self._rate_hz))
        self._heard_at = now
        self._verdict = verdicts[-1] if verdicts else self._verdict
        piece = Piece(
            block.samples,
            index=self._next_index + lost,
            time=time.time() - len(block.samples) / self._rate_hz,
            rpm=speed_to_state(set_rpm, self._verdict),
            is_cutting=any(verdict.state in CUTTING for verdict in verdicts),
            operation=operation,
            teeth=self._teeth_of(operation.tool if operation else None),
        )
        self._next_index = piece.end
        self._keep(self._episodes.follow(piece, verdicts))
        if self._record:
            self._keep([piece])

    async def run(self) -> None:
        """Until cancelled; then what is waiting is written."""
        if not self._config.journal.enabled:
            await asyncio.Event().wait()
        writing = asyncio.create_task(self._write())
        try:
            while True:
                await asyncio.shield(writing)
                if not (self._entries or self._pieces or self._episodes.current_id):
                    self._has_work.clear()
                    await self._has_work.wait()
                await asyncio.sleep(_WRITE_PERIOD_S)
                if time.monotonic() - self._heard_at > self._config.journal.after_s:
                    self._keep(self._episodes.end())
                writing = asyncio.create_task(self._write())
        finally:
            try:
                await writing
                self._keep(self._episodes.end())
                await self._write(is_last=True)
            finally:
                self._disk.submit(self._store.close)
                await asyncio.to_thread(self._disk.shutdown)

    def _teeth_of(self, tool: ToolId) -> int | None:
        toolbox = self._config.toolbox
        described = self._config.tool if toolbox.is_default(tool) else toolbox.get(tool)
        return described.teeth if described else None

    def _keep(self, items: Iterable[Entry | Piece]) -> None:
        for item in items:
            self._has_work.set()
            if isinstance(item, Entry):
                self._entries[item.id] = item
                if len(self._entries) > MAX_WAITING_ENTRIES:
                    del self._entries[next(iter(self._entries))]
            elif self._waiting_bytes + item.samples.nbytes > MAX_WAITING_BYTES:
                self._fail("signal", "the disk is too slow")
            elif self._is_due("signal"):
                self._pieces.append(item)
                self._waiting_bytes += item.samples.nbytes

    async def _write(self, *, is_last: bool = False) -> None:
        entries = list(self._entries.values())
        pieces, self._pieces, self._waiting_bytes = self._pieces, [], 0
        going_on = set() if is_last else {None, self._episodes.current_id}
        job = partial(self._store.write_entries, entries)
        if (is_last or self._is_due("entries")) and await self._try("entries", job, bool(entries)):
            for entry in entries:
                if self._entries.get(entry.id) is entry:  # or else it has changed meanwhile
                    del self._entries[entry.id]
        if "entries" not in self._failed_at:
            job = partial(self._store.write_signals, pieces, going_on)
            await self._try("signal", job, bool(pieces))

    def _is_due(self, part: str) -> bool:
        return time.monotonic() - self._failed_at.get(part, -math.inf) >= _RETRY_S

    async def _try(self, part: str, job: Callable[[], None], proves_health: bool) -> bool:
        failed_at = self._failed_at.get(part)
        try:
            await asyncio.wrap_future(self._disk.submit(job))
        except (OSError, sqlite3.Error) as error:
            self._fail(part, getattr(error, "strerror", None) or str(error))
            return False
        if proves_health and failed_at is not None and self._failed_at[part] == failed_at:
            del self._failed_at[part]
            self._notify(Notice(Kind.STORAGE_RECOVERED, f"the journal keeps its {part} again"))
        return True

    def _fail(self, part: str, cause: str) -> None:
        is_news = part not in self._failed_at
        self._failed_at[part] = time.monotonic()
        if is_news:
            problem = (
                f"the journal cannot keep its {part} in {self._config.storage} ({cause}); "
                "monitoring goes on; check data_dir and the disk"
            )
            self._notify(Notice(Kind.STORAGE_FAILED, problem))

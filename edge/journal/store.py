"""The journal's side of the disk. Everything here blocks, and runs on one thread."""

import sqlite3
from collections.abc import Collection, Sequence
from contextlib import ExitStack, closing

from edge.config.schema import Config
from edge.journal.database import WAL_BYTES, Database
from edge.journal.entries import Entry
from edge.journal.episodes import Piece
from edge.journal.signals import Signals

_DATABASE_SHARE = 0.1  # of the cap: about a million entries by default
_ENTRIES_AT_ONCE = 100  # the log grows by a whole transaction, and must stay within its room


class Store:
    """Opens the journal when it is first needed, and tries again if that failed."""

    def __init__(self, config: Config) -> None:
        self._config = config
        max_bytes = round(config.journal.max_mb * 1e6)
        self._database_bytes = round(_DATABASE_SHARE * max_bytes)
        self._signal_bytes = max_bytes - self._database_bytes - WAL_BYTES
        self._resources = ExitStack()
        self._parts: tuple[Database, Signals] | None = None

    def write_entries(self, entries: Sequence[Entry]) -> None:
        database, _ = self._open()
        for start in range(0, len(entries), _ENTRIES_AT_ONCE):
            database.put(entries[start : start + _ENTRIES_AT_ONCE])
            database.trim(self._database_bytes)

    def write_signals(self, pieces: Sequence[Piece], going_on: Collection[str | None]) -> None:
        _, signals = self._open()
        signals.write(pieces, going_on)

    def close(self) -> None:
        self._resources.close()

    def _open(self) -> tuple[Database, Signals]:
        if self._parts is None:
            folder = self._config.storage
            folder.mkdir(parents=True, exist_ok=True)
            with ExitStack() as opening:
                # A second monitor would take our open files for those of a killed one. SQLite's
                # lock works on every system, and ends with the process.
                lock = sqlite3.connect(folder / "journal.lock", timeout=0)
                opening.enter_context(closing(lock))
                try:
                    lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
                except sqlite3.OperationalError as error:
                    if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                        raise OSError("another monitor of this name is writing there") from None
                    raise
                database = opening.enter_context(closing(Database(folder)))
                self._resources = opening.pop_all()
            self._parts = database, Signals(self._config, database, self._signal_bytes)
        return self._parts

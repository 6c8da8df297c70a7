"""The journal's SQLite file: its format, and every statement that touches it."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from pathlib import Path

from edge.errors import UsageError
from edge.journal.entries import Entry, Signal

FORMAT_VERSION = 1
FILE_NAME = "journal.sqlite"
SIGNALS_FOLDER = "signals"
WAL_BYTES = 1_000_000
"""Room for the write-ahead log, which is folded into the database at under half this size."""

_CHECKPOINT_PAGES = 100
_LONGEST_MESSAGE = 1000
_NO_TEETH = 0  # for a count that was not stated, since the column takes no NULL
_SCHEMA = f"""
BEGIN;
CREATE TABLE entries (
    id TEXT PRIMARY KEY, time REAL NOT NULL, source TEXT NOT NULL, kind TEXT NOT NULL,
    message TEXT NOT NULL, details TEXT NOT NULL
);
CREATE INDEX entries_by_time ON entries (time);
CREATE TABLE signals (
    file TEXT PRIMARY KEY, entry_id TEXT NOT NULL, time REAL NOT NULL, rpm REAL NOT NULL,
    teeth INTEGER NOT NULL, channels TEXT NOT NULL, bytes INTEGER NOT NULL, is_open INTEGER NOT NULL
);
CREATE INDEX signals_by_entry ON signals (entry_id);
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""


class Database:
    """The writing side. Each method is a transaction, and is on the disk when it returns."""

    def __init__(self, folder: Path) -> None:
        self._sql = sqlite3.connect(folder / FILE_NAME)
        try:
            has_tables = _has_tables(self._sql)
            self._sql.executescript(
                "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
                f"PRAGMA wal_autocheckpoint = {_CHECKPOINT_PAGES};"
                f"PRAGMA journal_size_limit = {WAL_BYTES // 2};" + ("" if has_tables else _SCHEMA)
            )
        except sqlite3.Error:
            self._sql.close()
            raise

    def close(self) -> None:
        self._sql.close()

    def put(self, entries: Iterable[Entry]) -> None:
        rows = (
            (e.id, e.time, e.source, _text(e.kind), _text(e.message), json.dumps(e.details))
            for e in entries
        )
        with self._sql:
            self._sql.executemany("REPLACE INTO entries VALUES (?, ?, ?, ?, ?, ?)", rows)

    def trim(self, max_bytes: int) -> None:
        """Forget the oldest tenth of the entries, until the rest fit. Their pages are reused."""
        used = (
            "SELECT (page_count - freelist_count) * page_size "
            "FROM pragma_page_count, pragma_freelist_count, pragma_page_size"
        )
        while self._sql.execute(used).fetchone()[0] > max_bytes and self._change(
            "DELETE FROM entries WHERE rowid IN (SELECT rowid FROM entries ORDER BY rowid "
            "LIMIT (SELECT count(*) / 10 FROM entries))"
        ):
            pass

    def open_signal(self, signal: Signal, entry_id: str, size: int) -> None:
        self._change(
            "INSERT INTO signals VALUES (?, ?, ?, ?, ?, ?, ?, TRUE)",
            *(signal.path.name, entry_id, signal.time, signal.rpm, signal.teeth or _NO_TEETH),
            *(json.dumps(signal.channels), size),
        )

    def set_cut(self, file: str, rpm: float, teeth: int | None) -> None:
        statement = "UPDATE signals SET rpm = ?, teeth = ? WHERE file = ?"
        self._change(statement, rpm, teeth or _NO_TEETH, file)

    def close_signal(self, file: str, size: int) -> None:
        self._change("UPDATE signals SET bytes = ?, is_open = FALSE WHERE file = ?", size, file)

    def forget_signal(self, file: str) -> None:
        self._change("DELETE FROM signals WHERE file = ?", file)

    def open_signals(self) -> list[str]:
        return [file for (file,) in self._sql.execute("SELECT file FROM signals WHERE is_open")]

    def signals_beyond(self, max_bytes: int) -> list[str]:
        """The oldest finished files, without which the others take no more than `max_bytes`."""
        query = (
            "SELECT file FROM (SELECT file, is_open, sum(bytes) OVER "
            "(ORDER BY is_open DESC, rowid DESC) AS so_far FROM signals) "
            "WHERE so_far > ? AND NOT is_open"
        )
        return [file for (file,) in self._sql.execute(query, [max_bytes])]

    def _change(self, statement: str, *values: object) -> int:
        with self._sql:
            return self._sql.execute(statement, values).rowcount


def read_journal(
    folder: Path, since: float, until: float, kinds: Sequence[str] = ()
) -> Iterator[tuple[Entry, list[Signal]]]:
    """The entries from `since` to before `until`, oldest first, with the files that remain."""
    path = folder.absolute() / FILE_NAME
    if not path.exists():
        return
    query = (
        "SELECT time, source, kind, message, details, id FROM entries WHERE time >= ? AND time < ?"
        + (f" AND kind IN ({', '.join('?' * len(kinds))})" if kinds else "")
        + " ORDER BY time, rowid"
    )
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as sql:
            # All at once, since a reader that waits for a pager would make the log grow.
            rows = sql.execute(query, [since, until, *kinds]).fetchall() if _has_tables(sql) else []
            signals = _signals(sql, path.parent / SIGNALS_FOLDER) if rows else {}
    except sqlite3.Error as error:
        raise UsageError(
            f"cannot read {path} ({error}); check the disk and the folder's permissions, "
            "or move the folder away to start anew"
        ) from None
    for time, source, kind, message, details, key in rows:
        yield Entry(time, source, kind, message, json.loads(details), key), signals.get(key, [])


def _signals(sql: sqlite3.Connection, folder: Path) -> dict[str, list[Signal]]:
    by_entry: dict[str, list[Signal]] = {}
    query = "SELECT entry_id, file, time, rpm, teeth, channels FROM signals ORDER BY rowid"
    for entry_id, file, time, rpm, teeth, channels in sql.execute(query):
        if (path := folder / file).exists():
            signal = Signal(path, time, rpm, teeth or None, json.loads(channels))
            by_entry.setdefault(entry_id, []).append(signal)
    return by_entry


def _has_tables(sql: sqlite3.Connection) -> bool:
    (version,) = sql.execute("PRAGMA user_version").fetchone()
    if version not in (0, FORMAT_VERSION):
        raise sqlite3.NotSupportedError(
            f"it has format {version}, which needs a later Stillcut; this one has {FORMAT_VERSION}"
        )
    return bool(version)


def _text(text: str) -> str:
    """A path in a message may hold bytes that are not UTF-8, which SQLite would refuse."""
    return text[:_LONGEST_MESSAGE].encode(errors="replace").decode()

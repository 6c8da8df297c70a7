"""The folder of signal files: which samples go into which, and which go to make room."""

import errno
import os
import secrets
import shutil
import time
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edge.config.schema import Config, required
from edge.journal.database import SIGNALS_FOLDER, Database
from edge.journal.entries import Entry, Signal
from edge.journal.episodes import Piece
from edge.journal.tdms import SignalFile, finish
from models.arrays import Floats

LONGEST_GAP_S = 1.0
"""A shorter gap is kept as NaN, and a longer one starts a new file."""

_LONGEST_FILE_S = 600
_FEWEST_FILES = 8  # within the cap, so that making room never takes much at once
_KEEP_FREE_BYTES = 4_000_000  # of the disk, so that entries go on when signals cannot
_BYTES_PER_VALUE = 8


@dataclass
class _Take:
    """An open file."""

    file: SignalFile
    next_index: int
    first_cut: Piece | None = None

    def is_for_another_tool(self, piece: Piece) -> bool:
        """A file of the whole stream is replayed with one tooth count, and so holds one tool."""
        ours, now = self.first_cut and self.first_cut.operation, piece.operation
        return bool(piece.episode_id is None and ours and now and ours.tool != now.tool)


class Signals:
    def __init__(self, config: Config, database: Database, max_bytes: int) -> None:
        self._daq = daq = required(config.daq, "[daq]")
        self._folder = config.storage / SIGNALS_FOLDER
        self._database, self._max_bytes = database, max_bytes
        longest = round(_LONGEST_FILE_S * daq.rate_hz) * len(daq.channels) * _BYTES_PER_VALUE
        self._file_bytes = min(longest, max_bytes // _FEWEST_FILES)
        self._takes: dict[str | None, _Take] = {}
        self._is_tidy = False

    def write(self, pieces: Sequence[Piece], going_on: Collection[str | None]) -> None:
        """Store the pieces, and finish the files of all but the episodes that are `going_on`."""
        try:
            if not self._is_tidy:
                self._tidy()
            for episode_id in dict.fromkeys([*self._takes, *(one.episode_id for one in pieces)]):
                for run in _runs([one for one in pieces if one.episode_id == episode_id]):
                    self._write_run(run)
                if episode_id not in going_on:
                    self._finish_take(episode_id)
        except Exception:
            self._takes.clear()
            self._is_tidy = False
            raise

    def _tidy(self) -> None:
        """Finish the files that a failure or a killed monitor left open."""
        for name in self._database.open_signals():
            self._finish(self._folder / name)
        self._make_room(0)
        self._is_tidy = True

    def _write_run(self, run: list[Piece]) -> None:
        first, key, rate_hz = run[0], run[0].episode_id, self._daq.rate_hz
        if key in self._takes and self._takes[key].is_for_another_tool(first):
            self._finish_take(key)
        lost = first.index - self._takes[key].next_index if key in self._takes else 0
        if lost > LONGEST_GAP_S * rate_hz:
            self._finish_take(key)
            lost = 0
        gap = np.full((lost, len(self._daq.channels)), np.nan)
        rows: Floats = np.vstack([gap, *(piece.samples for piece in run)])
        if shutil.disk_usage(self._folder.parent).free < _KEEP_FREE_BYTES + rows.nbytes:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        index = first.index - lost
        cut = next((piece for piece in run if piece.is_cutting), None)
        while len(rows):
            if key not in self._takes:
                start_time = first.time + (index - first.index) / rate_hz
                self._takes[key] = _Take(self._open(first, start_time), index)
            take = self._takes[key]
            if cut and not take.first_cut:
                self._database.set_cut(take.file.path.name, cut.rpm, cut.teeth)
                take.first_cut = cut
            written = take.file.append(rows)
            rows, index = rows[written:], index + written
            take.next_index = index
            if len(rows):
                self._finish_take(key)

    def _open(self, first: Piece, start_time: float) -> SignalFile:
        episode_id = first.episode_id
        self._make_room(self._file_bytes)
        stamp = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime(start_time))
        kind = "episode" if episode_id else "recording"
        path = self._folder / f"{stamp}-{kind}-{secrets.token_hex(3)}.tdms"
        # The database hears of a file first, so that none is ever left outside the cap.
        entry = Entry(start_time, "monitor", "recording", "a file of the whole stream begins")
        signal = Signal(path, start_time, first.rpm, first.teeth, self._daq.channels)
        self._database.open_signal(signal, episode_id or entry.id, self._file_bytes)
        self._folder.mkdir(exist_ok=True)
        file = SignalFile(path, self._file_bytes, signal.channels, self._daq.rate_hz, start_time)
        if episode_id is None:
            self._database.put([entry])
        return file

    def _make_room(self, needed_bytes: int) -> None:
        for name in self._database.signals_beyond(self._max_bytes - needed_bytes):
            self._remove(self._folder / name)

    def _finish_take(self, episode_id: str | None) -> None:
        if take := self._takes.pop(episode_id, None):
            self._finish(take.file.path)

    def _finish(self, path: Path) -> None:
        if path.exists() and (size := finish(path)):
            self._database.close_signal(path.name, size)
        else:
            self._remove(path)

    def _remove(self, path: Path) -> None:
        path.unlink(missing_ok=True)
        self._database.forget_signal(path.name)


def _runs(pieces: list[Piece]) -> Iterator[list[Piece]]:
    """Pieces of one operation with no gap between them: much cheaper to write together."""
    start = 0
    for at, piece in enumerate(pieces, 1):
        after = pieces[at] if at < len(pieces) else None
        if after is None or after.index != piece.end or after.operation != piece.operation:
            yield pieces[start:at]
            start = at

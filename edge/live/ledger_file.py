"""The bridge's ledger, kept in a file for as long as any override is displaced."""

import asyncio
import copy
import time
from collections.abc import Callable
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, ValidationError, field_validator

from edge.bridge.ledger import Ledger
from edge.bridge.overrides import KNOBS
from edge.live.stored import replace_text
from edge.messages.events import Kind, Notice
from edge.messages.heard import first_fault

# After a shift, a knob that stands where the bridge left it may well have been set there anew.
_KEEPS_FOR_S = 12 * 3600


class _Stored(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    format_version: Literal[1]
    time: float
    ledger: Ledger

    @field_validator("ledger")
    @classmethod
    def _could_be_true(cls, ledger: Ledger) -> Ledger:
        for overrides in (ledger.shown, ledger.operators):
            if not all(0 <= overrides.get(knob, -1) <= 1000 for knob in KNOBS):
                raise ValueError("an override is missing or out of range")
        return ledger


class LedgerFile:
    """A file that cannot be read is left as it is, and nothing is stored in that run."""

    def __init__(self, path: Path | None, notify: Callable[[Notice], None]) -> None:
        self._path, self._notify = path, notify
        self._saved: Ledger | None = None
        self._is_failing = False

    def load(self) -> Ledger | None:
        if self._path is None:
            return None
        try:
            stored = _Stored.model_validate_json(self._path.read_bytes())
        except FileNotFoundError:
            return None
        except (OSError, ValidationError) as error:
            why = first_fault(error) if isinstance(error, ValidationError) else error.strerror
            problem = (
                f"cannot read {self._path} ({why}), which may be from a later Stillcut; "
                "check the overrides at the machine, and move the file away"
            )
            self._path = None
            self._notify(Notice(Kind.STORAGE_FAILED, problem))
            return None
        self._saved = copy.deepcopy(stored.ledger)
        return stored.ledger if time.time() - stored.time < _KEEPS_FOR_S else None

    async def save(self, ledger: Ledger | None) -> None:
        worth_keeping = ledger if ledger and ledger.displaced else None
        if self._path is None or worth_keeping == self._saved:
            return
        self._saved = copy.deepcopy(worth_keeping)
        try:
            await asyncio.to_thread(_write, self._path, self._saved)
            self._is_failing = False
        except OSError as error:
            problem = (
                f"cannot write {self._path} ({error.strerror}), so a restarted bridge would not "
                "know the operator's overrides; check data_dir and the disk"
            )
            if not self._is_failing:
                self._notify(Notice(Kind.STORAGE_FAILED, problem))
            self._is_failing = True


def _write(path: Path, ledger: Ledger | None) -> None:
    if ledger is None:
        path.unlink(missing_ok=True)
    else:
        stored = _Stored(format_version=1, time=time.time(), ledger=ledger)
        replace_text(path, stored.model_dump_json(indent=2))

"""What is remembered of each operation, kept in a file so that it outlasts a restart."""

import asyncio
import json
from collections.abc import Callable, Sequence
from pathlib import Path

from pydantic import BaseModel, ConfigDict, ValidationError, field_validator

from edge.config.schema import Config
from edge.errors import UsageError
from edge.live.stored import replace_text
from edge.messages.events import Kind, Notice
from edge.messages.heard import first_fault
from edge.messages.operation import Operation, tool_id
from edge.monitor.memory import Memory, Record

_FORMAT_VERSION = 2
_CHECK_PERIOD_S = 1.0
_MOST = 1e9


class _Stored(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    format_version: int = _FORMAT_VERSION
    operations: Sequence[Record]

    @field_validator("operations")
    @classmethod
    def _could_be_true(cls, records: Sequence[Record]) -> Sequence[Record]:
        for record in records:
            amounts: list[float] = [record.retries + 1, record.search.moves + 1]
            amounts += [] if record.quiet_pct is None else [record.quiet_pct]
            for trial in record.search.trials:
                heard = trial.symptom
                amounts += [trial.override_pct, trial.vibration, heard.chatter_hz, heard.rpm]
                amounts += [heard.teeth, heard.lower_sideband + 1, heard.upper_sideband + 1]
            if not all(0 < amount < _MOST for amount in amounts):
                raise ValueError(f"a value of {record.operation.name} is out of range")
        return records


def memory_path(config: Config) -> Path:
    return config.storage / "quiet-speeds.json"


def read_records(path: Path) -> list[Record]:
    """Of any version so far. With no file there are none."""
    try:
        document = json.loads(path.read_bytes())
        if document["format_version"] == 1:
            document = {"operations": _from_version_1(document["override_pct"])}
        elif document["format_version"] != _FORMAT_VERSION:
            raise ValueError("a later Stillcut wrote it")
        return list(_Stored.model_validate(document).operations)
    except FileNotFoundError:
        return []
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        why = first_fault(error) if isinstance(error, ValidationError) else error
        raise UsageError(f"cannot read {path} ({why}); move it away to start anew") from None


def write_records(path: Path, records: Sequence[Record]) -> None:
    try:
        replace_text(path, _Stored(operations=records).model_dump_json(indent=1))
    except OSError as error:
        raise UsageError(
            f"cannot write {path} ({error.strerror}); check data_dir and the disk"
        ) from None


def _from_version_1(override_pct: dict[str, int]) -> list[dict[str, object]]:
    """It held only the cures, under keys such as "7@2000"."""
    records: list[dict[str, object]] = []
    for key, pct in override_pct.items():
        tool, _, rpm = key.rpartition("@")
        operation = {"tool": tool_id(tool), "programmed_rpm": rpm}
        records.append({"operation": operation, "quiet_pct": pct})
    return records


class MemoryFile:
    """A file that cannot be read is left as it is, and nothing is stored in that run.

    What someone else takes out of the file meanwhile is forgotten, and not written back.
    """

    def __init__(self, path: Path, notify: Callable[[Notice], None]) -> None:
        self._path, self._notify = path, notify
        self._trouble: str | None = None
        self._stamp = self._look()
        try:
            self.memory = Memory(read_records(path))
        except UsageError as error:
            self.memory, self._trouble = Memory(), str(error)
        self._saved = self._in_file = self.memory.records

    async def keep_saved(self, forget: Callable[[Operation], None]) -> None:
        while not self._trouble:
            try:
                await asyncio.sleep(_CHECK_PERIOD_S)
            finally:
                await self._follow_the_file(forget)
                if self.memory.records != self._saved and not self._trouble:
                    await self._save()
        self._notify(Notice(Kind.STORAGE_FAILED, self._trouble))
        await asyncio.Event().wait()

    async def _follow_the_file(self, forget: Callable[[Operation], None]) -> None:
        if (stamp := await asyncio.to_thread(self._look)) == self._stamp:
            return
        try:
            records = await asyncio.to_thread(read_records, self._path)
        except UsageError as error:
            self._trouble = str(error)
            return
        left = {record.operation for record in records}
        for gone in {record.operation for record in self._in_file} - left:
            forget(gone)
        self._stamp, self._saved, self._in_file = stamp, records, records

    async def _save(self) -> None:
        self._saved = self.memory.records
        try:
            await asyncio.to_thread(self._write, self._saved)
        except UsageError as error:
            self._notify(Notice(Kind.STORAGE_FAILED, str(error)))

    def _write(self, records: list[Record]) -> None:
        write_records(self._path, records)
        self._stamp, self._in_file = self._look(), records

    def _look(self) -> tuple[int, int] | None:
        try:
            status = self._path.stat()
        except OSError:
            return None
        return status.st_mtime_ns, status.st_size

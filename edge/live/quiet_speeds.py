"""The overrides that cured chatter, kept in a file so that they outlast a restart."""

import asyncio
import json
from collections.abc import Callable
from pathlib import Path

from edge.live.stored import replace_text
from edge.messages.events import Kind, Notice

_FORMAT_VERSION = 1
_MAX_JOBS = 1000
_CHECK_PERIOD_S = 1.0


class QuietSpeeds:
    """A file that cannot be read is left as it is, and nothing is stored in that run."""

    def __init__(self, path: Path, notify: Callable[[Notice], None]) -> None:
        self._path, self._notify = path, notify
        self._trouble: str | None = None
        self.overrides: dict[str, int] = {}
        try:
            stored = json.loads(path.read_bytes())
            if stored["format_version"] != _FORMAT_VERSION:
                raise ValueError("a later Stillcut wrote it")
            self.overrides = {job: int(pct) for job, pct in stored["override_pct"].items()}
        except FileNotFoundError:
            pass
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            self._trouble = f"cannot read {path} ({error}); move it away to start anew"
        self._saved = dict(self.overrides)

    async def keep_saved(self) -> None:
        if self._trouble:
            self._notify(Notice(Kind.STORAGE_FAILED, self._trouble))
        while True:
            try:
                await asyncio.sleep(_CHECK_PERIOD_S)
            finally:
                if self.overrides != self._saved and not self._trouble:
                    await self._save()

    async def _save(self) -> None:
        for oldest in list(self.overrides)[:-_MAX_JOBS]:
            del self.overrides[oldest]
        self._saved = dict(self.overrides)
        try:
            await asyncio.to_thread(self._write, self._saved)
        except OSError as error:
            problem = f"cannot write {self._path} ({error.strerror}); check data_dir and the disk"
            self._notify(Notice(Kind.STORAGE_FAILED, problem))

    def _write(self, overrides: dict[str, int]) -> None:
        document = {"format_version": _FORMAT_VERSION, "override_pct": overrides}
        replace_text(self._path, json.dumps(document, indent=2))

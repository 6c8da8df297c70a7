"""A file in which the operator tells a running bridge which tool is in the spindle.

Whoever removes the note has had it, so the operator learns whether a bridge took it.
"""

import time
from contextlib import suppress
from pathlib import Path

from firmware_bridge.errors import SourceError

_WAITS_S = 3.0
_LOOK_PERIOD_S = 0.05
# An older one was left by a command that was killed, and the tool may have been changed since.
_STALE_AFTER_S = 2 * _WAITS_S


def hand_over(note: Path, number: int) -> None:
    draft, give_up_at = note.with_suffix(".tmp"), time.monotonic() + _WAITS_S
    try:
        note.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(str(number), "ascii")
        draft.replace(note)
        while note.exists() and time.monotonic() < give_up_at:
            time.sleep(_LOOK_PERIOD_S)
        try:
            note.unlink()
        except FileNotFoundError:
            return
    except OSError as error:
        raise SourceError(f"cannot write {note} ({error.strerror}); check data_dir") from None
    raise SourceError(
        f"no bridge took T{number}; check that one runs with this configuration, "
        "and that the board answers it"
    )


def take(note: Path) -> int | None:
    with suppress(OSError, ValueError):
        age_s, text = time.time() - note.stat().st_mtime, note.read_text("ascii")
        note.unlink()
        if abs(age_s) < _STALE_AFTER_S:
            return int(text)
    return None

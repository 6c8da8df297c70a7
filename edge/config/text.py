"""A configuration file's text, read and written back in the encoding that it has."""

import codecs
import os
import secrets
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from edge.errors import UsageError

# Notepad and PowerShell save with a byte-order mark, or as UTF-16.
_ENCODINGS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    b"": "utf-8",
}


@dataclass(frozen=True)
class TextFile:
    path: Path
    text: str
    mark: bytes

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            raw = path.read_bytes()
            mark = next(filter(raw.startswith, _ENCODINGS))
            return cls(path, raw.removeprefix(mark).decode(_ENCODINGS[mark]), mark)
        except OSError as error:
            raise UsageError(f"cannot read {path}: {error.strerror}; check the path") from None
        except UnicodeDecodeError:
            raise UsageError(f"{path} is not UTF-8 text; save it as UTF-8") from None

    def replace(self, text: str) -> None:
        """All at once, so that a full disk or a power cut leaves the old file or the new."""
        target = self.path.resolve()
        draft = target.with_name(f".{secrets.token_hex(4)}.toml")
        try:
            target.open("ab").close()  # A rename alone would go through a write protection.
            with draft.open("xb") as file:
                _copy_rights(target, draft)
                file.write(self.mark + text.encode(_ENCODINGS[self.mark]))
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        except OSError as error:
            raise UsageError(
                f"cannot write {self.path} ({error.strerror}), so it is left as it was; "
                "check that it and its folder may be written to, and have room"
            ) from None
        finally:
            with suppress(OSError):
                draft.unlink()


def _copy_rights(source: Path, draft: Path) -> None:
    if hasattr(os, "chown"):
        # Anyone may pass a file to a group of their own, but only root to another user.
        with suppress(OSError):
            os.chown(draft, -1, source.stat().st_gid)
            os.chown(draft, source.stat().st_uid, -1)
    shutil.copymode(source, draft)

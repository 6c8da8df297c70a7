"""Which program holds a serial port.

Linux lets a second program open one, and the two then take each other's bytes. Opening it to find
out would already restart an Arduino, so the open files of the running programs are searched.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_PSEUDO_TERMINALS = "/dev/pts/"
_THEIR_OTHER_END = ("/dev/ptmx", "/dev/pts/ptmx")


def holder_of(port: str) -> str | None:
    """A program's name and number. None also where the system, or its permissions, do not tell."""
    device = os.path.realpath(port)
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            files = list(_open_files(process))
            # Whoever makes a virtual port keeps it open, without reading it.
            is_maker = device.startswith(_PSEUDO_TERMINALS) and any(
                end in files for end in _THEIR_OTHER_END
            )
            if files.count(device) > is_maker:
                name = (process / "comm").read_text(errors="replace").strip()
                return f"{name} (process {process.name})"
    return None


def _open_files(process: Path) -> Iterator[str]:
    for descriptor in (process / "fd").iterdir():
        with suppress(OSError):
            yield str(descriptor.readlink())

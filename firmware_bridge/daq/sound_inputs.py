"""Finding a sound input by part of its name.

Windows lists one device once for each of its host APIs, and not always under the same name.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from firmware_bridge.errors import SourceError

_MME_NAME_LENGTH = 31
# It lists a driver's pins, under names of their own, and takes the device from other programs.
_KERNEL_STREAMING = "Windows WDM-KS"
# WASAPI does not resample, and so refuses any rate but the device's own. The next two take any.
_BEST_FIRST = ("Windows WASAPI", "MME", "Windows DirectSound")
# Stand-ins for the default input. The first would answer to "mic".
_ALIAS = re.compile("Microsoft Sound ?mapper|Primary Sound Capture", re.IGNORECASE)


@dataclass(frozen=True)
class Input:
    index: int
    name: str
    host_api: str

    def __str__(self) -> str:
        return f"{self.name}, {self.host_api}"


def entries_of(wanted: str, inputs: Sequence[Input]) -> list[Input]:
    """The entries of the one device whose name has these words in this order, the best first."""
    words = re.compile(".*".join(map(re.escape, wanted.split())), re.IGNORECASE)
    found = [entry for entry in inputs if words.search(str(entry))]
    found = [entry for entry in found if _is_called(entry, wanted)] or found
    found = [entry for entry in found if not _ALIAS.match(entry.name)] or found
    if not found:
        raise SourceError("no input has that name")
    shared = [entry for entry in found if entry.host_api != _KERNEL_STREAMING]
    if not _is_one_device(shared or found):
        raise SourceError(
            "several inputs have that name, so give more of it, or rename one if they are alike"
        )
    return sorted(shared or found, key=_rank)


def _is_called(entry: Input, wanted: str) -> bool:
    return wanted.lower() in (entry.name.lower(), str(entry).lower())


def _is_one_device(entries: Sequence[Input]) -> bool:
    per_host_api = Counter(entry.host_api for entry in entries)
    longest = max((entry.name for entry in entries), key=len)
    return max(per_host_api.values()) == 1 and all(_shows(entry, longest) for entry in entries)


def _shows(entry: Input, name: str) -> bool:
    shown = name[:_MME_NAME_LENGTH] if entry.host_api == "MME" else name
    return entry.name.rstrip() == shown.rstrip()


def _rank(entry: Input) -> int:
    return _BEST_FIRST.index(entry.host_api) if entry.host_api in _BEST_FIRST else 0

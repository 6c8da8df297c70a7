"""Letting go of a library's pages once it has done its work."""

import ctypes
import mmap
import re
import sys
from contextlib import suppress
from pathlib import Path

COMPILER = "libllvmlite"
"""numba's. Loading the kernels brings 70 MB of it into memory, and nothing runs it again."""


def release_code(library: str) -> None:
    """On Linux, unmap the pages that are copies of its file. Any that is needed comes back."""
    if sys.platform == "linux":
        madvise = ctypes.CDLL(None).madvise
        for start, end in _unchanged_ranges(library):
            madvise(ctypes.c_void_p(start), ctypes.c_size_t(end - start), mmap.MADV_DONTNEED)


def _unchanged_ranges(library: str) -> list[tuple[int, int]]:
    """Read-only will not do: the loader writes addresses into some pages before it locks them."""
    ranges = []
    with suppress(OSError):
        listing = Path("/proc/self/smaps").read_text(errors="replace")
        for mapping in re.split(r"\n(?=[0-9a-f]+-)", listing):
            head = re.match(rf"(\w+)-(\w+) r-.p .*/{re.escape(library)}[^/\n]*\n", mapping)
            if head and len(re.findall(r"^(?:Anonymous|Swap): +0 kB", mapping, re.M)) == 2:
                ranges.append((int(head[1], 16), int(head[2], 16)))
    return ranges

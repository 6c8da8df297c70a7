"""Keeping the interpreter from holding up the reader thread, while a fast DAQ fills its port."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# While the lobes are computed, the reader waits this long after each system call. Python's own
# 5 ms add up to half of what a pseudo-terminal holds at 51.2 kHz.
_SWITCH_S = 0.001


@contextmanager
def short_pauses() -> Iterator[None]:
    """Enter it once the libraries are loaded: a sweep of the collector through them takes 0.1 s."""
    usual_s = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_S)
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
        sys.setswitchinterval(usual_s)

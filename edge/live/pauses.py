"""Keeping the collector from holding up the reader thread, while a fast DAQ fills its port."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def short_pauses() -> Iterator[None]:
    """Enter it once the libraries are loaded: a sweep of the collector through them takes 0.1 s."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()

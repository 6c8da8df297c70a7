"""The constant with which some programs fill a recording up to its planned length."""

from collections.abc import Iterable, Iterator

import numpy as np

from firmware_bridge.block import Block
from firmware_bridge.recordings.source import CHUNK_ROWS, Floats


class Padding:
    """It is a last row that is repeated, in every channel, to the end of the file."""

    def __init__(self, fewest_rows: int) -> None:
        """Both the padding and the signal before it must have `fewest_rows`."""
        self._fewest_rows = fewest_rows
        self.rows = 0
        """How long it was, once `strip` is exhausted."""

    def strip(self, blocks: Iterable[Block]) -> Iterator[Block]:
        """Repeats are held back, as a count, until something else follows them."""
        last: Floats = np.empty(0)
        total = repeats = 0
        for block in blocks:
            samples = block.samples
            total += len(samples)
            if not block.lost_before and len(last) and (samples == last).all():
                repeats += len(samples)
            elif len(samples):
                yield from _repeated(last, repeats)
                last = samples[-1]
                others = np.flatnonzero((samples[:-1] != last).any(axis=1))
                end = int(others[-1]) + 2 if len(others) else 1
                yield Block(samples[:end], block.lost_before)
                repeats = len(samples) - end
        if min(repeats, total - repeats) >= self._fewest_rows:
            self.rows = repeats
        else:
            yield from _repeated(last, repeats)


def _repeated(row: Floats, count: int) -> Iterator[Block]:
    for done in range(0, count, CHUNK_ROWS):
        yield Block(np.tile(row, (min(count - done, CHUNK_ROWS), 1)))

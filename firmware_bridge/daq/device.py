"""What the reader thread needs of a device."""

import time
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field

from firmware_bridge.block import Block

# A device waits no longer than this for bytes, so that silence and a stop are noticed.
POLL_S = 0.05
# Between two looks, unless a `Pace` knows better. It is half the least time between two verdicts.
READ_INTERVAL_S = 0.02


@dataclass(frozen=True)
class Reading:
    """The outcome of one look at a device, in the device's own units."""

    blocks: Sequence[Block] = ()
    at: float = field(default_factory=time.monotonic)
    rejected_bytes: int = 0
    """How many corrupt or doubled bytes were thrown away."""
    undecodable: str | None = None
    """Set while bytes come and samples do not: the likely cause, and its remedy."""
    overrun: bool = False
    """The device's own buffer ran over, and it dropped an unknown number of samples."""
    failure: str | None = None
    """Why the device is out of reach, and the remedy."""
    renumbered: bool = False
    """The samples' numbers have begun anew, so they do not tell how many went missing before."""

    @property
    def count(self) -> int:
        """Of samples, the lost ones included."""
        return sum(block.lost_before + len(block.samples) for block in self.blocks)

    @property
    def is_sound(self) -> bool:
        """Whether it tells of no trouble."""
        trouble = self.rejected_bytes or self.undecodable or self.overrun or self.failure
        return not (trouble or self.renumbered or any(block.lost_before for block in self.blocks))


Readings = Generator[Reading, None, None]

Device = Callable[[], Readings]
"""Connects, then yields until it is closed. Raises `SourceError` to be called again later."""

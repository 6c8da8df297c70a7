"""The unit in which samples travel, from a DAQ or from a file."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Block:
    """Consecutive samples, a row each and a column per channel."""

    samples: NDArray[np.float64]
    lost_before: int = 0
    """How many samples went missing between the previous block and this one."""

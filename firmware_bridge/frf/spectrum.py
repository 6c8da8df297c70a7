"""What each format hands over."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmware_bridge.frf.units import Units


@dataclass(frozen=True)
class Spectrum:
    frequency_hz: NDArray[np.float64]
    values: NDArray[np.complex128]
    units: Units | None
    """None unless the file states them."""
    is_cross: bool = False
    """Whether the file says that hammer and sensor were at different points or along other axes."""
    warnings: tuple[str, ...] = ()

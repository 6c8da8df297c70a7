"""Reading a frequency response from any supported file, as a receptance in SI units."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from firmware_bridge.errors import SourceError
from firmware_bridge.frf import text
from firmware_bridge.frf.spectrum import Spectrum
from firmware_bridge.frf.units import EXAMPLES, Units
from firmware_bridge.recordings.source import reading

_UFF_OPENING = re.compile(rb"(\xef\xbb\xbf)?\s*-1\s*\n +\d+b?\s")


@dataclass(frozen=True)
class TapTest:
    frequency_hz: NDArray[np.float64]
    """Rising, and without the line at 0 Hz."""
    m_per_n: NDArray[np.complex128]
    warnings: tuple[str, ...]


def read_frf(path: Path, units: Units | None = None, record: int | None = None) -> TapTest:
    """Read the only response in a file, or the one numbered `record`, from 1, in a UFF file.

    `units` are needed if the file states none, and overrule it otherwise.
    """
    spectrum = _load(path, record)
    with reading(path):
        warnings = list(spectrum.warnings)
        if units and spectrum.units and units != spectrum.units:
            warnings.append("--units overrules the other units that the file states")
        if spectrum.is_cross:
            warnings.append(
                "the file calls this a cross response; lobes need hammer and sensor both at the "
                "tool tip, along one axis"
            )
        units = units or spectrum.units
        if units is None:
            raise SourceError(
                f"it does not state its units; pass --units, such as {EXAMPLES}, with the "
                "frequency in Hz"
            )
        frequency_hz, values = _positive_lines(spectrum)
    receptance = values * units.to_si / (1j * math.tau * frequency_hz) ** units.derivatives
    return TapTest(frequency_hz, receptance, tuple(warnings))


def _load(path: Path, record: int | None) -> Spectrum:
    with reading(path), path.open("rb") as file:
        is_uff = _UFF_OPENING.match(file.read(256))
        if not is_uff and record not in (None, 1):
            raise SourceError("only a UFF file holds several responses; leave out --record")
    if not is_uff:
        return text.load(path)
    from firmware_bridge.frf import uff  # pyuff is slow to import

    return uff.load(path, record)


def _positive_lines(spectrum: Spectrum) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
    kept = spectrum.frequency_hz > 0
    frequency_hz, values = spectrum.frequency_hz[kept], spectrum.values[kept]
    if not (values.any() and np.isfinite(values).all()):
        raise SourceError("the response is empty, all zero or not finite; export it again")
    if frequency_hz[0] > frequency_hz[-1]:
        frequency_hz, values = frequency_hz[::-1], values[::-1]
    if (stalls := np.flatnonzero(np.diff(frequency_hz) <= 0)).size:
        raise SourceError(
            f"the frequency does not rise after {frequency_hz[stalls[0]]:g} Hz; "
            "export one response, with the frequency in the first column"
        )
    return frequency_hz, values

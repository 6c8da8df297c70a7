"""Stability lobes over the speeds that the override can reach."""

import time
from collections.abc import Iterable, Iterator

import numpy as np

from edge.config.schema import Config, required
from models.control.lobe_prior import MODE_ERROR, Lobes

_STEP = 0.005  # of the programmed speed: half the finest override step
_DEEPEST = 4.0  # times the configured depth; a higher limit is no better
_PAUSE_S = 0.005


def lobes_around(config: Config, programmed_rpm: float) -> Lobes | None:
    """None unless the machine's dynamics and the cut are configured. It may take seconds."""
    if not (config.modes and config.cut and config.material and config.tool):
        return None
    # Imported here because it loads scipy, which a monitor without dynamics has no use for.
    from models.stability.lobes import stability_limits_m

    process, spindle = config.process(), required(config.spindle, "[spindle]")
    low = spindle.min_override_pct / 100 / (1 + MODE_ERROR)
    high = spindle.max_override_pct / 100 / (1 - MODE_ERROR)
    rpms = programmed_rpm * np.arange(low, high + _STEP, _STEP)
    depth_m = process.cut.axial_depth_m
    limits_m = stability_limits_m(process, _with_pauses(rpms), _DEEPEST * depth_m)
    return Lobes(rpms, np.minimum(limits_m, _DEEPEST * depth_m), depth_m)


def _with_pauses(rpms: Iterable[float]) -> Iterator[float]:
    """numpy takes the GIL back so promptly that the DAQ's reader would never get a turn."""
    for rpm in rpms:
        time.sleep(_PAUSE_S)
        yield rpm

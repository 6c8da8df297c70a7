"""Lobes for the demo's page. The demo's monitor does not listen to them."""

import asyncio
import time
from pathlib import Path

import numpy as np

from edge.config.control import SpindleSection
from edge.dashboard.controls import Controls
from edge.demo.machine import DEFAULT_DEPTH_MM, demo_config
from edge.live.charts import lobes_document
from edge.live.child import in_child
from edge.live.lobes import lobes_around
from edge.mqtt.link import Link
from models.control.lobe_prior import Lobes

_SHOWN = (0.75, 1.25)  # of the programmed speed: the override's range, and a margin
_PERIOD_S = 0.3


async def publish_lobes(controls: Controls, link: Link, watched: asyncio.Event) -> None:
    """Around the visitor's speed and with the visitor's depth, once a page is open."""
    await watched.wait()
    whole = await _within_reach(*np.multiply(_SHOWN, controls.rpm_range).tolist())
    while True:
        settings = controls.settings
        shown = slice(*np.searchsorted(whole.rpms, np.multiply(_SHOWN, settings.rpm)))
        lobes = Lobes(whole.rpms[shown], whole.limits_m[shown], settings.depth_mm / 1e3)
        link.publish("lobes", lobes_document(time.time(), lobes))
        await asyncio.sleep(_PERIOD_S)


async def _within_reach(slowest_rpm: float, fastest_rpm: float) -> Lobes:
    """Computed once for every speed, so that the chart follows the visitor at once."""
    slowest_pct = int(100 * slowest_rpm / fastest_rpm)
    spindle = SpindleSection(rpm=fastest_rpm, min_override_pct=slowest_pct, max_override_pct=100)
    config = demo_config(fastest_rpm, DEFAULT_DEPTH_MM, Path())
    return await in_child(lobes_around, config.model_copy(update={"spindle": spindle}), fastest_rpm)

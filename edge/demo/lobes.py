"""Lobes for the demo's page. The demo's monitor does not listen to them.

They take seconds. So that they follow the visitor at once, and never vie with the real-time loop
for the interpreter's lock, this module is run once as a program, for every speed within reach.
"""

import asyncio
import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from edge.config.control import SpindleSection
from edge.dashboard.controls import Controls
from edge.demo.machine import DEFAULT_DEPTH_MM, demo_config
from edge.live.documents import lobes_document
from edge.monitor.planning import lobes_around
from edge.mqtt.link import Link
from models.control.lobe_prior import Lobes

_SHOWN = (0.75, 1.25)  # of the programmed speed: the override's range, and a margin
_PERIOD_S = 0.3


async def publish_lobes(controls: Controls, link: Link, watched: asyncio.Event) -> None:
    """Around the visitor's speed and with the visitor's depth, once a page is open."""
    await watched.wait()
    rpms, limits_m = np.array(await _compute_apart(*np.multiply(_SHOWN, controls.rpm_range)))
    while True:
        settings = controls.settings
        shown = slice(*np.searchsorted(rpms, np.multiply(_SHOWN, settings.rpm)))
        lobes = Lobes(rpms[shown], limits_m[shown], settings.depth_mm / 1e3)
        link.publish("lobes", lobes_document(time.time(), lobes))
        await asyncio.sleep(_PERIOD_S)


async def _compute_apart(slowest_rpm: float, fastest_rpm: float) -> object:
    command = [sys.executable, "-P", "-m", __name__, str(slowest_rpm), str(fastest_rpm)]
    # Not asyncio's own subprocesses, which the selector loop lacks on Windows.
    child = subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True)  # noqa: ASYNC220
    try:
        output, _ = await asyncio.to_thread(child.communicate)
    finally:
        child.kill()
    return json.loads(output)


def _print_lobes(slowest_rpm: float, fastest_rpm: float) -> None:
    slowest_pct = int(100 * slowest_rpm / fastest_rpm)
    spindle = SpindleSection(rpm=fastest_rpm, min_override_pct=slowest_pct, max_override_pct=100)
    config = demo_config(fastest_rpm, DEFAULT_DEPTH_MM, Path())
    if lobes := lobes_around(config.model_copy(update={"spindle": spindle}), fastest_rpm):
        print(json.dumps([lobes.rpms.tolist(), lobes.limits_m.tolist()]))


if __name__ == "__main__":
    _print_lobes(*map(float, sys.argv[1:]))

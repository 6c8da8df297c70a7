"""A recording as a live source."""

import time

import numpy as np
import pytest

from edge.config.loading import load_config
from edge.live.sources import open_source
from firmware_bridge.errors import SourceError
from tests.daq.rig import Listener, numbered

FORCES = np.random.default_rng(4).normal(size=(600, 2)).round(3)


def replay(folder, table, header, rate_hz=2000):
    np.savetxt(folder / "cut.csv", table, "%g", ",", header=header, comments="")
    (folder / "mill.toml").write_text(
        f'[daq]\nprotocol = "replay"\nport = "cut.csv"\nchannels = ["Fy"]\nrate_hz = {rate_hz}'
    )
    return open_source(load_config(folder / "mill.toml").daq)


async def test_a_recording_plays_once_in_real_time_with_its_gaps(tmp_path):
    kept = [*range(200), *range(400, 600)]
    table = np.column_stack([np.arange(600) / 2000, FORCES])[kept]
    began = time.monotonic()
    async with replay(tmp_path, table, "Time [s],Fx,Fy") as source:
        heard = Listener(source)
        await heard.until(lambda _: False)
    assert heard.arrivals[-1].received_at - began >= 0.3
    assert np.array_equal(heard.samples, FORCES[kept, 1:])
    assert numbered([arrival.block for arrival in heard.arrivals])[0][200] >= 400


async def test_the_configured_rate_serves_a_file_without_one(tmp_path):
    async with replay(tmp_path, FORCES, "Fx,Fy", rate_hz=50_000) as source:
        heard = Listener(source)
        await heard.until(lambda _: False)
    assert len(heard.samples) == 600


def test_a_rate_that_the_file_contradicts_is_refused(tmp_path):
    table = np.column_stack([np.arange(600) / 4000, FORCES])
    with pytest.raises(SourceError, match=r"set daq\.rate_hz = 4000"):
        replay(tmp_path, table, "Time [s],Fx,Fy")


def test_a_channel_that_the_file_lacks_is_refused(tmp_path):
    with pytest.raises(SourceError, match="left"):
        replay(tmp_path, FORCES, "left,right")

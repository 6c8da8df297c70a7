"""Recordings that are faster than is needed, or slower than they seem."""

import numpy as np
import pytest

from firmware_bridge.block import Block
from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.decimation import decimate

NOISE = np.random.default_rng(0).normal(0, 1, 20_000)


@pytest.fixture
def played(tmp_path, read):
    def play(signal, rate_hz):
        np.save(tmp_path / "a.npy", signal)
        return read(tmp_path / "a.npy", rate_hz=rate_hz)

    return play


def tone(hz, rate_hz, count):
    return np.sin(2 * np.pi * hz * np.arange(count) / rate_hz)


@pytest.mark.parametrize("rate_hz", [102_400, 192_000, 2_500_000])
def test_a_tone_keeps_its_time_and_level_and_a_faster_one_does_not_fold(played, rate_hz):
    count = rate_hz // 5
    fast = sum(tone(hz, rate_hz, count) for hz in (25_100, 33_000, 47_000))
    recording, samples = played(5 + tone(9000, rate_hz, count) + fast, rate_hz)
    assert 30_000 < recording.rate_hz <= 50_000
    assert len(samples) == pytest.approx(recording.rate_hz / 5, abs=1)
    expected = 5 + tone(9000, recording.rate_hz, len(samples))
    np.testing.assert_allclose(samples[16:-16, 0], expected[16:-16], atol=3e-4)
    assert recording.warnings == [f"resampled from {rate_hz} to {recording.rate_hz:.0f} Hz"]


def test_the_size_of_the_blocks_does_not_matter_and_a_dead_channel_stays_flat():
    signal = np.column_stack([NOISE[:3000], np.full(3000, 0.7)])
    whole, pieces = (
        np.vstack([one.samples for one in decimate(map(Block, np.array_split(signal, parts)), 7)])
        for parts in (1, 400)
    )
    np.testing.assert_array_equal(whole, pieces)
    assert np.ptp(whole[:, 1]) == 0


def test_a_gap_keeps_its_length_and_a_missing_value_spoils_little():
    before, after = np.ones((4000, 1)), np.full((4000, 1), 2.0)
    after[2000] = np.nan
    blocks = list(decimate([Block(before), Block(after, 800)], 4))
    line = np.vstack([part for b in blocks for part in (np.zeros((b.lost_before, 1)), b.samples)])
    assert np.isnan(line).sum() < 40
    np.testing.assert_allclose(
        np.nan_to_num(line[:, 0], nan=2), np.repeat([1, 0, 2], [1000, 200, 1000])
    )


def test_an_absurd_rate_is_refused(played):
    with pytest.raises(SourceError, match="check the unit"):
        played(NOISE, 1e15)


@pytest.mark.parametrize("times", [2, 6.4, 100])
def test_repeated_samples_get_a_warning(played, times):
    held = NOISE[(np.arange(20_000) / times).astype(int)].round(2)
    [warning] = played(np.append(held, np.zeros(9000)), 6400)[0].warnings
    assert f"repeated about {times:.0f} times" in warning
    assert f"only {6400 / times:.0f} a second" in warning


@pytest.mark.parametrize(
    "signal",
    [
        (NOISE / 3).round(),
        (20 * tone(7, 6400, 20_000)).round(),
        5.0 * (tone(50, 6400, 20_000) > 0.9),
        np.clip(tone(200, 6400, 20_000) + NOISE / 100, -0.3, 0.3),
    ],
    ids=["coarse noise", "coarse and slow", "tachometer", "clipped"],
)
def test_other_signals_that_hold_a_value_do_not(played, signal):
    assert played(signal, 6400)[0].warnings == []

import sqlite3
import time
from contextlib import closing

import numpy as np
import pytest
from nptdms import TdmsFile

from edge.errors import UsageError
from edge.journal.entries import Entry
from edge.journal.journal import Journal
from firmware_bridge.recordings.opening import open_recording
from harness.processes import eventually
from tests.journal.rig import feeding, files, machine, read, samples, stored


async def test_an_episode_keeps_the_exact_signal_before_and_after(tmp_path):
    config = machine(tmp_path, before_s=2, after_s=1)
    async with feeding(config) as feeder:
        feeder.feed(10, rpm=2000)
        feeder.feed(3, "chatter")
        feeder.feed(0.3, "unknown")
        feeder.feed(10, rpm=3300)
    [(episode, [signal])] = stored(config)
    assert episode.details == {
        "duration_s": 2.9,
        "chatter_hz": 640,
        "rpm": 3000,
        "peak_vibration": 13,
        "ended_in": "stable",
        "severity": 4,
    }
    assert (signal.rpm, signal.teeth) == (3000, 4)
    # The alarm came in the block from 10.0 s, and the last chatter ended at 13.0 s.
    np.testing.assert_array_equal(read(signal), samples(15_800, 28_000))


async def test_an_episode_has_the_worst_severity_that_lasted(tmp_path):
    config = machine(tmp_path)
    async with feeding(config) as feeder:
        for seconds, severity in ((0.2, 9.0), (2, 2.0), (0.2, 9.5), (1, 2.0), (1, 6.5), (2, 3.0)):
            feeder.feed(seconds, "chatter", severity=severity)
    [(episode, _)] = stored(config, "episode")
    assert episode.details["severity"] == 6.5
    assert episode.message.endswith("severity 6.5, severe")


async def test_chatter_that_returns_soon_is_the_same_episode(tmp_path):
    config = machine(tmp_path, after_s=2)
    async with feeding(config) as feeder:
        for pause_s, state in ((1.5, "stable"), (2.5, "idle"), (0, "stable")):
            feeder.feed(1, "chatter")
            feeder.feed(pause_s, state)
    outcomes = [(e.details["duration_s"], e.details["ended_in"]) for e, _ in stored(config)]
    assert outcomes == [(3.4, "idle"), (0.9, "unknown")]
    assert len(files(config, "episode")) == 2


async def test_an_episode_ends_when_the_samples_stop(tmp_path):
    config = machine(tmp_path, after_s=1)
    async with feeding(config) as feeder:
        feeder.feed(1, "chatter")
        await eventually(lambda: [e for e, _ in stored(config) if e.details["ended_in"]])


async def test_names_rate_and_gaps_survive(tmp_path):
    config = machine(tmp_path, 2005.5, ["F'x / µ", "speed"])
    async with feeding(config, record=True) as feeder:
        feeder.feed(1, "idle", rpm=1000)
        feeder.feed(1, lost=7)
        feeder.feed(1, lost=5000)
    first, second = files(config, "recording")
    expected = samples(0, 4027)
    expected[2010:2017] = np.nan
    np.testing.assert_array_equal(read(first), expected)
    np.testing.assert_array_equal(read(second), samples(9027, 11_037))
    assert first.rpm == 3000
    assert open_recording(first.path).rate_hz == 2005.5
    channels = TdmsFile.read(first.path)["signal"].channels()
    assert [channel.name for channel in channels] == ["F'x / µ", "speed"]
    began = channels[0].properties["wf_start_time"] - np.datetime64(0, "s")
    assert began / np.timedelta64(1, "s") == pytest.approx(first.time, abs=1e-3)


async def test_the_cap_holds_and_the_oldest_signal_goes_first(tmp_path):
    config = machine(tmp_path, 100_000, list("abcdefgh"), max_mb=10, before_s=1, after_s=1)
    for _ in range(2):  # the second run counts the files of the first
        async with feeding(config) as feeder:
            feeder.feed(1, "chatter")
            feeder.feed(1)
    assert 6e6 < sum(path.stat().st_size for path in config.storage.rglob("*")) <= 10e6
    (_, gone), (_, kept) = stored(config)
    assert not gone
    rows = np.vstack([read(signal) for signal in kept])
    np.testing.assert_array_equal(rows, samples(200_000 - len(rows), 200_000, 8))


async def test_entries_alone_cannot_outgrow_the_cap(tmp_path):
    config = machine(tmp_path, max_mb=10)
    async with feeding(config) as feeder:
        for number in range(3000):
            feeder.journal.note(Entry(number, "bridge", "noise", "x" * 5000))
    times = [entry.time for entry, _ in stored(config)]
    assert len(times) > 300
    assert times == list(range(3000 - len(times), 3000))
    assert (config.storage / "journal.sqlite").stat().st_size < 1.2e6


async def test_a_stalled_disk_holds_nothing_up_and_costs_bounded_memory(tmp_path, monkeypatch):
    monkeypatch.setattr("edge.journal.journal.MAX_WAITING_BYTES", 100_000)
    monkeypatch.setattr("edge.journal.journal.MAX_WAITING_ENTRIES", 5)
    config = machine(tmp_path)
    async with feeding(config, record=True) as feeder:  # nothing is written without an `await`
        feeder.feed(60)
        for number in range(20):
            feeder.journal.note(Entry(number, "monitor", "fault", ""))
        assert feeder.kinds() == ["storage_failed"]
        assert "too slow" in feeder.notices[0].message
    assert [entry.time for entry, _ in stored(config, "fault")] == [15, 16, 17, 18, 19]
    np.testing.assert_array_equal(read(*files(config, "recording")), samples(0, 6200))


async def test_a_second_monitor_leaves_the_first_one_s_files_alone(tmp_path):
    config = machine(tmp_path)
    async with feeding(config, record=True) as first:
        first.feed(1)
        await eventually(lambda: files(config, "recording"))
        async with feeding(config) as second:
            await eventually(second.kinds)
        first.feed(1)
    assert "another monitor" in second.notices[0].message
    np.testing.assert_array_equal(read(*files(config, "recording")), samples(0, 4000))


async def test_a_later_format_is_refused_and_left_alone(tmp_path):
    config = machine(tmp_path)
    config.storage.mkdir()
    path = config.storage / "journal.sqlite"
    with closing(sqlite3.connect(path)) as sql:
        sql.execute("PRAGMA user_version = 2")
    before = path.read_bytes()
    async with feeding(config) as feeder:
        feeder.journal.note(Entry(time.time(), "monitor", "fault", ""))
    assert "format 2" in feeder.notices[0].message
    assert path.read_bytes() == before
    with pytest.raises(UsageError, match="format 2"):
        stored(config)


async def test_a_disabled_journal_writes_nothing(tmp_path):
    config = machine(tmp_path, enabled=False)
    async with feeding(config) as feeder:
        feeder.feed(1, "chatter")
        feeder.journal.note(Entry(0, "monitor", "fault", ""))
    assert not config.storage.exists()
    with pytest.raises(UsageError, match=r"journal\.enabled"):
        Journal(config, print, record=True)

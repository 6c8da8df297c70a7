"""A disk that really refuses: a small tmpfs where one may be mounted, or else a file-size limit."""

import shutil
import subprocess
from contextlib import contextmanager, suppress

import numpy as np
import pytest

from harness.processes import eventually
from tests.journal.rig import feeding, files, machine, read, samples, stored


@pytest.fixture
def small_disk(tmp_path):
    """Whether `tmp_path` has become a disk of 8 MB."""
    mount = ["mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", tmp_path]
    is_mounted = shutil.which("mount") and not subprocess.run(mount, capture_output=True).returncode
    yield is_mounted
    if is_mounted:
        subprocess.run(["umount", "--lazy", tmp_path], check=True)


@contextmanager
def filled(folder):
    with suppress(OSError):
        (folder / "ballast").write_bytes(bytes(9_000_000))
    yield
    (folder / "ballast").unlink()


@contextmanager
def size_limited():
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


async def test_a_full_disk_is_told_once_and_costs_no_episode(tmp_path, small_disk, monkeypatch):
    monkeypatch.setattr("edge.journal.journal._RETRY_S", 0.1)
    config = machine(tmp_path, after_s=60)
    async with feeding(config, record=True) as feeder:
        feeder.feed(1)
        await eventually(lambda: files(config, "recording"))
        with filled(tmp_path) if small_disk else size_limited():
            feeder.feed(2, "chatter")
            await eventually(feeder.kinds)
        await eventually(lambda: len(feeder.kinds()) == 2)
        feeder.feed(1)
    assert feeder.kinds() == ["storage_failed", "storage_recovered"]
    [(episode, _)] = stored(config, "episode")
    assert episode.details["duration_s"] == 1.9
    np.testing.assert_array_equal(read(files(config, "recording")[-1]), samples(6000, 8000))


async def test_a_recording_leaves_room_for_entries(tmp_path, monkeypatch):
    config = machine(tmp_path)
    nearly_full = shutil.disk_usage(tmp_path)._replace(free=1_000_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: nearly_full)
    async with feeding(config, record=True) as feeder:
        feeder.feed(1, "chatter")
    assert "cannot keep its signal" in feeder.notices[0].message
    assert [(entry.kind, signals) for entry, signals in stored(config)] == [("episode", [])]

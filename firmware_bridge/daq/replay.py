"""A recording, played once at the pace at which it was made."""

import math
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from firmware_bridge.block import Block
from firmware_bridge.daq.device import POLL_S, READ_INTERVAL_S, Reading, Readings
from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.opening import open_recording
from firmware_bridge.recordings.recording import Recording

# Enough for a rate worked out from rounded time stamps.
_RATE_TOLERANCE = 0.001


def open_for_replay(path: Path, channels: Sequence[str], rate_hz: float) -> Recording:
    """`rate_hz` must agree with the file, and stands in where the file gives no rate."""
    try:
        recording = open_recording(path, channels=channels)
    except SourceError:
        recording = open_recording(path, channels=channels, rate_hz=rate_hz)
    if not math.isclose(recording.rate_hz, rate_hz, rel_tol=_RATE_TOLERANCE):
        raise SourceError(
            f"{path} was not recorded at {rate_hz:g} Hz; set daq.rate_hz = {recording.rate_hz:g}"
        )
    return recording


def replay_readings(recording: Recording) -> Readings:
    due_at = None
    try:
        for block in _pieces(recording):
            due_at = due_at or time.monotonic()
            due_at += (block.lost_before + len(block.samples)) / recording.rate_hz
            while (wait_s := due_at - time.monotonic()) > POLL_S:
                time.sleep(POLL_S)
                yield Reading()
            time.sleep(max(wait_s, 0))
            yield Reading([block])
    except SourceError as error:  # another try would only meet the same fault
        yield Reading(failure=str(error))


def _pieces(recording: Recording) -> Iterator[Block]:
    step = math.ceil(recording.rate_hz * READ_INTERVAL_S)
    for block in recording.blocks():
        for start in range(0, len(block.samples), step):
            yield Block(block.samples[start : start + step], 0 if start else block.lost_before)

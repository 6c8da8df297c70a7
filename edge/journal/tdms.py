"""A TDMS file that is whole at every moment, so that it opens after the writer is killed.

TDMS is a chain of segments, each headed by its length. The file gets its full size at once, as one
segment that holds nothing. New samples go into that empty space, followed by a shorter empty
segment, and only then is the head before them overwritten to make them count.
"""

import io
import os
import struct
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from nptdms import ChannelObject, RootObject, TdmsWriter

from edge.journal.database import FORMAT_VERSION
from models.arrays import Floats

_GROUP = "signal"
# The tag, the contents, the version, the length, that of the metadata, and its count of objects.
_HEAD = struct.Struct("<4sIIQQI")
_LEAD_IN_BYTES = 28  # which the lengths leave out
_TAG, _VERSION = b"TDSm", 4712
_HAS_METADATA, _HAS_SAMPLES = 1 << 1, 1 << 3


class SignalFile:
    """Takes up `size` bytes until `finish` cuts it down to what was written."""

    def __init__(
        self, path: Path, size: int, channels: Sequence[str], rate_hz: float, time: float
    ) -> None:
        self.path, self._size, self._channels = path, size, channels
        self._properties = {
            "wf_increment": 1 / rate_hz,
            "wf_start_offset": 0.0,
            "wf_start_time": np.datetime64(round(time * 1e6), "us"),
            "wf_samples": 1,  # without it, NI's programs do not take a channel for a waveform
        }
        self._end = 0
        self._overhead = len(self._segment(np.zeros((1, len(channels))))) + _HEAD.size
        with path.open("xb") as file:
            file.write(_empty_head(size))
            file.truncate(size)

    def append(self, samples: Floats) -> int:
        """Write as many rows as there is room for, and return how many that was."""
        room = max(self._size - self._end - self._overhead, 0) // samples[0].nbytes
        if not room:
            return 0
        segment = self._segment(samples[:room])
        end = self._end + len(segment)
        with self.path.open("r+b") as file:
            file.seek(self._end + _HEAD.size)
            file.write(segment[_HEAD.size :] + _empty_head(self._size - end))
            file.flush()
            file.seek(self._end)
            file.write(segment[: _HEAD.size])
        self._end = end
        return min(room, len(samples))

    def _segment(self, samples: Floats) -> bytes:
        is_first = self._end == 0
        root = RootObject({"stillcut_journal_version": FORMAT_VERSION} if is_first else {})
        channels = [
            ChannelObject(_GROUP, name, column, self._properties if is_first else {})
            for name, column in zip(self._channels, samples.T, strict=True)
        ]
        TdmsWriter(encoded := io.BytesIO()).write_segment([root, *channels])
        return encoded.getvalue()


def finish(path: Path) -> int:
    """Cut off the empty space, whoever wrote the file, and return the size that is left."""
    size, end = path.stat().st_size, 0
    with path.open("r+b", buffering=0) as file:
        while len(head := file.read(_HEAD.size)) == _HEAD.size:
            tag, contents, _, length, *_ = _HEAD.unpack(head)
            if tag != _TAG or not contents & _HAS_SAMPLES or end + _LEAD_IN_BYTES + length > size:
                break
            end = file.seek(end + _LEAD_IN_BYTES + length)
        file.truncate(end)
        os.fsync(file.fileno())
    return end


def _empty_head(size: int) -> bytes:
    length = size - _LEAD_IN_BYTES
    return _HEAD.pack(_TAG, _HAS_METADATA, _VERSION, length, length, 0)

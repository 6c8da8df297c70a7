"""The `framed` protocol: numbered samples under a checksum. docs/daq.md gives every byte."""

import struct
import zlib
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmware_bridge.block import Block

SYNC = b"\xa5\x5a"
VERSION = 1
MAX_PAYLOAD_BYTES = 1024
MAX_SAMPLES_PER_FRAME = 255

SampleType = Literal["int16", "float32"]
_TYPE_CODES: dict[SampleType, int] = {"int16": 0, "float32": 1}
_DTYPES = (np.dtype("<i2"), np.dtype("<f4"))

_FIELDS = struct.Struct("<2sBBBI")  # sync, version, layout, sample count, sequence number
_HEADER_BYTES = _FIELDS.size + 1
_CRC_BYTES = 4
_CRC_RESIDUE = 0x2144DF1C  # the CRC-32 of any bytes that end in their own
_SEQUENCE_MODULUS = 2**32
# Minutes at any rate. A longer jump, as any jump backwards is, means that the device restarted.
_MAX_GAP = 2**24
# Enough of even the smallest frames to recognise a doubled 4 kB buffer.
_REMEMBERED_FRAMES = 256


def _check_byte(fields: bytes) -> int:
    return zlib.crc32(fields) & 0xFF


class FramedEncoder:
    """Turns samples into frames, as a device does. `sequence` numbers the next sample."""

    def __init__(self, sample_type: SampleType = "float32", sequence: int = 0) -> None:
        self._type_code = _TYPE_CODES[sample_type]
        self.sequence = sequence

    def encode(self, samples: ArrayLike) -> bytes:
        """As few frames as hold `samples`, a row each. int16 is rounded, and clips like an ADC."""
        rows = np.asarray(samples)
        dtype = _DTYPES[self._type_code]
        if dtype.kind == "i":
            rows = np.clip(np.rint(rows), -(2**15), 2**15 - 1)
        channels = rows.shape[1]
        layout = self._type_code << 4 | channels
        step = min(MAX_SAMPLES_PER_FRAME, MAX_PAYLOAD_BYTES // (channels * dtype.itemsize))
        frames = []
        for start in range(0, len(rows), step):
            part = rows[start : start + step].astype(dtype)
            sequence = self.sequence % _SEQUENCE_MODULUS
            fields = _FIELDS.pack(SYNC, VERSION, layout, len(part), sequence)
            body = fields + bytes([_check_byte(fields)]) + part.tobytes()
            frames.append(body + zlib.crc32(body).to_bytes(_CRC_BYTES, "little"))
            self.sequence += len(part)
        return b"".join(frames)


@dataclass(frozen=True)
class Format:
    """What a header says of its frame, apart from the sequence number."""

    version: int
    channels: int
    type_code: int
    frame_bytes: int | None
    """None if this Stillcut cannot read such a frame."""


@lru_cache  # a device has few formats, and sends hundreds of frames a second
def _format(version: int, layout: int, count: int) -> Format:
    type_code, channels, frame_bytes = layout >> 4, layout & 0x0F, None
    if version == VERSION and type_code < len(_DTYPES):
        payload_bytes = count * channels * _DTYPES[type_code].itemsize
        if 0 < payload_bytes <= MAX_PAYLOAD_BYTES:
            frame_bytes = _HEADER_BYTES + payload_bytes + _CRC_BYTES
    return Format(version, channels, type_code, frame_bytes)


def find_headers(data: bytes) -> Iterator[tuple[int, Format, int, int]]:
    """Every header whose check byte is right: its start, format, count and sequence number."""
    start, last = data.find(SYNC), len(data) - _HEADER_BYTES
    while 0 <= start <= last:
        fields = data[start : start + _FIELDS.size]
        if data[start + _FIELDS.size] == _check_byte(fields):
            _, version, layout, count, sequence = _FIELDS.unpack(fields)
            yield start, _format(version, layout, count), count, sequence
        start = data.find(SYNC, start + 1)


class FramedDecoder:
    """Turns bytes into samples, whatever the pieces they come in. Holds one frame at the most."""

    def __init__(self, channels: int) -> None:
        self.rejected_bytes = 0
        """Corrupt and doubled bytes since the first good frame."""
        self.numberings = 0
        """How often the count has begun: at the first frame, and at each restart of the device."""
        self._channels = channels
        self._pending = b""
        self._skipped = 0
        self._expected: int | None = None
        self._recent: deque[tuple[int, int]] = deque(maxlen=_REMEMBERED_FRAMES)

    def feed(self, data: bytes) -> list[Block]:
        runs: list[tuple[int, int, list[bytes]]] = []
        for frame, type_code, count, sequence in self._frames(data):
            lost = self._place(frame, count, sequence)
            if lost is None:
                continue
            if lost or not runs or type_code != runs[-1][1]:
                runs.append((lost, type_code, []))
            runs[-1][2].append(frame[_HEADER_BYTES:-_CRC_BYTES])
        return [Block(self._samples(b"".join(run), code), lost) for lost, code, run in runs]

    def _samples(self, payload: bytes, type_code: int) -> NDArray[np.float64]:
        values = np.frombuffer(payload, _DTYPES[type_code]).reshape(-1, self._channels)
        with np.errstate(invalid="ignore"):  # widening a signalling NaN
            return values.astype(np.float64)

    def _frames(self, data: bytes) -> Iterator[tuple[bytes, int, int, int]]:
        """Each sound frame, with its type code, count and sequence number."""
        data = self._pending + data
        done = 0
        keep_from = len(data) - _HEADER_BYTES + 1
        for start, form, count, sequence in find_headers(data):
            if start < done or form.channels != self._channels or not form.frame_bytes:
                continue
            end = start + form.frame_bytes
            if end > len(data):
                keep_from = start
                break
            frame = data[start:end]
            if zlib.crc32(frame) == _CRC_RESIDUE:
                if self._expected is not None:  # joining in mid-frame is no fault
                    self.rejected_bytes += self._skipped + start - done
                self._skipped, done = 0, end
                yield frame, form.type_code, count, sequence
        keep_from = max(keep_from, done)
        self._skipped += keep_from - done
        self._pending = data[keep_from:]

    def _place(self, frame: bytes, count: int, sequence: int) -> int | None:
        """How many samples are missing before this frame, or None if it has been seen before."""
        expected = sequence if self._expected is None else self._expected
        lost = (sequence - expected) % _SEQUENCE_MODULUS
        identity = (sequence, hash(frame))
        if lost > _MAX_GAP:
            if identity in self._recent:
                self.rejected_bytes += len(frame)
                return None
            self._recent.clear()
            lost = 1
        self.numberings += not self._recent
        self._recent.append(identity)
        self._expected = sequence + count
        return lost

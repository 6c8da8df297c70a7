"""WAV and FLAC, through libsndfile. Integer samples are scaled so that full scale is 1."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import soundfile

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.columns import Column
from firmware_bridge.recordings.source import CHUNK_ROWS, Chunk, Source, parsing

# A program that writes to a pipe cannot go back to fill in the length, and leaves one of these.
_UNKNOWN_LENGTHS = (range(0x7FFF_0000, 0x8000_0001), range(0xFFFF_0000, 0x1_0000_0000))
# libsndfile reads a cut-off file as far as it goes, and says so in its log alone.
_SHORTFALL = re.compile(r"^\s*(?:data|Riff size)\s*: (\d+) \(should be (\d+)\)", re.MULTILINE)


def load(path: Path, wanted: Sequence[str]) -> Source:
    with parsing("WAV or FLAC"):
        info = soundfile.info(path)
    if match := _SHORTFALL.search(info.extra_info):
        promised, present = int(match[1]), int(match[2])
        if present < promised and not any(promised in lengths for lengths in _UNKNOWN_LENGTHS):
            raise SourceError(
                f"cut off after {info.duration:.3f} s, with {present} of its {promised} bytes of "
                "sound; copy it again, or save what is left from a sound editor"
            )

    def read() -> Iterator[Chunk]:
        with parsing("WAV or FLAC"), soundfile.SoundFile(path) as file:
            done = 0
            while len(values := file.read(CHUNK_ROWS, always_2d=True)):
                yield Chunk(values, done + 1 + np.arange(len(values)))
                done += len(values)

    return Source([Column("")] * info.channels, read, float(info.samplerate))

"""Open a recording, whatever its format."""

import importlib
import re
from collections.abc import Sequence
from pathlib import Path

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.recording import Recording
from firmware_bridge.recordings.source import reading

_MEDIA_MARKS = (
    rb"\0...(ftyp|moov|mdat|wide|free|skip)",
    rb"\x1aE\xdf\xa3",  # WebM
    rb"OggS\0",
    rb"FORM....AIF[FC]",
    rb"caff\x00\x01",
    rb"#!AMR",
    rb"RIFF....AVI ",
    rb"ID3[\2-\4]",
    rb"\xff[\xe3\xf1-\xf3\xf9-\xfb]",  # a bare frame of MP3 or AAC
)
_MEDIA_ENDS = (
    *(".mp4", ".mov", ".m4a", ".3gp", ".webm", ".mkv", ".avi"),
    *(".aac", ".mp3", ".ogg", ".opus", ".aif", ".aiff", ".caf", ".amr"),
)
_PLAYLIST_MARK = rb"(\xef\xbb\xbf)?(#EXTM3U|ffconcat |\[playlist\])"
# By module in `formats`: how such a file starts, and how its name ends.
_FORMATS = {
    "sound": (rb"(RIFF|RIFX|RF64)....WAVE|fLaC", (".wav", ".flac")),
    "media": (b"|".join(_MEDIA_MARKS), _MEDIA_ENDS),
    "matlab": (rb"MATLAB \d\.\d MAT-file", (".mat",)),
    "hdf5": (rb"\x89HDF\r\n", (".h5", ".hdf5", ".hdf")),
    "npy": (rb"\x93NUMPY", (".npy",)),
    "tdms": (rb"TDSm", (".tdms",)),
    "lvm": (rb"(\xef\xbb\xbf)?LabVIEW Measurement", (".lvm",)),
    "uff": (rb"    -1 *\r?\n +(15|18|55|58|82|151|164|2400|2411|2420)[b ].{70}", (".uff", ".unv")),
}


def open_recording(
    path: Path, *, rate_hz: float | None = None, channels: Sequence[str] | None = None
) -> Recording:
    """`rate_hz` overrides the file's rate; `channels` are names, or numbers from 1."""
    with reading(path):
        # Each format's library takes a while to import, so only the one that is needed is.
        module = importlib.import_module(f"{__package__}.formats.{_format_of(path)}")
        return Recording(path, module.load(path, channels or ()), rate_hz, channels or ())


def _format_of(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(256)
    if re.match(_PLAYLIST_MARK, start):
        raise SourceError("this is a playlist, which is not followed; pass the recording itself")
    by_content = (name for name, (mark, _) in _FORMATS.items() if re.match(mark, start, re.DOTALL))
    by_name = (
        name for name, (_, ends) in _FORMATS.items() if start and path.suffix.lower() in ends
    )
    return next(by_content, None) or next(by_name, "delimited")

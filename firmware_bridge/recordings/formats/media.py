"""Compressed sound, AIFF, and the sound of a video, through FFmpeg. Full scale is 1."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import av
import numpy as np
from av.container import InputContainer
from av.stream import Discard

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.columns import Column
from firmware_bridge.recordings.source import CHUNK_ROWS, Chunk, Source, parsing

# FFmpeg also knows playlists and scripts, which name other files and hosts. It gets an open file,
# only containers that hold their own sound, and no protocol by which to open anything more.
_THIS_FILE_ONLY = {
    "format_whitelist": "mov,matroska,ogg,mp3,aac,aiff,flac,caf,amr,avi",
    "protocol_whitelist": "none",
}
_JITTER_S = 0.1  # a phone stamps its frames by a clock of its own
_SHORTFALL_S = 0.3  # encoders add and drop a little at both ends
_MP3_HEADER_BYTES = 4096


def load(path: Path, wanted: Sequence[str]) -> Source:
    with _opened(path) as container:
        first = next(_frames(container), None)
        tracks = _tracks(container)
        warnings = []
        if len(tracks) > 1:
            warnings.append(f"it has {len(tracks)} sound tracks, and the first is read")
        if tracks[0].codec_context.name.startswith("amr"):
            warnings.append(
                "it is packed for speech (AMR), which distorts a machine's tones; "
                "set the recorder to AAC, M4A or WAV"
            )
    if first is None:
        raise SourceError("its sound is empty or damaged; copy or record it again")
    return Source(
        [Column("")] * first.layout.nb_channels,
        lambda: _chunks(path, first),
        float(first.sample_rate),
        warnings=warnings,
    )


@contextmanager
def _opened(path: Path) -> Iterator[InputContainer]:
    with (
        path.open("rb") as file,
        parsing("sound or video"),
        av.open(file, "r", container_options=_THIS_FILE_ONLY, metadata_errors="ignore") as media,
    ):
        if not media.streams.audio:
            raise SourceError("it has no sound; record again with the microphone on")
        if not (tracks := _tracks(media)):
            raise SourceError(
                "its sound is of a kind that cannot be decoded, such as spatial audio; "
                "record in stereo or mono, or export it as M4A or WAV"
            )
        for stream in media.streams:
            if stream.index != tracks[0].index:
                stream.discard = Discard.all  # the picture is most of the file
        yield media


def _tracks(container: InputContainer) -> list[av.AudioStream]:
    """Those that can be decoded. An iPhone adds one of spatial audio, which cannot."""
    return [track for track in container.streams.audio if track.codec_context]


def _frames(container: InputContainer) -> Iterator[av.AudioFrame]:
    """What cannot be decoded before the first frame or after the last is a tag, or half a frame."""
    has_begun = has_failed = False
    for packet in container.demux(_tracks(container)[0]):
        try:
            frames = packet.decode()
        except av.InvalidDataError:
            has_failed = has_begun
            continue
        for frame in frames:
            if has_failed and packet.size:
                raise SourceError(f"damaged at about {frame.time or 0:.1f} s; copy it again")
            has_begun = True
            yield frame


def _chunks(path: Path, first: av.AudioFrame) -> Iterator[Chunk]:
    rate_hz, done = first.sample_rate, 0
    # Only the type of number changes, and the frames are joined: nothing is resampled or mixed.
    to_floats = av.AudioResampler("dbl", frame_size=CHUNK_ROWS)
    with _opened(path) as container:
        for frame in _unbroken(_frames(container), first):
            for joined in to_floats.resample(frame):
                values = joined.to_ndarray().reshape(joined.samples, -1).astype(np.float64)
                yield Chunk(values, done + 1 + np.arange(len(values)))
                done += len(values)
        # Sound that was cut out of a longer recording may keep its times.
        end_s = max(first.time or 0, 0) + done / rate_hz
        if (promised_s := _promised_s(path, container)) > end_s + _SHORTFALL_S:
            raise SourceError(
                f"cut off or damaged after {end_s:.1f} s of its {promised_s:.1f} s; "
                "copy it again, or save what is left from a sound editor"
            )


def _unbroken(
    frames: Iterator[av.AudioFrame], first: av.AudioFrame
) -> Iterator[av.AudioFrame | None]:
    """The frames, if they follow on and are all alike, and then None for the end."""
    due_s = first.time or 0.0
    for frame in frames:
        if (frame.sample_rate, frame.layout) != (first.sample_rate, first.layout):
            raise SourceError(
                f"its rate or channels change at {due_s:.1f} s; save each part by itself"
            )
        at_s = due_s if frame.time is None else frame.time
        if at_s - due_s > _JITTER_S:
            raise SourceError(
                f"damaged: the sound from {due_s:.1f} to {at_s:.1f} s is missing; "
                "copy it again, or save a part of it from a sound editor"
            )
        due_s = at_s + frame.samples / frame.sample_rate
        yield frame
    yield None


def _promised_s(path: Path, container: InputContainer) -> float:
    """The length of the sound where the file states it, and 0 where FFmpeg only estimates it."""
    stream, kind = _tracks(container)[0], container.format.name
    if kind in ("aac", "amr") or (kind == "mp3" and not _counts_its_frames(path)):
        return 0.0
    if stream.duration and stream.time_base:
        return float(stream.duration * stream.time_base)
    # A video's length is no promise, since its picture may outlast its sound.
    return (container.duration or 0) / av.time_base if len(container.streams) == 1 else 0.0


def _counts_its_frames(mp3: Path) -> bool:
    with mp3.open("rb") as file:
        return bool(re.search(rb"(Xing|Info)\0\0\0", file.read(_MP3_HEADER_BYTES)))

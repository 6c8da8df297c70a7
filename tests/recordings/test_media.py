"""Compressed sound and videos, encoded here from known tones."""

import struct

import av
import numpy as np
import pytest

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.formats import media
from tests.support.signals import air, cutting

RATE_HZ = 48_000
CODECS = {
    "mp4": "aac",
    "mov": "pcm_s16le",
    "m4a": "aac",
    "aac": "aac",
    "mp3": "libmp3lame",
    "ogg": "libopus",
    "opus": "libopus",
    "aiff": "pcm_s16be",
    "webm": "libopus",
    "3gp": "aac",
    "caf": "alac",
    "avi": "pcm_s16le",
}
TONES = [0.4, 0.1] * np.sin(2 * np.pi * np.arange(4 * RATE_HZ)[:, None] / RATE_HZ * [700, 1100])


def encode(path, sound=TONES, *, has_picture=False, start_s=0, **options):
    with av.open(path, "w", options=options) as file:
        picture = has_picture and file.add_stream("mpeg4", rate=1, width=16, height=16)
        if sound is not None:
            layout = {1: "mono", 2: "stereo", 8: "7.1"}[sound.shape[1]]
            track = file.add_stream(CODECS[path.suffix[1:]], rate=RATE_HZ, layout=layout)
            frame = av.AudioFrame.from_ndarray(sound.reshape(1, -1), "dbl", layout)
            frame.sample_rate, frame.pts = RATE_HZ, start_s * RATE_HZ
            file.mux(track.encode(frame) + track.encode(None))
        if picture:
            for _ in range(6):
                file.mux(picture.encode(av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), "u1"))))
            file.mux(picture.encode(None))
    return path


@pytest.mark.parametrize("kind", CODECS)
def test_each_channel_keeps_its_tone_and_its_level_whatever_the_name(tmp_path, read, kind):
    recording, samples = read(encode(tmp_path / f"a.{kind}").rename(tmp_path / "concat:a"))
    assert (recording.rate_hz, recording.warnings) == (RATE_HZ, [])
    assert len(samples) == pytest.approx(len(TONES), rel=0.01)
    amplitude = np.abs(np.fft.rfft(samples[RATE_HZ : 2 * RATE_HZ], axis=0)) * 2 / RATE_HZ
    assert amplitude.argmax(axis=0).tolist() == [700, 1100]
    assert amplitude.max(axis=0) == pytest.approx([0.4, 0.1], rel=0.1)


def test_eight_channels_stay_in_order(tmp_path, read):
    sound = TONES[:RATE_HZ, :1] * np.arange(1, 9) / 8
    np.testing.assert_allclose(read(encode(tmp_path / "a.mov", sound))[1], sound, atol=1e-4)


def test_chatter_is_heard_in_a_video_whose_picture_outlasts_its_sound(stillcut, tmp_path):
    sound = np.vstack([air(0.5, rate_hz=RATE_HZ), cutting(2, chatter_hz=630, rate_hz=RATE_HZ)])
    video = encode(tmp_path / "cut.mp4", sound[:, :1] / 1000, has_picture=True)
    result = stillcut("analyze", video, "--rpm", 3000, "--teeth", 4, "--json").json
    assert (result["verdict"], result["chatter_hz"]) == ("chatter", 630)


def test_a_tag_after_the_sound_is_no_damage(tmp_path, read, save):
    tagged = encode(tmp_path / "a.mp3").read_bytes() + b"APETAGEX" + bytes(range(200)) * 9
    assert len(read(save(tagged, "b.mp3"))[1]) == pytest.approx(len(TONES), rel=0.01)


def test_a_video_without_sound_is_refused(tmp_path, read):
    with pytest.raises(SourceError, match=r"a\.mp4: it has no sound"):
        read(encode(tmp_path / "a.mp4", None, has_picture=True))


@pytest.mark.parametrize("kind", ["mp4", "mp3", "aiff", "webm"])
def test_a_file_that_is_cut_off_is_refused(tmp_path, read, save, kind):
    whole = encode(tmp_path / f"a.{kind}", movflags="faststart").read_bytes()
    with pytest.raises(SourceError, match="cut off"):
        read(save(whole[: len(whole) // 2], f"b.{kind}"))


@pytest.mark.parametrize("kind", ["m4a", "aac", "mp3", "ogg", "webm"])
def test_damage_in_the_middle_is_refused(tmp_path, read, save, kind):
    content = bytearray(encode(tmp_path / f"a.{kind}").read_bytes())
    at, count = len(content) // 2, len(content) // 8
    content[at : at + count] = np.random.default_rng(0).bytes(count)
    with pytest.raises(SourceError, match="damaged"):
        read(save(bytes(content), f"b.{kind}"))


@pytest.mark.parametrize(
    "text",
    [
        "ffconcat version 1.0\nfile a.mp3\n",
        "#EXTM3U\n#EXT-X-TARGETDURATION:4\n#EXTINF:4,\na.mp3\n#EXT-X-ENDLIST\n",
    ],
)
def test_a_playlist_does_not_lead_to_the_file_that_it_names(
    tmp_path, read, save, monkeypatch, text
):
    encode(tmp_path / "a.mp3")
    monkeypatch.chdir(tmp_path)
    for name in ("list.mp4", "list.m3u8", "list.ffconcat"):
        with pytest.raises(SourceError, match="playlist, which is not followed"):
            read(save(text, name))
        with pytest.raises(SourceError, match="not a sound or video file"):
            media.load(tmp_path / name, ())


def replace_box(movie, kind, body, parents):
    """In a movie of one track, whose index comes last."""
    data = bytearray(movie.read_bytes())
    at = data.rfind(kind) - 4
    old, new = int.from_bytes(data[at : at + 4]), box(kind, body)
    for parent in parents:
        start = data.rfind(parent, 0, at) - 4
        size = int.from_bytes(data[start : start + 4]) + len(new) - old
        data[start : start + 4] = size.to_bytes(4)
    data[at : at + old] = new
    movie.write_bytes(data)
    return movie


def box(kind, body):
    return (8 + len(body)).to_bytes(4) + kind + body


def test_a_reference_movie_does_not_lead_to_the_file_that_it_names(tmp_path, read):
    encode(tmp_path / "b.mov")
    path = b"disk:b.mov"
    alias = bytes(10) + b"\4disk".ljust(28, b"\0") + bytes(12) + b"\5b.mov".ljust(64, b"\0")
    alias += bytes(16) + struct.pack(">hh16xhh", 1, 1, 2, len(path)) + path + b"\xff\xff\0\0"
    body = struct.pack(">II", 0, 1) + box(b"alis", bytes(4) + alias)
    parents = b"dinf", b"minf", b"mdia", b"trak", b"moov"
    movie = replace_box(encode(tmp_path / "a.mov", 0 * TONES), b"dref", body, parents)
    with av.open(movie, options={"enable_drefs": "1"}) as trusting:
        assert next(trusting.decode(audio=0)).to_ndarray().any()
    with pytest.raises(SourceError):
        read(movie)


def test_a_trimmed_video_is_read_as_it_plays(tmp_path, read):
    sound = TONES * (np.arange(len(TONES)) >= RATE_HZ)[:, None]
    two_seconds_from_the_first = struct.pack(">IIIii", 0, 1, 2000, RATE_HZ + 1024, 1 << 16)
    movie, parents = encode(tmp_path / "a.mp4", sound), (b"edts", b"trak", b"moov")
    samples = read(replace_box(movie, b"elst", two_seconds_from_the_first, parents))[1]
    assert len(samples) == pytest.approx(2 * RATE_HZ, rel=0.01)
    assert samples[: RATE_HZ // 10, 0].std() == pytest.approx(0.4 / 2**0.5, rel=0.1)


@pytest.mark.parametrize("kind", ["mp4", "webm", "ogg"])
def test_sound_that_starts_late_is_not_cut_off(tmp_path, read, kind):
    samples = read(encode(tmp_path / f"a.{kind}", TONES[:RATE_HZ], start_s=2))[1]
    assert len(samples) == pytest.approx(RATE_HZ, rel=0.05)


@pytest.mark.parametrize("spatial", [0, 1, 2])
def test_tracks_that_cannot_be_decoded_are_passed_over(tmp_path, read, save, spatial):
    with av.open(tmp_path / "a.mov", "w") as file:
        tracks = [file.add_stream("pcm_s16le", rate=RATE_HZ, layout="mono") for _ in range(2)]
        for level, track in zip((0.25, 0.5), tracks, strict=True):
            frame = av.AudioFrame.from_ndarray(np.full((1, 4800), level), "dbl", "mono")
            frame.sample_rate, frame.pts = RATE_HZ, 0
            file.mux(track.encode(frame) + track.encode(None))
    video = save((tmp_path / "a.mov").read_bytes().replace(b"sowt", b"apac", spatial), "IMG_1.MOV")
    if spatial == 2:
        with pytest.raises(SourceError, match="spatial audio; record in stereo"):
            read(video)
    else:
        recording, samples = read(video)
        assert (samples.mean(), len(recording.warnings)) == [(0.25, 1), (0.5, 0)][spatial]


def test_a_speech_recorders_file_is_read_with_a_warning(read, save):
    frame_of_20_ms = b"\x3c" + bytes(range(31))
    recording, samples = read(save(b"#!AMR\n" + frame_of_20_ms * 50, "MEMO.AMR"))
    assert (recording.rate_hz, len(samples)) == (8000, 8000)
    assert "packed for speech" in recording.warnings[0]

"""Compressed sound and videos, encoded here from known tones."""

import av
import numpy as np
import pytest

from firmware_bridge.errors import SourceError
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
}
TONES = [0.4, 0.1] * np.sin(2 * np.pi * np.arange(4 * RATE_HZ)[:, None] / RATE_HZ * [700, 1100])


def encode(path, sound=TONES, *, has_picture=False, **options):
    with av.open(path, "w", options=options) as file:
        picture = has_picture and file.add_stream("mpeg4", rate=1, width=16, height=16)
        if sound is not None:
            layout = {1: "mono", 2: "stereo", 8: "7.1"}[sound.shape[1]]
            track = file.add_stream(CODECS[path.suffix[1:]], rate=RATE_HZ, layout=layout)
            frame = av.AudioFrame.from_ndarray(sound.reshape(1, -1), "dbl", layout)
            frame.sample_rate, frame.pts = RATE_HZ, 0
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
def test_a_playlist_does_not_lead_to_the_file_that_it_names(tmp_path, read, save, text):
    encode(tmp_path / "a.mp3")
    with pytest.raises(SourceError, match="not a sound or video file"):
        read(save(text, "list.mp4"))

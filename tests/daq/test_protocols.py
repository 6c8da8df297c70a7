"""The wire protocols, apart from any port."""

import itertools
import struct
import tracemalloc
import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_bridge.daq.diagnosis import diagnose
from firmware_bridge.daq.framed import FramedDecoder, FramedEncoder
from firmware_bridge.daq.text import MAX_LINE_BYTES, TextDecoder, TextEncoder
from tests.daq.rig import numbered, ramp

NOISE = np.random.default_rng(1).bytes(4000)


def frames(count, sequence=0):
    encoder = FramedEncoder(sequence=sequence)
    return [encoder.encode(ramp(start, start + 4)) for start in range(0, 4 * count, 4)]


def frame_by_hand(version=1, layout=0x02, count=2, sequence=258, values=(1, -2, 300, -32768)):
    head = b"\xa5\x5a" + struct.pack("<BBBI", version, layout, count, sequence)
    body = head + bytes([zlib.crc32(head) % 256]) + struct.pack(f"<{len(values)}h", *values)
    return body + struct.pack("<I", zlib.crc32(body))


def decode(decoder, *pieces):
    return numbered([block for piece in pieces for block in decoder.feed(piece)])


def test_the_frame_is_laid_out_as_documented():
    samples = [[1, -2], [300, -32768]]
    assert FramedEncoder("int16", sequence=258).encode(samples) == frame_by_hand()
    assert decode(FramedDecoder(2), frame_by_hand()) == ([0, 1], samples)


@pytest.mark.parametrize("channels", [1, 3, 9])
@pytest.mark.parametrize("sample_type", ["int16", "float32"])
def test_long_blocks_come_back_whole(sample_type, channels):
    samples = 4 * ramp(-500, 500, channels)
    [block] = FramedDecoder(channels).feed(FramedEncoder(sample_type).encode(samples))
    assert np.array_equal(block.samples, samples)


def test_int16_clips_rather_than_wraps():
    data = FramedEncoder("int16").encode([[4e4, -4e4]])
    assert decode(FramedDecoder(2), data)[1] == [[32767, -32768]]


def test_three_fast_channels_cost_under_two_per_cent_in_framing():
    assert len(FramedEncoder("int16").encode(np.zeros((51_200, 3)))) < 1.02 * 51_200 * 6


def test_every_flipped_dropped_or_doubled_byte_costs_its_frame_and_no_more():
    first, second, third = frames(3)
    kept = [0, 1, 2, 3, 8, 9, 10, 11]
    for at in range(1, len(second) - 1):
        byte = second[at : at + 1]
        for instead in (bytes([byte[0] ^ 0x10]), b"", byte * 2):
            decoder = FramedDecoder(3)
            damaged = second[:at] + instead + second[at + 1 :]
            assert decode(decoder, first, damaged, third) == (kept, ramp(0, 12)[kept].tolist())
            assert decoder.rejected_bytes == len(damaged)


def test_doubled_frames_are_dropped():
    a, b, c, d = frames(4)
    decoder = FramedDecoder(3)
    assert decode(decoder, a, b, b, c, a, b, c, d) == (list(range(16)), ramp(0, 16).tolist())
    assert decoder.rejected_bytes == 4 * len(a)


def test_the_sequence_number_wraps_without_a_gap():
    assert decode(FramedDecoder(3), *frames(4, sequence=2**32 - 6))[0] == list(range(16))


@pytest.mark.parametrize("before", [0, 10_000, 2**31 + 5])
def test_a_restart_is_a_gap_and_costs_no_sample(before):
    fresh = FramedEncoder().encode(ramp(70, 74))
    blocks = FramedDecoder(3).feed(b"".join(frames(3, before)) + b"booting\r\n" + fresh)
    assert [(block.lost_before, len(block.samples)) for block in blocks] == [(0, 12), (1, 4)]


def test_joining_in_mid_frame_is_no_fault():
    decoder = FramedDecoder(3)
    assert decode(decoder, b"".join(frames(2))[7:])[1] == ramp(4, 8).tolist()
    assert decoder.rejected_bytes == 0


@pytest.mark.parametrize("odd", [{"version": 2}, {"layout": 0x72}, {"count": 0, "values": ()}])
def test_frames_of_an_unknown_kind_are_not_read(odd):
    assert FramedDecoder(2).feed(frame_by_hand(**odd)) == []


@pytest.mark.parametrize(
    "line",
    [
        b"1.5,-2,300\n",
        b"1.5, -2, 3e2\r\n",
        b"1.5;-2;300;\r",
        b"1,5;-2,0;300\n",
        b"1,5\t-2\t300\n",
        b"1.5,\t-2,\t300\n",
        b"  +1.5   -2.  300 \n\n",
        b"1.5,-2,300,\n",
    ],
)
def test_text_as_devices_write_it(line):
    decoder = TextDecoder(3)
    banner = b"Logger v2.1\r\nfx,fy,fz\r\n"
    assert decode(decoder, banner, line, b"# note\n", line) == ([0, 1], [[1.5, -2, 300]] * 2)
    assert decoder.rejected_bytes == 0


def test_a_first_half_line_is_not_taken_for_a_sample():
    assert decode(TextDecoder(3), b"3.5,2,3\n123.5,2,3\n") == ([0], [[123.5, 2, 3]])


@pytest.mark.parametrize(
    "bad", [b"1,2", b"1,2,3,4", b"1,2.2.2,3", b"1,ovf,3", b"1_0,2,3", b"1,2," + b"0" * 600]
)
def test_a_bad_line_is_a_lost_sample(bad):
    assert decode(TextDecoder(3), b"\n1,2,3\n", bad, b"\n7,8,9\n")[0] == [0, 2]


def test_the_tail_of_a_line_cut_by_noise_is_not_taken_for_a_sample():
    rows = decode(TextDecoder(3), b"\n1,2,3\n12\xfe\x00\r\n3,5,6\n7,8,9\n")[1]
    assert rows == [[1, 2, 3], [7, 8, 9]]


def test_text_keeps_six_digits():
    samples = np.random.default_rng(0).normal(size=(50, 3)) * [1e-6, 1, 1e7]
    [block] = TextDecoder(3).feed(b"\n" + TextEncoder().encode(samples))
    np.testing.assert_allclose(block.samples, samples, rtol=5e-6)


def damaged(pieces):
    """Whole pieces, parts of them and noise, in any order."""
    whole = st.sampled_from(pieces)
    part = st.builds(lambda piece, a, b: piece[a:b], whole, st.integers(0, 9), st.integers(0, 70))
    return st.lists(whole | part | st.binary(max_size=20), max_size=25).map(b"".join)


LINES = [b"1,2,3\n", b"4;5,5;6\r\n", b"nan 1 inf\r", b"# x\n", b"1 2 3" + b" " * MAX_LINE_BYTES]


@pytest.mark.parametrize(("decoder", "pieces"), [(FramedDecoder, frames(6)), (TextDecoder, LINES)])
@settings(max_examples=60)
@given(data=st.data())
def test_the_samples_do_not_depend_on_how_the_bytes_are_split(decoder, pieces, data):
    stream = data.draw(damaged(pieces))
    cuts = [0, *sorted(data.draw(st.lists(st.integers(0, len(stream))))), len(stream)]
    whole, split, bytewise = decoder(3), decoder(3), decoder(3)
    expected = decode(whole, stream)
    np.testing.assert_equal(
        decode(split, *(stream[a:b] for a, b in itertools.pairwise(cuts))), expected
    )
    np.testing.assert_equal(decode(bytewise, *(bytes([byte]) for byte in stream)), expected)
    assert whole.rejected_bytes == split.rejected_bytes == bytewise.rejected_bytes


@given(damaged(frames(6)))
def test_framed_invents_no_sample_and_recovers_from_anything(stream):
    later = FramedEncoder(sequence=100).encode(ramp(100, 200))
    rows = decode(FramedDecoder(3), stream, later)[1]
    assert rows[-100:] == ramp(100, 200).tolist()
    assert all(row in ramp(0, 24).tolist() for row in rows[:-100])


@given(damaged(LINES))
def test_text_recovers_from_anything(stream):
    assert decode(TextDecoder(3), stream, b"7,8,9\n" * 3)[1][-1] == [7, 8, 9]
    assert diagnose(stream, "text", 3).isprintable()


@pytest.mark.parametrize("make", [FramedDecoder, TextDecoder])
def test_endless_garbage_is_not_kept(make):
    decoder = make(3)
    tracemalloc.start()
    for _ in range(500):
        assert decoder.feed(b"7" * 4000) == []
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 200_000


@pytest.mark.parametrize(
    ("data", "protocol", "named"),
    [
        (b"1,2\r\n" * 9, "text", "2 columns where 3"),
        (frame_by_hand() * 9, "framed", "2 columns where 3"),
        (b"1,2,3\n" * 9, "framed", 'daq.protocol = "text"'),
        (b"".join(frames(9)), "text", 'daq.protocol = "framed"'),
        (frame_by_hand(version=2) * 9, "framed", "version 2"),
        (b"X=1 Y=2 Z=3\n" * 9, "text", "'X=1 Y=2 Z=3'"),
        (NOISE, "text", "daq.baud"),
        (NOISE, "framed", "daq.baud"),
        (b"".join(frame[:-1] for frame in frames(9)), "framed", "corrupt"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_wrong_bytes_are_named(data, protocol, named):
    assert named in diagnose(data, protocol, 3)

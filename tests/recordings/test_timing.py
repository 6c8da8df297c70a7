from datetime import datetime, timedelta

import numpy as np
import pytest

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings import timing
from firmware_bridge.recordings.opening import open_recording
from firmware_bridge.recordings.text import decoding

COUNT = 6000
N = np.arange(COUNT)
JITTER = np.random.default_rng(2).uniform(-0.45, 0.45, COUNT)


@pytest.fixture
def stamped(save):
    def open_stamped(stamps, name="Time (s)", form="{}", preamble="", **options):
        rows = "".join(f"{form.format(t)},{n * n % 17 - 8.5}\n" for n, t in enumerate(stamps))
        return open_recording(save(f"{preamble}{name},Fx\n{rows}"), **options)

    return open_stamped


def losses(recording):
    """The samples lost, by how many were read before."""
    found, count = {}, 0
    for block in recording.blocks():
        if block.lost_before:
            found[count] = block.lost_before
        count += len(block.samples)
    return found


def stalled(stamps):
    """As a computer stamps them: now and then it is busy for 30 ms, and then catches up."""
    late = stamps.copy()
    for row in (1000, 2500, 4090):
        late[row:] = np.maximum(late[row:], stamps[row] + 0.03)
    return late


def clock(start):
    return [start + timedelta(seconds=n / 2005) for n in range(COUNT)]


STAMPS = {
    "exact": (2005, N / 2005, "Time (s)", "{}"),
    "milliseconds": (2005, N / 2.005, "t [ms]", "{:.4f}"),
    "microseconds": (2005, N / 2005e-6, "Zeit (µs)", "{:.0f}"),
    "unit in the name": (2005, N / 2005e-6, "time_us", "{:.0f}"),
    "rounded": (2005, N / 2005, "Time", "{:.4f}"),
    "rounded below the rate": (2005, N / 2005, "Time", "{:.3f}"),
    "rounded to about the rate": (96_000, N / 96_000, "Time", "{:.5f}"),
    "six digits": (10_000, 99.7 + N / 10_000, "Time", "{:g}"),
    "whole seconds": (2005, np.floor(0.3 + N / 2005), "Time (s)", "{:.0f}"),
    "since 1970": (2005, 1.7e9 + N / 2005, "timestamp", "{:.6f}"),
    "jitter": (2005, (N + JITTER) / 2005, "Time", "{:.6f}"),
    "bursts": (2005, (N // 32 * 32 + N % 32 * 0.02 + JITTER / 100) / 2005, "Time", "{:.6f}"),
    "stalls": (2005, stalled(N / 2005), "Time", "{:.6f}"),
    "iso": (2005, clock(datetime(2024, 3, 5, 9)), "When", "{:%Y-%m-%dT%H:%M:%S.%f}+01:00"),
    "midnight": (2005, clock(datetime(2024, 3, 5, 23, 59, 58)), "When", "{:%d.%m.%Y %H:%M:%S.%f}"),
    "noon": (2005, clock(datetime(2024, 3, 5, 12, 59, 58)), "When", "{:%I:%M:%S.%f} PM"),
}


@pytest.mark.parametrize("kind", STAMPS)
def test_the_rate_is_found_and_nothing_is_called_lost(stamped, kind):
    rate_hz, *column = STAMPS[kind]
    recording = stamped(*column)
    assert recording.rate_hz == pytest.approx(rate_hz, rel=1e-3)
    assert (losses(recording), recording.warnings, recording.channels) == ({}, [], ("Fx",))


@pytest.mark.parametrize(("rate_hz", "form"), [(2005, "{}"), (2005, "{:.4f}"), (10_000, "{:.4f}")])
def test_gaps_are_counted_and_leave_the_rate_alone(stamped, rate_hz, form):
    recording = stamped(np.delete(N, [100, *range(3000, 3500)]) / rate_hz, form=form)
    assert recording.rate_hz == pytest.approx(rate_hz, rel=1e-4)
    assert losses(recording) == {100: 1, 2999: 500}
    assert "501 samples missing in 2 gaps" in recording.warnings[0]


def test_a_gap_among_coarse_stamps_is_counted_to_within_their_step(stamped):
    recording = stamped(np.delete(N, range(3000, 3100)) / 2005, form="{:.3f}")
    assert losses(recording) == {3000: pytest.approx(100, abs=2)}


def test_gaps_are_found_wherever_the_batches_end(stamped, monkeypatch):
    monkeypatch.setattr(decoding, "BATCH_CHARACTERS", 300)
    monkeypatch.setattr(timing, "CATCH_UP_ROWS", 20)
    dropped = np.arange(20, 3000, 23)
    recording = stamped(np.delete(N, dropped) / 2005)
    assert losses(recording) == {row - count: 1 for count, row in enumerate(dropped)}


def test_pauses_between_triggered_stretches_are_gaps(stamped):
    recording = stamped((N + N // 500 * 4500) / 2005)
    assert recording.rate_hz == 2005
    assert losses(recording) == dict.fromkeys(range(500, COUNT, 500), 4500)


@pytest.mark.parametrize(
    "counts", [np.where(N < 3000, N, 2 * N - 3000), N[JITTER > -0.2]], ids=["halved", "lossy"]
)
def test_an_unsteady_rate_is_reported(stamped, counts):
    recording = stamped(counts / 2005)
    losses(recording)
    assert "steady rate" in recording.warnings[0]


def test_rows_in_reverse_order_are_refused(stamped):
    with pytest.raises(SourceError, match="backwards at line 3"):
        stamped(N[50::-1] / 2005, rate_hz=2005)


def test_a_sample_counter_shows_gaps_but_no_rate(stamped):
    counts = np.delete(N, [50, 51])
    with pytest.raises(SourceError, match="--rate"):
        stamped(counts, "sample")
    assert losses(stamped(counts, "sample", rate_hz=2005)) == {50: 2}


def test_a_counter_that_wraps_is_no_channel_and_no_error(stamped):
    recording = stamped(N % 256, "seq", rate_hz=2005)
    assert (recording.channels, losses(recording)) == (("Fx",), {})


def test_a_guessed_unit_of_time_is_announced(stamped):
    recording = stamped(N / 2, "Time")
    assert recording.rate_hz == 2000
    assert "took 'Time' for time in ms" in recording.warnings[0]


def test_a_time_that_steps_by_one_without_a_unit_is_not_guessed(stamped):
    with pytest.raises(SourceError, match="--rate"):
        stamped(N[:50], "Time")


def test_the_users_rate_wins_with_a_warning_if_the_file_disagrees(stamped):
    assert stamped(N[:50] / 2005, rate_hz=2000).warnings == []
    recording = stamped(N[:50] / 2005, rate_hz=4000)
    assert recording.rate_hz == 4000
    assert "2005 Hz" in recording.warnings[0]


def test_the_header_refines_coarse_stamps_but_does_not_overrule_them(stamped):
    header = "Sampling rate [Hz]:,2005\n"
    assert stamped(N[:50] / 2005, form="{:.3f}", preamble=header).rate_hz == 2005
    thinned = stamped(N[:500:10] / 2005, preamble=header)
    assert thinned.rate_hz == 200.5
    assert "states 2005 Hz" in thinned.warnings[0]


@pytest.mark.parametrize(
    "line",
    [
        "Sampling rate [Hz]:,12800",
        "# fs = 12.8 kHz",
        "Sample Rate,12800,12800",
        "Sample rate: 12.8 kS/s",
        "Sample rate (S/s),12800",
        "Rate: 1.28e4 samples/s",
        "Sample interval (us),78.125",
        "dt=7.8125e-5",
    ],
)
def test_a_header_can_state_the_rate(save, line):
    path = save(f"Feed rate: 300 mm/min\n{line}\nFx,Fy\n1.5,2.5\n-1.5,0.5\n")
    assert open_recording(path).rate_hz == pytest.approx(12_800)

"""Health, gaps, rate and speed, on a clock that the test moves."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_bridge.block import Block
from firmware_bridge.daq.device import Reading
from firmware_bridge.daq.messages import Arrival
from firmware_bridge.daq.rate import RateMeter
from firmware_bridge.daq.supervisor import Signal, Supervisor
from firmware_bridge.daq.tachometer import Tachometer
from tests.daq.rig import numbered, ramp


class Bench:
    """A supervisor that expects 2000 Hz, given a reading every 10 ms."""

    def __init__(self, **signal):
        self.supervisor = Supervisor("COM3", Signal(2000, ["fx", "fy", "fz"], **signal))
        self.now = 100.0
        self.events, self.blocks = [], []

    def read(self, blocks=(), late_s=0.0, **rest):
        self.now += 0.01
        for item in self.supervisor.digest(Reading(blocks, self.now, **rest), self.now + late_s):
            if isinstance(item, Arrival):
                self.blocks.append(item.block)
            else:
                self.events.append(item)

    def run(self, seconds, rate_hz=2000, lost=0, **rest):
        for _ in range(round(seconds * 100)):
            self.read([Block(ramp(0, rate_hz // 100), lost)] if rate_hz else [], **rest)

    @property
    def story(self):
        return [(event.kind.removeprefix("daq_"), event.healthy) for event in self.events]


@pytest.fixture
def bench():
    """One that has been running well for a while."""
    bench = Bench()
    bench.run(5)
    assert bench.story == [("connected", False), ("rate_ok", True)]
    bench.events, bench.blocks = [], []
    return bench


def test_a_booting_device_is_given_time():
    bench = Bench()
    bench.run(2, rate_hz=0)
    assert bench.story == [("connected", False)]
    bench.run(1, rate_hz=0)
    assert bench.story[1:] == [("silent", False)]


def test_a_stall_of_half_a_second(bench):
    bench.run(0.5, rate_hz=0)
    bench.run(3)
    assert bench.story == [("silent", False), ("resumed", True)]
    assert [block.lost_before for block in bench.blocks if block.lost_before] == [1000]


@pytest.mark.parametrize(("counted", "marked"), [(987, 987), (0, 1)])
def test_a_numbered_stream_has_its_own_count_of_a_gap(counted, marked):
    bench = Bench(numbered=True)
    bench.run(0.1)
    bench.run(0.5, rate_hz=0)
    bench.run(0.01, lost=counted)
    assert bench.blocks[-1].lost_before == marked


def test_a_slow_consumer_is_a_backlog_without_loss(bench):
    bench.run(0.5, late_s=0.4)
    bench.run(2)
    assert bench.story == [("backlog", False), ("resumed", True)]
    assert not any(block.lost_before for block in bench.blocks)


def test_a_stalled_reader_is_a_backlog_with_a_gap_on_either_side(bench):
    bench.now += 0.5
    bench.read([Block(ramp(0, 1020))])
    bench.run(2)
    assert bench.story == [("backlog", False), ("resumed", True)]
    assert [block.lost_before > 0 for block in bench.blocks[:3]] == [True, True, False]


def test_a_wrong_rate_is_never_healthy_and_is_named():
    bench = Bench()
    bench.run(5, rate_hz=1900)
    assert bench.story == [("connected", False), ("rate_mismatch", False)]
    assert "1900 samples a second, not 2000" in bench.events[1].message
    bench.run(5)
    assert bench.story[2:] == [("rate_ok", True)]


def test_a_rate_that_goes_wrong_is_noticed_within_three_seconds(bench):
    bench.run(3, rate_hz=2100)
    assert bench.story == [("rate_mismatch", False)]


def test_counted_losses_are_no_wrong_rate(bench):
    bench.run(5, rate_hz=1000, lost=10)
    assert set(bench.story) == {("gap", True)}


def test_one_fault_ending_does_not_hide_another(bench):
    bench.run(5, rate_hz=1000)
    bench.run(0.5, rate_hz=0)
    bench.run(5, rate_hz=1000)
    assert not any(healthy for _, healthy in bench.story)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -1e300])
def test_values_that_are_no_numbers_become_lost_samples(bench, bad):
    samples = ramp(0, 20)
    samples[[0, 5, 6, 19], 1] = bad
    bench.read([Block(samples)])
    bench.read([Block(ramp(20, 40))])
    numbers, rows = numbered(bench.blocks)
    assert numbers == [row[0] for row in rows] == sorted({*range(40)} - {0, 5, 6, 19})
    bench.run(2)
    assert bench.story == [("nan", False), ("resumed", True)]
    assert "fy" in bench.events[0].message


def test_constant_trouble_is_told_a_few_times(bench):
    bench.run(20, rejected_bytes=7)
    assert bench.story == [("garbage", True)] * 3
    bench.run(40, rate_hz=0, failure="unplugged")
    assert bench.story[3:] == [("disconnected", False)] * 2


TROUBLE = {
    "silent": {"rate_hz": 0},
    "late": {"late_s": 1.0},
    "unplugged": {"rate_hz": 0, "failure": "gone"},
    "undecodable": {"rate_hz": 0, "undecodable": "noise"},
    "overrun": {"overrun": True},
}


@settings(max_examples=25)
@given(
    st.lists(st.tuples(st.sampled_from(list(TROUBLE)), st.sampled_from([0.01, 1.1])), max_size=6)
)
def test_the_last_event_always_tells_the_truth(history):
    bench = Bench()
    for trouble, calm_s in history:
        bench.run(calm_s)
        bench.run(0.3, **TROUBLE[trouble])
        assert not bench.events[-1].healthy
    bench.run(4)
    assert bench.events[-1].healthy


@pytest.mark.parametrize("true_hz", [1000, 2005, 2048])
@pytest.mark.parametrize("lump_s", [0.002, 0.016, 0.1])
def test_the_rate_is_measured_through_lumps_delays_and_a_jump(true_hz, lump_s):
    rng = np.random.default_rng(2)
    sent_at = np.arange(0, 12, lump_s)
    delays = rng.exponential(0.002, len(sent_at)) + 0.2 * (rng.random(len(sent_at)) < lump_s)
    counts = np.diff((sent_at * true_hz).astype(int), prepend=0)
    counts[len(counts) // 2] += 5000
    meter = RateMeter(2005)
    estimates = [
        meter.rate_hz
        for count, at in zip(counts, np.maximum.accumulate(sent_at + delays), strict=True)
        if meter.add(count, at) and meter.span_s >= 2
    ]
    assert estimates == pytest.approx([true_hz] * len(estimates), rel=0.01)
    assert estimates[-1] == pytest.approx(true_hz, rel=0.002)


def pulses(rpm, marks, rate_hz=10_000):
    """A second of noisy 5 V pulses with slow edges, one at each mark on the spindle."""
    turns = np.arange(rate_hz) / rate_hz * rpm / 60
    distance = np.min([np.abs((turns - mark + 0.5) % 1 - 0.5) for mark in marks], axis=0)
    return 5 * np.clip(2 - distance / 0.04, 0, 1) + np.random.default_rng(3).normal(0, 0.3, rate_hz)


@pytest.mark.parametrize(("rpm", "marks"), [(300, [0]), (2017, [0]), (8123, [0, 0.2, 0.7])])
def test_the_tachometer_reads_noisy_and_uneven_pulses(rpm, marks):
    whole, split = (Tachometer(10_000, len(marks), 1.5, 3.5) for _ in range(2))
    speed = whole.feed(pulses(rpm, marks))
    assert speed == pytest.approx(rpm, rel=0.005)
    assert [split.feed(part) for part in np.array_split(pulses(rpm, marks), 77)][-1] == speed


def test_the_tachometer_gives_no_speed_once_the_pulses_stop():
    tachometer = Tachometer(10_000, 1, 1.5, 3.5)
    assert tachometer.feed(pulses(2000, [0]))
    assert tachometer.feed(np.zeros(1000)) is None

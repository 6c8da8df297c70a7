import pytest

from edge import Monitor, Notice
from firmware_bridge.recordings.opening import open_recording
from harness.example import closed_loop, sekar_config
from tests.support.signals import plain_config

EVENTS = {"overload", "tooth_broken"}
CUTS = [(8, 100.0, 1000), (2, 100.0, 6000), (3, 40.0, 3100), (4, 10.0, 2100), (6, 60.0, 4300)]


def quiet_loop(teeth=8, radial_mm=100.0, rpm=1000, sim=None, **sections):
    cut, sim = {"radial_depth_mm": radial_mm}, {"runout_um": 12.0} | (sim or {})
    return closed_loop(sekar_config(rpm, 0.6, tool={"teeth": teeth}, cut=cut, sim=sim, **sections))


def revolutions_until(loop, kind):
    """Sample by sample, nearly: the loop's own blocks are longer than a revolution."""
    began_s, rpm = loop.monitor.time_s, loop.rig.spindle.rpm
    while (revolutions := (loop.monitor.time_s - began_s) * rpm / 60) < 12:
        outputs = loop.monitor.feed(loop.rig.advance(4))
        if any(isinstance(each, Notice) and each.kind == kind for each in outputs):
            break
    return revolutions


@pytest.mark.parametrize("cut", CUTS)
@pytest.mark.parametrize("tooth", [0, 1])
def test_a_broken_tooth_is_told_within_five_revolutions(cut, tooth):
    loop = quiet_loop(*cut)
    assert not EVENTS & set(loop.run(3).kinds())
    loop.rig.mill.break_tooth(tooth, 0.5e-3)
    assert revolutions_until(loop, "tooth_broken") <= 5


@pytest.mark.parametrize("cut", CUTS)
def test_twice_the_depth_is_an_overload_within_five_revolutions_and_no_broken_tooth(cut):
    loop = quiet_loop(*cut)
    loop.run(2)
    loop.rig.mill.depth_m *= 1.8
    assert revolutions_until(loop, "overload") <= 5
    assert not EVENTS & set(loop.run(1).kinds())


@pytest.mark.parametrize("cut", CUTS)
@pytest.mark.parametrize("entry_s", [0.002, 0.8])
def test_runout_entry_and_exit_raise_nothing(cut, entry_s):
    sim = {"runout_um": 25.0, "entry_s": entry_s, "cut_s": 1.5, "anti_alias": False}
    assert not EVENTS & set(quiet_loop(*cut, sim=sim).run(5).kinds())


@pytest.mark.parametrize(("limit_n", "events"), [(200.0, 1), (400.0, 0)])
def test_a_configured_limit_is_on_the_peak(limit_n, events):
    """The slot's steady resultant is 8 × 0.6 × 2000 × 0.1 / 4 × √1.09 = 251 N."""
    log = quiet_loop(loads={"max_force_n": limit_n}).run(3)
    assert (log.kinds(), log.commands) == (["overload"] * events, [])


def test_real_slots_with_strong_runout_raise_nothing(recordings):
    config = plain_config(rpm=6000, teeth=2)
    config = config.model_copy(update={"daq": config.daq.model_copy(update={"rate_hz": 10_000})})
    files = sorted((recordings / "force").glob("*.csv"))
    assert len(files) == 5
    for file in files:
        monitor = Monitor(config, zeroed=True)
        for block in open_recording(file).blocks():
            assert not [each for each in monitor.feed(block.samples) if isinstance(each, Notice)]

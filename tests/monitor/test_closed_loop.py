"""The shipped models on the simulated mill, judged by the Floquet multiplier."""

from dataclasses import replace

import numpy as np
import pytest

from edge.bench.offline import OfflineLoop
from edge.config.process import CutSection
from edge.live.lobes import lobes_around
from edge.live.simulation import build_rig
from edge.messages.operation import Operation
from edge.monitor.memory import Memory, Record
from edge.monitor.monitor import Monitor
from harness.example import closed_loop, sekar_config
from harness.machines import SEKAR
from models.control.lobe_prior import Lobes
from models.stability.floquet import largest_multiplier, limit_depth_m


def is_stable(loop, config=None):
    process = (config or sekar_config()).process()
    return abs(largest_multiplier(process, loop.rig.spindle.rpm)) < 1


def messages(log, kind):
    return [notice.message for _, notice in log.notices if notice.kind == kind]


@pytest.mark.parametrize(
    "sim", [{}, {"anti_alias": False, "runout_um": 15.0}, {"runout_um": 0.0, "entry_s": 0.01}]
)
def test_chatter_at_2000_rpm_is_cured(sim):
    loop = closed_loop(sekar_config(sim=sim))
    log = loop.run(8)
    assert is_stable(loop)
    assert log.verdicts[0].state == "idle"
    assert log.verdicts[-1].state == "stable"
    assert log.verdicts[-1].vibration < 0.2 * max(each.vibration or 0 for each in log.verdicts)
    assert log.kinds()[:3] == ["chatter", "advice", "command"]
    assert log.kinds()[-1] == "cured"


@pytest.mark.parametrize("sim", [{}, {"anti_alias": False, "runout_um": 15.0, "entry_s": 0.01}])
def test_a_stable_cut_at_1000_rpm_gets_no_command_from_entry_to_exit(sim):
    log = closed_loop(sekar_config(1000, 1.0, sim={"cut_s": 4.0, "air_s": 2.0} | sim)).run(16)
    assert {each.state for each in log.verdicts} == {"idle", "stable"}
    assert (log.commands, log.notices) == ([], [])


def test_with_no_stable_speed_it_gives_up_at_the_quietest_and_says_to_cut_less_deep():
    loop = closed_loop(sekar_config(depth_mm=2.0))
    log = loop.run(25)
    assert 4 <= len(log.commands) <= 5
    assert log.commands[-1][0] < 18
    (message,) = messages(log, "no_stable_speed")
    assert "cut less deep" in message
    assert loop.monitor.activity == "gave_up"


def test_the_stable_depth_is_told_in_the_unit_of_the_cut():
    cut = CutSection(radial_depth_in=3.937, axial_depth_in=0.08)
    loop = closed_loop(sekar_config().model_copy(update={"cut": cut}))
    loop.monitor.use_lobes(Lobes(np.array([1000, 3000]), np.full(2, 0.00254), 0.002))
    (message,) = messages(loop.run(20), "no_stable_speed")
    assert "a depth of 0.09 in is stable" in message  # nine tenths of the limit


def test_advise_mode_names_a_stable_speed_and_sends_nothing():
    loop = closed_loop(sekar_config(control={"mode": "advise"}))
    assert loop.run(4).commands == []
    assert abs(largest_multiplier(SEKAR, loop.monitor.advice.rpm)) < 1
    loop.rig.spindle.spindle_override_pct = loop.monitor.advice.override_pct
    assert loop.run(4).kinds()[-1] == "cured"
    assert loop.monitor.advice is None


def test_a_slow_spindle_is_waited_for_and_the_chip_load_never_rises():
    loop, chip_loads = closed_loop(sekar_config(sim={"ramp_rpm_per_s": 60.0})), []

    def watch(samples):
        chip_loads.append(loop.rig.spindle.chip_load)
        return samples

    log = loop.run(13, watch)
    assert len(log.commands) == 1
    assert is_stable(loop)
    assert max(chip_loads) < 1.02


def test_only_reachable_overrides_are_chosen():
    spindle = {"override_step_pct": 5, "min_override_pct": 90, "max_rpm": 2250.0}
    loop = closed_loop(sekar_config(spindle=spindle))
    commands = loop.run(12).commands
    assert {command.spindle_override_pct for _, command in commands} <= {90, 95, 105, 110}
    assert is_stable(loop)


def test_a_remembered_speed_is_tried_first_and_forgotten_if_it_fails():
    memory = Memory([Record(Operation(None, 2000), quiet_pct=91)])
    loop = closed_loop(memory=memory)
    commands = loop.run(12).commands
    assert commands[0][1].spindle_override_pct == 91
    assert is_stable(loop)
    assert [each.quiet_pct for each in memory.records] == [commands[-1][1].spindle_override_pct]


def told_of_modes(config, factor):
    modes = [
        mode.model_copy(update={"frequency_hz": mode.frequency_hz * factor})
        for mode in config.modes
    ]
    stated = config.model_copy(update={"modes": modes})
    monitor = Monitor(stated)
    monitor.use_lobes(lobes_around(stated, config.spindle.rpm))
    return OfflineLoop(config, build_rig(config), monitor)


@pytest.mark.parametrize("factor", [0.95, 1.0, 1.05])
def test_lobes_from_modes_that_are_5_pct_off_still_lead_to_a_cure(factor):
    loop = told_of_modes(sekar_config(), factor)
    assert len(loop.run(10).commands) <= 2
    assert is_stable(loop)


def test_with_lobes_it_names_a_depth_that_is_stable():
    loop = told_of_modes(sekar_config(depth_mm=2.2, control={"max_moves": 1}), 1.05)
    (message,) = messages(loop.run(8), "no_stable_speed")
    depth_m = float(message.split("depth of ")[1].split()[0]) / 1e3
    assert 0.5 < depth_m / limit_depth_m(SEKAR, loop.rig.spindle.rpm, 0.01) < 1


def test_known_modes_resolve_a_chatter_frequency_that_sampling_has_folded():
    high = [replace(mode, frequency_hz=2 * mode.frequency_hz) for mode in SEKAR.modes]
    config = sekar_config(4000, modes=[vars(mode) for mode in high], sim={"anti_alias": False})
    loop = told_of_modes(config, 1.0)
    log = loop.run(8)
    seen_hz = [v.chatter_hz for v in log.verdicts if v.time_s <= log.commands[0][0]][-1]
    true_hz = float(log.commands[0][1].reason.split()[2])
    assert np.isclose(true_hz, 2005 - seen_hz, atol=1)
    assert 1330 < true_hz < 1450
    assert is_stable(loop, config)


@pytest.mark.parametrize("runout_um", [0.0, 3.0])
def test_a_run_that_starts_in_mid_cut_cures_it_and_knows_that_it_still_cuts(runout_um):
    loop = closed_loop(sekar_config(sim={"runout_um": runout_um}))
    loop.rig.advance(4 * 2005)
    log = loop.run(8)
    assert "idle" not in {each.state for each in log.verdicts}
    assert log.kinds()[-1] == "cured"


@pytest.mark.parametrize(
    "sim",
    [
        {"sag_pct": 5.0, "reported_speed": "target"},
        {"sag_pct": 5.0, "reported_speed": "tachometer"},
        {"ramp_rpm_per_s": 200.0, "reported_speed": "target"},
        {"whine_n": 40.0, "carrier_hz": 3300.0, "anti_alias": False},
    ],
    ids=str,
)
def test_chatter_is_cured_on_a_spindle_that_sags_or_lags_or_whines(sim):
    config = sekar_config(sim=sim)
    loop = closed_loop(config)
    log = loop.run(14)
    true_rpm = loop.rig.spindle.rpm * (1 - loop.rig.spindle.sag)
    assert abs(largest_multiplier(config.process(), true_rpm)) < 1
    assert log.kinds()[-1] == "cured"
    assert "speed_mismatch" not in log.kinds()

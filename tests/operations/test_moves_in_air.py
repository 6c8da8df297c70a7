"""What a move meets between passes: rapids, a spindle that still runs up, the end of the run."""

import numpy as np
import pytest

from edge import Ack, MachineReport, Monitor, Verdict
from edge.bench.offline import OfflineLoop
from edge.live.simulation import build_rig
from harness.example import sekar_config
from tests.bridge.bench import Bench, Controlled, Machine
from tests.support.signals import RATE_HZ, air, plain_config


def in_air(bench, seconds):
    for _ in range(round(10 * seconds)):
        bench.rules.end_cut()
        bench.run(0.1)


@pytest.mark.parametrize(
    ("then", "accepted"), [({"programmed_feed": 0}, True), ({"locked": {"feed"}}, False)]
)
def test_a_feed_that_gives_way_to_a_rapid_is_not_taken_for_one_that_is_locked(then, accepted):
    bench = Bench(Controlled("linuxcnc"), ramp_rpm_per_s=5000)
    in_air(bench, 3)
    bench.send(bench.command(80))
    write = bench.apply
    bench.apply = lambda each: (vars(bench.machine.true).update(then), write(each))
    in_air(bench, 4)
    assert bench.of(Ack)[-1].accepted == accepted


def test_the_feed_is_not_raised_while_an_unmeasured_spindle_still_runs_up():
    machine = Machine(programmed=0, measured=False, rpm_per_s=500)
    bench = Bench(machine, ramp_rpm_per_s=500)
    machine.programmed = 2000
    in_air(bench, 0.2)
    bench.send(bench.command(120))
    while machine.feed == 100:
        assert bench.now < 8
        in_air(bench, 0.1)
    assert machine.rpm == 2400


def test_a_move_that_is_begun_in_air_arrives_at_a_speed_that_sags_in_the_cut():
    bench = Bench(machine := Machine(rpm_per_s=200))
    in_air(bench, 1)
    bench.send(bench.command(120))
    in_air(bench, 0.5)
    machine.slip = 0.95
    bench.run(5)
    assert bench.of(Ack)[-1].accepted
    assert bench.overrides == (120, 100)  # for it may as well be the drive's limit


def test_the_monitor_hears_that_the_operation_has_ended_before_it_hears_a_refusal():
    bench = Bench(Machine(rpm_per_s=100))
    bench.ask(120, seconds=0.5)
    bench.machine.programmed, heard = 0, len(bench.outputs)
    bench.run(0.1)
    kinds = [type(each) for each in bench.outputs[heard:]]
    assert kinds.index(MachineReport) < kinds.index(Ack)


def test_a_cure_is_noticed_while_a_cautious_bridge_still_holds_the_feed():
    config = sekar_config(sim={"reported_speed": "target"})
    loop = OfflineLoop(config, build_rig(config), Monitor(config))
    while "cured" not in loop.run(0.1).kinds():
        assert loop.monitor.time_s < 6
    assert loop.monitor.activity == "moving"


@pytest.mark.parametrize(("cut_s", "exit_s"), [(1.53, 0.15), (1.515, 0.3), (1.53, 0.6)])
def test_air_is_idle_after_a_slot_whose_force_hardly_varies(cut_s, exit_s):
    time_s = np.arange(4 * RATE_HZ) / RATE_HZ
    force_n = np.interp(time_s, [0.6, 0.7, cut_s, cut_s + exit_s], [0, 1, 1, 0])[:, None] * [
        -40,
        170,
        35,
    ]
    outputs = Monitor(plain_config()).feed(force_n + 1.5 * air(4))
    states = {round(each.time_s): each.state for each in outputs if isinstance(each, Verdict)}
    assert (states[1], states[4]) == ("stable", "idle")

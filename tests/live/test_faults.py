"""Each fault must end in no command, a named event, and recovery without a restart."""

import time
from contextlib import closing

import numpy as np
import pytest

from harness.processes import free_port, wait_until
from tests.live.shop import Shop
from tests.support.grbl import Wired, turning


@pytest.fixture
def shop(tmp_path, mosquitto, recorder, spawn):
    shop = Shop(tmp_path, mosquitto, recorder)
    try:
        shop.run = spawn("run", shop.config)
        shop.wait_for_states(3, state="stable", objection=None)
        yield shop
    finally:
        shop.close()


def survive(shop, begin, end, kind):
    """Let it chatter during the fault, and end with a quiet cut that could be commanded."""
    seen = len(shop.recorder.on("event", kind=kind))
    begin()
    shop.run.wait_for(f" {kind}:", count=seen + 1)
    shop.chatters = True
    shop.wait_for_states(8)
    assert shop.recorder.on("state")[-1]["objection"]
    shop.chatters = False
    shop.wait_for_states(6)
    end()
    shop.wait_for_states(3, state="stable", objection=None)
    assert shop.commands == [], shop.run.output


def setting(shop, name, value):
    normal = getattr(shop, name)
    return (lambda: setattr(shop, name, value)), (lambda: setattr(shop, name, normal))


def assert_recovered(shop):
    shop.chatters = True
    assert 80 <= shop.recorder.wait_for("spindle/command")["spindle_override_pct"] <= 120
    assert shop.run.stop() == 0
    assert "Traceback" not in shop.run.output


def test_a_daq_that_is_unplugged_stalls_or_runs_at_the_wrong_rate(shop):
    survive(shop, *setting(shop, "streams", False), "daq_silent")
    survive(shop, shop.port.unplug, shop.port.plug_in, "daq_disconnected")
    survive(shop, *setting(shop, "pace", 1.2), "daq_rate_mismatch")
    assert_recovered(shop)


def test_bytes_that_are_corrupt_dropped_and_doubled(shop):
    spoilers = [lambda d: d[:50] + b"\xff" + d[51:], lambda d: d[:9] + d[10:], lambda d: d[:30] + d]
    rng = np.random.default_rng(0)

    def spoil(data):
        return spoilers[rng.integers(3)](data)

    survive(shop, *setting(shop, "spoil_bytes", spoil), "daq_garbage")
    assert shop.recorder.on("state")[-1]["lost_samples"] > 0
    assert_recovered(shop)


def test_samples_that_are_nan_flat_or_clipped(shop):
    for kind, spoil in {
        "daq_nan": lambda rows: np.where(np.arange(len(rows))[:, None] == 3, np.nan, rows),
        "channel_flat": lambda rows: rows * [1, 0, 1],
        "channel_clipped": lambda rows: np.clip(rows, [120, -1e4, -1e4], [180, 1e4, 1e4]),
    }.items():
        survive(shop, *setting(shop, "spoil_samples", spoil), kind)
    assert_recovered(shop)


def test_a_broker_that_dies_in_mid_cut_carries_no_old_command(shop, mosquitto):
    mosquitto.kill()
    shop.run.wait_for("broker_lost")
    shop.chatters = True
    shop.run.wait_for(" advice:")
    shop.chatters = False
    time.sleep(2)  # for the alarm to end, which nobody can be told of
    mosquitto.start()
    shop.recorder.wait_subscribed()
    shop.wait_for_states(3, state="stable", objection=None)
    assert shop.commands == []
    assert_recovered(shop)


def test_reports_that_stop_or_are_malformed_or_oversized(shop):
    survive(shop, *setting(shop, "reports", False), "reports_lost")
    shop.reports = False
    shop.run.wait_for(" reports_lost:", count=2)
    shop.chatters = True
    good = {"seq": 10**9, **shop.report}
    for payload in (b"\xff", b"[]", good | {"rpm": 1e7}, good | {"rpm": float("nan")}, {"seq": 1}):
        shop.recorder.publish("spindle/state", payload)
    shop.recorder.publish("spindle/state", good | {"padding": "x" * 100_000})
    shop.run.wait_for("message_ignored")
    shop.run.wait_for("message_oversized")
    shop.wait_for_states(5, state="chatter")
    assert shop.commands == []
    shop.reports = True
    assert_recovered(shop)


def test_the_operator_and_tapping_pause_it_until_the_program_moves_on(shop):
    for count, change in enumerate([{"override_allowed": False}, {"feed_override_pct": 80}], 1):
        shop.report |= change
        shop.run.wait_for(" paused:", count)
        shop.report["override_allowed"] = shop.chatters = True
        shop.wait_for_states(8, state="chatter", activity="paused")
        shop.chatters = False
        shop.wait_for_states(2, state="stable")
        shop.report["tool"] = count
        shop.wait_for_states(2, objection=None)
    assert shop.commands == []
    assert_recovered(shop)


def test_a_retained_report_is_never_acted_on(tmp_path, mosquitto, recorder, spawn):
    shop = Shop(tmp_path, mosquitto, recorder)
    try:
        shop.reports, shop.chatters = False, True
        recorder.publish("spindle/state", {"seq": 1, **shop.report}, retain=True)
        spawn("run", shop.config).wait_for("it is retained")
        shop.wait_for_states(10, state="chatter")
        assert shop.commands == []
    finally:
        shop.close()


def test_a_real_bridge_that_is_killed_and_started_again(shop, spawn):
    shop.reports, board = False, turning(3000)
    with closing(Wired(board, port=free_port())) as wire:
        config = shop.config.with_name("bridge.toml")
        config.write_text(
            f"{shop.config.read_text()}[bridge]\ndriver = 'grbl'\nport = '{wire.url}'"
        )
        shop.run.wait_for(" reports_lost:")
        bridge = spawn("bridge", config)
        shop.wait_for_states(2, objection=None)
        bridge.kill()
        shop.run.wait_for(" reports_lost:", count=2)
        shop.chatters = True
        shop.wait_for_states(8, state="chatter")
        assert (shop.commands, board.machine.overrides["spindle"]) == ([], 100)
        spawn("bridge", config)
        pct = shop.recorder.wait_for("spindle/command")["spindle_override_pct"]
        wait_until(lambda: board.machine.overrides["spindle"] == pct)


def test_a_second_monitor_of_the_same_name_is_an_alarm_and_withholds_commands(shop):
    def twin_speaks():
        shop.recorder.publish("state", {"state": "idle", "run_id": "another"})
        return shop.recorder.on("event", kind="name_clash")

    wait_until(twin_speaks)
    shop.chatters = True
    wait_until(lambda: twin_speaks() and len(shop.recorder.on("state", state="chatter")) > 15)
    assert shop.commands == []
    assert len(shop.recorder.on("event", kind="name_clash")) == 1
    assert_recovered(shop)

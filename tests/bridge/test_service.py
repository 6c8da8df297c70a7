"""The running bridge, on a real Mosquitto."""

import asyncio
import threading
import time
from contextlib import contextmanager

import pytest

from edge.config.control import SpindleSection
from edge.lifecycle import together
from edge.live.bridge import serve_bridge
from firmware_bridge.cnc.driver import ControlError
from harness.processes import eventually, wait_until
from tests.bridge.bench import Machine
from tests.bridge.serving import ask, command


class MachineDriver:
    def __init__(self):
        self.machine = Machine(feed=80)
        self.writes = []
        self.plugged_in = True
        self.notices = []

    async def read(self):
        if not self.plugged_in:
            raise ControlError("unplugged")
        self.machine.turn(0.1)
        return self.machine.read()

    async def set_spindle_override(self, pct):
        self.writes.append(("spindle", pct))
        self.machine.spindle = pct

    async def set_feed_override(self, pct):
        self.writes.append(("feed", pct))
        self.machine.feed = pct


@contextmanager
def running_bridge(mosquitto):
    driver, stop = MachineDriver(), threading.Event()
    bridge = serve_bridge(
        "mill-1", mosquitto.section, SpindleSection(rpm=2000), driver, notify=driver.notices.append
    )
    jobs = together(bridge, eventually(stop.is_set, timeout_s=180))
    thread = threading.Thread(target=asyncio.run, args=[jobs])
    thread.start()
    try:
        yield driver
    finally:
        stop.set()
        thread.join()


@pytest.fixture
def driver(mosquitto, recorder):
    with running_bridge(mosquitto) as running:
        recorder.wait_for("spindle/state")
        yield running


def test_a_command_is_applied_reported_and_then_acknowledged(driver, recorder):
    ack = ask(recorder, 110, 88)
    assert ack == {"id": ack["id"], "accepted": True}
    assert driver.writes == [("spindle", 110), ("feed", 88)]
    report = recorder.on("spindle/state")[-1]
    assert report == {
        "seq": report["seq"],
        "rpm": 2200,
        "programmed_rpm": 2000,
        "spindle_override_pct": 110,
        "feed_override_pct": 88,
        "override_allowed": True,
        "tool": 3,
        "operator_spindle_override_pct": 100,
        "operator_feed_override_pct": 80,
        "busy": report["busy"],
    }


def test_malformed_and_oversized_commands_move_nothing(driver, recorder):
    for payload in [b"\xff\xfe", b"[" * 5000, b"110", b'{"id": {}}', b'{"id": "\\ud800"}']:
        recorder.publish("spindle/command", payload)
    for wrong in [True, "110", 110.5, None, float("nan"), 1e999]:
        sent = command(recorder, wrong, 88)
        recorder.publish("spindle/command", sent)
        assert "malformed" in recorder.wait_for("spindle/ack", id=sent["id"])["reason"]
    recorder.publish("spindle/command", command(recorder, 110, reason="x" * 70_000))
    recorder.wait_for("event", kind="message_oversized")
    assert len(recorder.on("event", kind="command_refused")) == 11
    assert driver.writes == []
    assert ask(recorder, 110.0, 88)["accepted"]


def test_commands_from_before_a_restart_are_refused(mosquitto, recorder):
    with running_bridge(mosquitto):
        assert ask(recorder, 110, 88)["accepted"]
        before = [report["seq"] for report in recorder.on("spindle/state")]
    assert (
        "spindle 100 % and feed 80 %"
        in recorder.wait_for("event", kind="bridge_stopped")["message"]
    )
    recorder.publish("spindle/command", command(recorder, 90, id="kept"), retain=True)
    recorder.wait_for("spindle/command", id="kept")
    with running_bridge(mosquitto) as driver:
        assert "retained" in recorder.wait_for("spindle/ack", id="kept")["reason"]
        wait_until(lambda: recorder.on("spindle/state")[-1]["seq"] > max(before) + 100)
        for seq in before:
            recorder.publish("spindle/command", command(recorder, 90, id=str(seq), based_on=seq))
            assert "late" in recorder.wait_for("spindle/ack", id=str(seq))["reason"]
        assert driver.writes == []


def test_the_speed_is_held_when_the_monitor_goes_offline_or_silent(driver, recorder):
    assert ask(recorder, 110, 88)["accepted"]
    recorder.publish("status", {"online": True})
    recorder.publish("status", {"online": False})
    alarm = recorder.wait_for("event", kind="monitor_lost")
    assert "offline" in alarm["message"]
    assert alarm["time"] == pytest.approx(time.time(), abs=60)
    recorder.publish("state", {"state": "stable"})
    recorder.wait_for("event", kind="monitor_back")
    wait_until(lambda: len(recorder.on("event", kind="monitor_lost")) == 2)
    assert (driver.machine.spindle, driver.machine.feed) == (110, 88)
    driver.machine.programmed = 0
    recorder.wait_for("event", kind="overrides_restored")
    assert (driver.machine.spindle, driver.machine.feed) == (100, 80)


def test_the_operators_pause_lasts_until_the_monitor_sees_the_cut_end(driver, recorder):
    driver.machine.feed = 50
    recorder.wait_for("spindle/state", feed_override_pct=50)
    recorder.publish("state", {"state": "chatter"})
    assert "operator" in ask(recorder, 110, 55)["reason"]
    recorder.publish("state", {"state": "idle"})
    assert ask(recorder, 110, 55)["accepted"]


def test_it_outlasts_the_broker_and_the_control(driver, mosquitto, recorder):
    mosquitto.kill()
    wait_until(lambda: "broker_lost" in [notice.kind for notice in driver.notices])
    driver.plugged_in = False
    mosquitto.start()
    recorder.wait_subscribed()
    wait_until(lambda: [notice.kind for notice in driver.notices].count("broker_connected") == 2)
    assert "does not answer" in ask(recorder, 110, 88)["reason"]
    recorder.heard.clear()
    driver.plugged_in = True
    recorder.wait_for("event", kind="control_connected")
    assert ask(recorder, 110, 88)["accepted"]


@pytest.mark.parametrize("jump_s", [-3600, 3600])
def test_a_jump_of_the_wall_clock_changes_nothing(driver, recorder, monkeypatch, jump_s):
    recorder.publish("state", {"state": "stable"})
    real_time = time.time
    monkeypatch.setattr(time, "time", lambda: real_time() + jump_s)
    assert ask(recorder, 110, 88)["accepted"]
    numbers = [report["seq"] for report in recorder.on("spindle/state")]
    assert numbers == list(range(numbers[0], numbers[-1] + 1))


def test_a_second_bridge_of_the_same_name_is_an_alarm_and_nothing_moves(
    driver, mosquitto, recorder
):
    with running_bridge(mosquitto) as twin:
        for each in (driver, twin):
            wait_until(lambda each=each: "name_clash" in [notice.kind for notice in each.notices])
        assert "two bridges" in ask(recorder, 110, 88)["reason"]
    assert driver.writes == twin.writes == []


def test_two_monitors_of_one_name_are_an_alarm_and_nothing_moves(driver, recorder):
    for run_id in "abab":
        recorder.publish("state", {"state": "chatter", "run_id": run_id})
    assert "two monitors" in ask(recorder, 110, 88)["reason"]
    assert len(recorder.on("event", kind="name_clash")) == 1

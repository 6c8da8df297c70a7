"""The bridge judges a command by its effect on the real speed and feed."""

import asyncio
from contextlib import aclosing
from threading import Thread

import pytest

from edge.config.bridge import BridgeSection
from edge.config.control import SpindleSection
from edge.live.bridge import serve_bridge
from firmware_bridge.cnc.linuxcnc_driver import LinuxCncDriver
from harness.processes import wait_until
from tests.bridge.real_linuxcnc.control import SPINDLE_LIMITS, LinuxCnc, halcmd, pin
from tests.bridge.serving import ask
from tests.support.brokers import Mosquitto, Recorder


async def serve(mqtt):
    bridge = BridgeSection(driver="linuxcnc", settle_s=0.2)
    async with aclosing(LinuxCncDriver(bridge.python)) as driver:
        await serve_bridge("mill-1", mqtt, SpindleSection(rpm=8000), driver, bridge=bridge)


def start_cut(control, recorder, rpm, move, feed_rate):
    """Return once the bridge has watched the steady cut for a second."""
    control.run(f"M3 S{rpm}", move)
    wait_until(lambda: pin("motion.current-vel") == pytest.approx(feed_rate))
    recorder.heard.clear()
    wait_until(lambda: len(recorder.on("spindle/state", rpm=rpm)) >= 10)


def is_refused_and_undone(control, recorder, pct):
    ack = ask(recorder, pct)
    assert not ack["accepted"], ack
    wait_until(lambda: control.overrides() == (100, 100), control.overrides)
    return ack["reason"]


def refuses_more_than_the_top_speed(control, recorder):
    start_cut(control, recorder, 10_000, "G1 X900 F600", feed_rate=10)
    assert is_refused_and_undone(control, recorder, 110)


def refuses_to_slow_down_with_the_feed_at_the_velocity_limit(control, recorder):
    # Not an axis's limit: LinuxCNC applies that before the override, so 80 % does slow the feed.
    halcmd("setp", "ini.traj_max_velocity", "10")
    start_cut(control, recorder, 8000, "G1 X900 F900", feed_rate=10)
    assert is_refused_and_undone(control, recorder, 80)


def moves_only_the_spindle_under_g95(control, recorder):
    start_cut(control, recorder, 3000, "G95 G1 X900 F0.1", feed_rate=5)
    ack = ask(recorder, 110)
    assert ack["accepted"], ack
    assert control.overrides() == (110, 100)
    wait_until(lambda: pin("motion.current-vel") == pytest.approx(5.5))


def main(home):
    mosquitto = Mosquitto(home)
    mosquitto.start()
    control = LinuxCnc(home, SPINDLE_LIMITS)
    with Recorder(mosquitto.port) as recorder:
        Thread(target=asyncio.run, args=[serve(mosquitto.section)], daemon=True).start()
        refuses_more_than_the_top_speed(control, recorder)
        refuses_to_slow_down_with_the_feed_at_the_velocity_limit(control, recorder)
        moves_only_the_spindle_under_g95(control, recorder)

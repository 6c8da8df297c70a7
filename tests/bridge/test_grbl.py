"""The Grbl driver and `stillcut bridge`, against the stand-in board."""

import asyncio
import socket
import sys
from contextlib import aclosing, closing, suppress

import pytest

from firmware_bridge.cnc.driver import ControlError, next_step
from firmware_bridge.cnc.grbl_driver import GrblDriver
from harness.processes import Process, eventually, free_port, wait_until
from tests.bridge.serving import ask
from tests.support.grbl import Wired, turning

SPINDLE_UP_1, SPINDLE_DOWN_10 = b"\x9c", b"\x9b"


@pytest.fixture
def wired():
    with closing(Wired(turning())) as board:
        yield board


@pytest.fixture
async def driver(wired):
    async with aclosing(GrblDriver(wired.url, 115_200)) as grbl:
        await grbl.read()
        yield grbl


@pytest.fixture
async def sender(driver):
    port = free_port()
    await driver.port.offer_to_sender(port)
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    yield reader, writer
    writer.close()


async def step_to(driver, knob, goal):
    """Step as the rules do: on a current reading, once the last step has shown."""
    has_stepped = False
    while (pct := getattr(reading := await driver.read(), f"{knob}_override_pct")) != goal:
        if reading.is_current and not (has_stepped and knob in reading.stepping.may_land):
            await getattr(driver, f"set_{knob}_override")(next_step(pct, goal))
            has_stepped = True


@pytest.mark.parametrize(("firmware", "reached"), [("grbl", 101), ("hal", 105)])
def test_the_stand_in_merges_or_queues_bytes_as_the_firmwares_do(firmware, reached):
    board = turning(firmware=firmware)
    board.receive(SPINDLE_UP_1 * 5)
    board.loop_once()
    assert board.machine.overrides["spindle"] == reached


@pytest.mark.parametrize("firmware", ["grbl", "hal", "fluidnc"])
async def test_overrides_are_reached_without_overshoot_and_the_s_word_stays(firmware):
    board = turning(1234, firmware=firmware, _until_ov=19)
    with closing(Wired(board, port=free_port() if board.is_hal else None)) as wired:
        async with aclosing(GrblDriver(wired.url, 115_200)) as driver:
            assert (await driver.read()).rpm_shows_limits == board.is_hal
            for pct in (112, 87, 100):
                await step_to(driver, "spindle", pct)
                await step_to(driver, "feed", pct + 1)
                reading = await driver.read()
                assert (reading.programmed_rpm, reading.rpm) == (1234, round(12.34 * pct))
    assert (min(wired.seen), max(wired.seen)) == (87, 112)
    assert board.lines == []


@pytest.mark.parametrize("firmware", ["hal", "fluidnc"])
async def test_only_grblhal_is_polled_with_its_own_byte(firmware):
    sent = bytearray()
    with closing(Wired(turning(firmware=firmware))) as wired:
        async with aclosing(GrblDriver(wired.url, 115_200)) as driver:
            await driver.read()
            wired.tamper = lambda data: sent.extend(data) or data
            await driver.read()
    assert set(sent) == {0x80 if firmware == "hal" else ord("?")}


async def test_a_board_that_is_locked_by_an_alarm_is_not_taken_for_a_wrong_baud_rate(wired, driver):
    wired.tamper, wired.noise = lambda data: b"", b"ALARM:2\r\n[MSG:Reset to continue]\r\n"
    with pytest.raises(ControlError, match=r"ALARM:2 .*soft limit.*reset"):
        await driver.read()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux lets two programs open a port")
async def test_a_port_that_a_sender_holds_is_left_alone_until_it_is_free(wired):
    sent = bytearray()
    wired.tamper = lambda data: sent.extend(data) or data
    hold = f"port = open({wired.url!r}, 'rb'); print('holding'); import time; time.sleep(99)"
    sender = Process([sys.executable, "-uc", hold])
    async with aclosing(GrblDriver(wired.url, 115_200)) as driver:
        try:
            sender.wait_for("holding")
            with pytest.raises(ControlError, match=r"python.* holds /dev/pts"):
                await driver.read()
        finally:
            sender.kill()
        assert not sent
        assert (await driver.read()).rpm == 10_000


async def test_a_file_transfer_passes_untouched(wired, driver, sender):
    reader, writer = sender
    sent, packet = bytearray(), b"\x01\x01\xfeG33 Z-1 K1\n"
    wired.tamper = lambda data: sent.extend(data) or b""
    writer.write(b"$Xmodem/Receive=part.nc\n")
    await eventually(lambda: sent)
    wired.noise = b"C"
    await reader.readuntil(b"C")
    writer.write(packet)
    with pytest.raises(ControlError, match="transferring a file"):
        await driver.read()
    await eventually(lambda: sent == b"$Xmodem/Receive=part.nc\n" + packet)


@pytest.mark.parametrize(
    ("line", "is_a_thread"),
    [
        (b"N10 g33.1z-5k1", True),
        (b"G 76 P1 Z-9", True),
        (b"G98 G84 Z-5 R1", True),
        (b"G1 X33 (then G33)", False),
        (b"G1 X1 ; G84", False),
    ],
)
async def test_a_thread_in_the_senders_job_forbids_overrides(
    wired, driver, sender, line, is_a_thread
):
    reader, writer = sender
    writer.write(line + b"\n")
    await reader.readuntil(b"ok")
    assert (await driver.read()).override_allowed != is_a_thread


async def test_noise_and_a_feed_hold(wired, driver):
    wired.board.state = "Hold:0"
    wired.noise = (
        b"\xff\x00<Run|FS:1.2.3,x|Ov:1,\r\n[MSG:<>]\r\nALARM:1\r\n" + b"9" * 2000 + b"\r\n"
    )
    await eventually(lambda: not wired.noise)
    await driver.read()
    reading = await driver.read()
    assert (reading.rpm, reading.feed_override_pct, reading.override_allowed) == (
        10_000,
        100,
        False,
    )


async def test_a_reset_and_a_programs_end_are_noticed(wired, driver, sender):
    reader, writer = sender
    await step_to(driver, "spindle", 110)
    writer.write(b"M30\n")
    await reader.readuntil(b"ok")
    reading = await driver.read()
    assert (reading.programmed_rpm, reading.spindle_override_pct) == (0, 100)
    await step_to(driver, "feed", 90)
    writer.write(b"\x18")
    await reader.readuntil(b"Grbl 1.1")
    with pytest.raises(ControlError, match="was reset"):
        await driver.read()
    assert (await driver.read()).feed_override_pct == 100


async def test_a_senders_job_and_its_count_of_oks_are_undisturbed(wired, driver, sender):
    reader, writer = sender
    job = [b"G1 X%d F500" % x for x in range(60)]

    async def stream():
        for line in job:
            writer.write(line[:4])
            await asyncio.sleep(0.002)
            writer.write(line[4:] + b"\n")
            while (answer := await reader.readline()) != b"ok\r\n":
                assert answer.startswith(b"<")

    streaming = asyncio.create_task(stream())
    await step_to(driver, "spindle", 104)
    await streaming
    writer.write(b"\x18")
    assert b"ok" not in await reader.readuntil(b"Grbl")
    assert wired.board.lines == job
    assert max(wired.seen) == 104


async def test_no_step_is_sent_on_a_reading_from_before_the_operators_key(wired, driver, sender):
    while not (await driver.read()).is_current:
        pass
    sender[1].write(SPINDLE_DOWN_10)
    await eventually(lambda: wired.board.machine.overrides["spindle"] == 90)
    await driver.set_spindle_override(110)
    await step_to(driver, "feed", 99)
    assert wired.board.machine.overrides["spindle"] == 90


async def test_a_second_sender_and_a_browser_are_turned_away(wired, driver, sender):
    reader, writer = sender
    second_reader, second = await asyncio.open_connection(*writer.get_extra_info("peername"))
    assert await second_reader.read() == b""
    second.close()
    writer.write(b"POST / HTTP/1.1\r\n\r\nM3 S9000\n")
    await reader.read()
    await driver.read()
    assert wired.board.lines == []


def test_the_command_from_a_late_board_through_unplugging_to_a_clean_exit(
    tmp_path, mosquitto, recorder, spawn
):
    port, sender_port = free_port(), free_port()
    config = tmp_path / "mill.toml"
    config.write_text(
        f"{mosquitto.toml}[spindle]\nrpm = 10000\nmax_rpm = 24000\n"
        "[bridge]\ndriver = 'grbl'\nsettle_s = 0.2\n"
        f"port = 'socket://127.0.0.1:{port}'\nsender_port = {sender_port}\n"
    )
    bridge = spawn("bridge", config)
    assert "cannot open" in recorder.wait_for("event", kind="control_lost")["message"]
    board = turning()
    with closing(Wired(board, port=port)):
        assert ask(recorder, 112)["accepted"]
        assert board.machine.overrides == {"spindle": 112, "feed": 112}
        sender = socket.create_connection(("127.0.0.1", sender_port))
        assert sender.recv(1) == b"<"
    with sender, suppress(ConnectionResetError):
        wait_until(lambda: sender.recv(4096) == b"")
    bridge.wait_for("control_lost", count=2)
    board.machine.programmed_rpm = 0
    with closing(Wired(board, port=port)):
        recorder.wait_for("event", kind="overrides_restored")
        assert board.machine.overrides == {"spindle": 100, "feed": 100}
        assert bridge.stop() == 0
    recorder.wait_for("event", kind="bridge_stopped")
    assert "Traceback" not in bridge.output


@pytest.mark.parametrize("control", ["", "[control]\nmode = 'advise'\n"])
def test_a_killed_bridge_remembers_and_one_that_advises_refuses(
    tmp_path, mosquitto, recorder, spawn, control
):
    config = tmp_path / "mill.toml"
    with closing(Wired(turning(firmware="hal"))) as wired:
        machine = wired.board.machine
        settings = (
            f"{mosquitto.toml}[spindle]\nrpm = 10000\n"
            f"[bridge]\ndriver = 'grbl'\nport = '{wired.url}'\nramp_rpm_per_s = 9000\n"
        )
        config.write_text(settings)
        bridge = spawn("bridge", config)
        assert ask(recorder, 120)["accepted"]
        bridge.kill()
        recorder.heard.clear()
        config.write_text(settings + control)
        spawn("bridge", config)
        assert recorder.wait_for("spindle/state", busy=False)["operator_feed_override_pct"] == 100
        assert machine.overrides == {"spindle": 120, "feed": 120}
        assert ask(recorder, 110)["accepted"] == (not control)
        machine.programmed_rpm = 0
        recorder.wait_for("event", kind="overrides_restored")
        assert machine.overrides == {"spindle": 100, "feed": 100}
    wait_until(lambda: not list(tmp_path.rglob("overrides.json")))

"""The Grbl driver and `stillcut bridge`, against the stand-in board."""

import asyncio
import socket
from contextlib import aclosing, closing, suppress

import pytest

from firmware_bridge.cnc.driver import ControlError
from firmware_bridge.cnc.grbl_driver import GrblDriver
from harness.processes import eventually, free_port, wait_until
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


@pytest.mark.parametrize(("is_hal", "reached"), [(False, 101), (True, 105)])
def test_the_stand_in_merges_or_queues_bytes_as_the_firmwares_do(is_hal, reached):
    board = turning(is_hal=is_hal)
    board.receive(SPINDLE_UP_1 * 5)
    board.loop_once()
    assert board.overrides["spindle"] == reached


@pytest.mark.parametrize("is_hal", [False, True], ids=["grbl on serial", "grblHAL on tcp"])
async def test_overrides_are_reached_without_overshoot_and_the_s_word_stays(is_hal):
    board = turning(1234, is_hal=is_hal, _until_ov=19)
    with closing(Wired(board, port=free_port() if is_hal else None)) as wired:
        async with aclosing(GrblDriver(wired.url, 115_200)) as driver:
            assert (await driver.read()).rpm_is_measured == is_hal
            for pct in (119, 87, 100):
                await driver.set_spindle_override(pct)
                await driver.set_feed_override(pct + 1)
                reading = await driver.read()
                assert (reading.spindle_override_pct, reading.feed_override_pct) == (pct, pct + 1)
                assert (reading.programmed_rpm, reading.rpm) == (1234, round(12.34 * pct))
    assert (min(wired.seen), max(wired.seen)) == (87, 119)
    assert board.lines == []


async def test_lost_bytes_are_sent_again_but_not_for_ever(wired, driver):
    losses = iter([True, False, True])
    wired.tamper = lambda data: b"" if SPINDLE_UP_1 in data and next(losses, False) else data
    await driver.set_spindle_override(105)
    assert wired.board.overrides["spindle"] == max(wired.seen) == 105
    wired.tamper = lambda data: data.replace(SPINDLE_UP_1, b"")
    with pytest.raises(ControlError, match="stays at 105 %"):
        await driver.set_spindle_override(106)


async def test_a_speed_capped_by_the_board_is_not_taken_for_a_new_s_word(wired, driver):
    wired.board.max_rpm = 10_400
    await driver.set_spindle_override(110)
    reading = await driver.read()
    assert (reading.rpm, reading.programmed_rpm) == (10_400, 10_000)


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
    await driver.set_spindle_override(110)
    writer.write(b"M30\n")
    await reader.readuntil(b"ok")
    reading = await driver.read()
    assert (reading.programmed_rpm, reading.spindle_override_pct) == (0, 100)
    await driver.set_feed_override(90)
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
        writer.write(b"\x18")
        assert b"ok" not in await reader.readuntil(b"Grbl")

    streaming = asyncio.create_task(stream())
    await driver.set_spindle_override(104)
    await streaming
    assert wired.board.lines == job
    assert max(wired.seen) == 104


async def test_the_operators_key_in_the_sender_ends_the_stepping(wired, driver, sender):
    stepping = asyncio.create_task(driver.set_spindle_override(199))
    await eventually(lambda: wired.board.overrides["spindle"] > 100)
    sender[1].write(SPINDLE_DOWN_10)
    await stepping
    assert (await driver.read()).spindle_override_pct < 190


async def test_the_operators_key_shows_in_the_very_next_reading(wired, driver, sender):
    sender[1].write(b"\x92")
    await eventually(lambda: wired.board.overrides["feed"] == 90)
    wired.board._until_wco = 0
    assert (await driver.read()).feed_override_pct == 90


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
        f"{mosquitto.toml}[spindle]\nrpm = 10000\n[bridge]\ndriver = 'grbl'\nsettle_s = 0.2\n"
        f"port = 'socket://127.0.0.1:{port}'\nsender_port = {sender_port}\n"
    )
    bridge = spawn("bridge", config)
    assert "cannot open" in recorder.wait_for("event", kind="control_lost")["message"]
    board = turning()
    with closing(Wired(board, port=port)):
        assert ask(recorder, 112)["accepted"]
        assert board.overrides == {"spindle": 112, "feed": 112}
        sender = socket.create_connection(("127.0.0.1", sender_port))
        assert sender.recv(1) == b"<"
    with sender, suppress(ConnectionResetError):
        wait_until(lambda: sender.recv(4096) == b"")
    bridge.wait_for("control_lost", count=2)
    board.is_turning, board._until_ov = False, 0
    with closing(Wired(board, port=port)):
        recorder.wait_for("event", kind="overrides_restored")
        assert board.overrides == {"spindle": 100, "feed": 100}
        assert bridge.stop() == 0
    recorder.wait_for("event", kind="bridge_stopped")
    assert "Traceback" not in bridge.output

"""The tool on Grbl, from the sender's job or the operator, at the stand-in board."""

import os
import socket
from contextlib import closing, suppress

import pytest

from firmware_bridge.cnc import tool_note
from firmware_bridge.cnc.grbl_dialogue import GrblDialogue
from firmware_bridge.cnc.grbl_tool import UNKNOWN, ToolInSpindle
from harness.processes import free_port
from sim_hw.controls.grbl import GrblBoard
from sim_hw.controls.machine import TrueMachine
from tests.bridge.serving import ask
from tests.support.grbl import Wired, turning

RESET, CYCLE_START, JOG_CANCEL = b"\x18", b"~", b"\x85"


class Relay:
    """The dialogue between a sender and a board, with no port and no clock."""

    def __init__(self, firmware="fluidnc", **options):
        self.board, self.tool = GrblBoard(TrueMachine(), firmware, **options), ToolInSpindle()
        self.board.state = "Idle"
        self._dialogue = GrblDialogue(self.tool)
        self._dialogue.is_hal = self.board.is_hal
        self.look()

    def send(self, job, end=b"\n"):
        """A slash between spaces parts the lines, which are all sent at once."""
        for line in job.encode().split(b" / "):
            self._dialogue.hear_senders_line(line)
            self.board.receive(line + end)
        return self.look()

    def press(self, key):
        self._dialogue.hear_senders_bytes(key)
        self.board.receive(key)
        return self.look()

    def look(self):
        """The tool as it is read, once an `Ov:` has had time to come."""
        for _ in range(25):
            self.board.receive(b"?")
            for line in self.board.loop_once().splitlines():
                self._dialogue.hear(line, 0)
        return self._dialogue.reading(0).tool


@pytest.mark.parametrize(
    ("start", "tool"),
    [
        ("G21", None),
        ("G0 X1 (T7 M6)", None),
        ("$N0=T7M6", None),
        ("T7 M6", 7),
        ("n10 m06 t07.0", 7),
        ("T7 / G0 Z5 / M6", 7),
        ("T7 M6 / T8", 7),
        ("T7 M6 / M0 / M5", 7),
        ("M61 Q7", 7),
        ("T7 (M6)", 7),
        ("T1?7 M6", 17),
        ("T7", UNKNOWN),
        ("T7 / (M6)", UNKNOWN),
        ("T7 M6 / M6", UNKNOWN),
        ("T7 M6 / T#1 M6", UNKNOWN),
        ("T7 M6 / T0 M6", UNKNOWN),
        ("T7 M6 / M30", UNKNOWN),
        ("T7 M6 / G65 P100", UNKNOWN),
        ("/T7 M6", UNKNOWN),
        ("o1 if [0] / T7 M6 / o1 endif", UNKNOWN),
    ],
)
def test_only_a_tool_change_names_a_tool(start, tool):
    relay = Relay()
    relay.send(start)
    assert relay.send("M3 S8000 / G1 X10") == tool


@pytest.mark.parametrize(
    ("firmware", "change", "tool"),
    [
        ("grbl", "T7 M6", UNKNOWN),
        ("grbl", "M61 Q7", UNKNOWN),
        ("grbl", "T7 (M6)", 7),
        ("hal", "T7 M6 / T8", 7),
    ],
)
def test_a_change_counts_if_the_board_takes_it(firmware, change, tool):
    relay = Relay(firmware, pauses_for_tools=False)
    assert relay.send(f"{change} / M3 S8000") == tool


@pytest.mark.parametrize("pause", ["M5", "M0", "M30", "T8 M6"])
def test_a_tool_may_have_been_changed_by_hand_at_any_stop(pause):
    relay = Relay()
    assert relay.send("T7 M6 / M3 S8000") == 7
    relay.send(pause)
    assert relay.send("M3 S8000") == UNKNOWN


def test_lines_that_wait_behind_moves_change_nothing_yet():
    relay = Relay("hal")
    relay.send("T7 M6 / M3 S8000")
    assert relay.press(CYCLE_START) == 7
    relay.board.has_moves_left = True
    assert relay.send("G1 X10 / T8 / G1 X20 / M5 / M6 / M3 S8000") == 7
    relay.board.has_moves_left = False
    relay.look()
    assert (relay.board.state, relay.board.machine.programmed_rpm) == ("Tool", 0)
    assert relay.press(CYCLE_START) == 8


def test_the_next_tool_is_not_named_early_when_the_answers_run_ahead():
    relay = Relay("grbl")
    assert relay.send("T2 (M6) / M3 S8000") == 2
    relay.board.has_moves_left = True
    drilling = "G1 Z-1 / G1 Z-2 / G1 Z-3 / M5 / T7 (M6) / M3 S8000"
    assert relay.send(drilling, end=b"\r\n") == UNKNOWN


def test_a_start_that_the_job_did_not_make_has_no_name_until_the_two_are_in_step_again():
    relay = Relay("hal", pauses_for_tools=False)
    assert relay.send("T7 M6 / M3 S8000") == 7
    for rpm in (0, 8000):  # as from a pendant
        relay.board.machine.programmed_rpm = rpm
        relay.look()
    assert relay.look() == UNKNOWN
    relay.send("M5")
    assert relay.send("T7 M6 / M3 S8000") == 7


def test_a_reset_ends_the_name():
    relay = Relay()
    relay.send("T7 M6")
    relay.press(RESET)
    assert relay.send("M3 S8000") == UNKNOWN


def test_lines_that_a_cancelled_jog_has_dropped_do_not_put_the_count_out():
    relay = Relay("hal")
    relay.send("T7 M6")
    relay.send("$J=G91 X1 F100 / $J=G91 X1 F100")
    relay.press(JOG_CANCEL)
    relay.press(CYCLE_START)
    assert relay.send("M3 S8000") == 7


@pytest.mark.parametrize(("job", "tool"), [("G21", 7), ("T7 / M0", 7), ("T8", UNKNOWN)])
def test_the_operators_word_holds_for_one_run_unless_the_job_says_otherwise(job, tool):
    relay = Relay("grbl")
    relay.tool.take_operators_word(7)
    assert relay.send(f"{job} / M3 S8000") == tool
    relay.send("M5")
    assert relay.send("M3 S8000") == UNKNOWN


@pytest.mark.parametrize(("is_relayed", "tool"), [(True, 7), (False, UNKNOWN)])
def test_a_hold_may_be_a_change_of_tool_unless_the_job_is_seen(is_relayed, tool):
    relay = Relay("grbl")
    if is_relayed:
        relay.send("M3 S8000")
    else:
        relay.board.receive(b"M3 S8000\n")
    relay.look()
    relay.tool.take_operators_word(7)
    relay.board.state = "Hold:0"
    assert relay.look() == tool
    relay.tool.take_operators_word(8)
    assert relay.look() == relay.press(CYCLE_START) == 8


def test_a_note_that_a_killed_command_left_is_not_believed(tmp_path):
    note = tmp_path / "tool.txt"
    note.write_text("7")
    os.utime(note, (0, 0))
    assert tool_note.take(note) is None
    assert not note.exists()


def write_config(folder, url, more=""):
    config = folder / "mill.toml"
    config.write_text(
        "tools = [{ number = 7 }, { number = 2, control = false }]\ntool = { teeth = 2 }\n"
        f"[spindle]\nrpm = 10000\n[bridge]\ndriver = 'grbl'\nport = '{url}'\nsettle_s = 0.1\n{more}"
    )
    return config


def test_naming_a_tool_needs_a_number_and_a_bridge(tmp_path, stillcut, monkeypatch):
    monkeypatch.setattr(tool_note, "_WAITS_S", 0)
    config = write_config(tmp_path, "COM4")
    assert "give a number" in stillcut("bridge", config, "--tool", "drill").refusal
    assert "no bridge took T7" in stillcut("bridge", config, "--tool", "7").refusal
    assert not list(tmp_path.rglob("tool.*"))


def test_the_bridge_commands_only_a_tool_that_it_is_sure_of(
    tmp_path, mosquitto, recorder, spawn, stillcut
):
    def send_and_leave(job, **then):
        with socket.create_connection(("127.0.0.1", sender_port)) as sender:
            recorder.heard.clear()
            sender.sendall(job)
            recorder.wait_for("spindle/state", **then)
            sender.shutdown(socket.SHUT_WR)
            with suppress(ConnectionResetError):
                while sender.recv(4096):
                    pass

    sender_port = free_port()
    with closing(Wired(turning(0, state="Idle"))) as wired:
        config = write_config(tmp_path, wired.url, f"sender_port = {sender_port}\n{mosquitto.toml}")
        spawn("bridge", config)
        recorder.wait_for("spindle/state", tool=None)
        send_and_leave(b"T7 (M6)\n", tool=7)
        send_and_leave(b"M3 S10000\n", tool=UNKNOWN, rpm=10_000)
        assert "only watched" in ask(recorder, 101)["reason"]

        assert "only watched" in stillcut("bridge", config, "--tool", "2").out
        assert stillcut("bridge", config, "--tool", "T7").status == 0
        recorder.wait_for("spindle/state", tool=7)
        assert ask(recorder, 101)["accepted"]

        recorder.heard.clear()
        wired.board.machine.programmed_rpm = 0
        recorder.wait_for("spindle/state", tool=UNKNOWN, rpm=0, spindle_override_pct=100)

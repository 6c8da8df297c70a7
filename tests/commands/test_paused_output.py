"""Real processes whose terminal is paused, or whose pipe is full."""

import os
import re
import select
import signal
import socket
import subprocess
import sys
import urllib.request
from contextlib import ExitStack, suppress

import pytest

from edge.cli.spool import MAX_WAITING_BYTES
from harness.processes import DEADLINE_S, free_port, wait_until

termios = pytest.importorskip("termios")

LINES = 20_000
CHATTY = f"""
import logging, pathlib, sys
from edge.cli.common import print_line
from edge.cli.output import spooled_output
with spooled_output():
    for n in range({LINES}):
        say = [print, logging.error, lambda line: print(line, file=sys.stderr)][n % 3]
        say(f"line {{n}} " + "." * 50)
    pathlib.Path(sys.argv[1]).touch()
    sys.stdin.read()
    print_line("bye", "the end")
"""


class Output:
    """A pseudo-terminal or a pipe, which takes nothing until it is resumed."""

    def __init__(self, kind):
        self._is_terminal = kind == "terminal"
        self._far, self.near = os.openpty() if self._is_terminal else os.pipe()
        self.text = ""
        if self._is_terminal:
            termios.tcflow(self.near, termios.TCOOFF)
            return
        os.set_blocking(self.near, False)
        with suppress(BlockingIOError):
            while os.write(self.near, b"\n" * 4096):
                pass
        os.set_blocking(self.near, kind == "pipe")

    def read_until(self, wanted):
        if self._is_terminal:
            termios.tcflow(self.near, termios.TCOON)
        while wanted not in self.text:
            assert select.select([self._far], [], [], DEADLINE_S)[0], self.text[-500:]
            self.text += os.read(self._far, 65_536).decode(errors="replace")

    def close(self):
        os.close(self._far)
        os.close(self.near)


@pytest.fixture
def paused():
    """Starts Python with both of its outputs paused."""
    with ExitStack() as stack:

        def start(kind, *arguments):
            output = Output(kind)
            stack.callback(output.close)
            process = subprocess.Popen(
                [sys.executable, *map(str, arguments)],
                stdin=subprocess.PIPE,
                stdout=output.near,
                stderr=output.near,
                env={**os.environ, "PYTHONUNBUFFERED": ""},
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process, output

        yield start


@pytest.mark.parametrize("kind", ["terminal", "pipe", "non-blocking pipe"])
def test_lines_keep_their_order_and_the_dropped_ones_are_counted(paused, tmp_path, kind):
    process, output = paused(kind, "-c", CHATTY, tmp_path / "printed")
    wait_until((tmp_path / "printed").exists)
    output.read_until(f"line {LINES - 1} ")
    process.stdin.close()
    output.read_until("the end")
    assert process.wait(DEADLINE_S) == 0
    count = 0
    for number, dropped in re.findall(r"line (\d+)|(\d+) lines were dropped", output.text):
        assert dropped or int(number) == count
        count += int(dropped or 1)
    assert count == LINES
    assert output.text.count("." * 50) * 50 <= MAX_WAITING_BYTES


MILL = """
[tool]
teeth = 4
[daq]
port = "socket://127.0.0.1:{port}"
[spindle]
rpm = 3000
[dashboard]
enabled = false
"""


@pytest.mark.parametrize(("kind", "stop"), [("terminal", signal.SIGINT), ("pipe", signal.SIGTERM)])
def test_the_monitor_goes_on_and_can_be_stopped(paused, tmp_path, mosquitto, recorder, kind, stop):
    (tmp_path / "mill.toml").write_text(MILL.format(port=free_port()) + mosquitto.toml)
    process, _ = paused(kind, "-m", "edge", "run", tmp_path / "mill.toml")
    wait_until(lambda: len(recorder.on("state")) > 10)
    process.send_signal(stop)
    assert process.wait(DEADLINE_S) == 0


def test_the_bridge_goes_on_and_says_later_what_happened(paused, tmp_path, mosquitto, recorder):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        (tmp_path / "mill.toml").write_text(
            f"{mosquitto.toml}[spindle]\nrpm = 3000\n[bridge]\ndriver = 'grbl'\n"
            f"port = 'socket://127.0.0.1:{mute.getsockname()[1]}'"
        )
        process, output = paused("terminal", "-m", "edge", "bridge", tmp_path / "mill.toml")
        recorder.wait_for("event", kind="control_lost")
        output.read_until("control_lost")
        process.terminate()
        assert process.wait(DEADLINE_S) == 0


def test_the_demo_is_served_and_can_be_stopped(paused):
    port = free_port()
    arguments = ("demo", "--no-browser", "--seconds", 600, "--port", port)
    process, _ = paused("terminal", "-m", "edge", *arguments)

    def is_served():
        with suppress(OSError), urllib.request.urlopen(f"http://127.0.0.1:{port}/", timeout=5):
            return True

    wait_until(is_served, timeout_s=3 * DEADLINE_S)
    process.terminate()
    assert process.wait(DEADLINE_S) == 0


@pytest.mark.parametrize("command", ["run", "bridge", "sim", "dashboard"])
def test_a_refusal_does_not_wait_for_ever(paused, tmp_path, command):
    process, _ = paused("pipe", "-m", "edge", command, tmp_path / "absent.toml")
    assert process.wait(DEADLINE_S) == 2

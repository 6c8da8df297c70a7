"""Real processes, and waiting for things to happen."""

import asyncio
import os
import socket
import subprocess
import threading
import time

DEADLINE_S = 40  # Only a failing test waits this long, so it can allow for a loaded machine.
_POLL_S = 0.01


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, explain=lambda: "", timeout_s=DEADLINE_S):
    """Return the first true result of `condition()`."""
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited {timeout_s} s in vain\n{explain()}"
        time.sleep(_POLL_S)
    return result


async def eventually(condition, explain=lambda: "", timeout_s=DEADLINE_S):
    """`wait_until` for a test whose event loop must keep running."""
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited {timeout_s} s in vain\n{explain()}"
        await asyncio.sleep(_POLL_S)
    return result


class Process:
    """A child whose standard output and error are collected, together, in `output`."""

    def __init__(self, command, env=None, **options):
        self.popen = subprocess.Popen(
            [str(part) for part in command],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            env={**os.environ, "PYTHONUNBUFFERED": "1", "COLUMNS": "500", **(env or {})},
            **options,
        )
        self.output = ""
        self._collector = threading.Thread(target=self._collect, daemon=True)
        self._collector.start()

    def _collect(self):
        with self.popen.stdout as lines:
            for line in lines:
                self.output += line

    def wait_for(self, text, count=1):
        """Wait until `text` has been printed `count` times, and return the last line with it."""
        wait_until(
            lambda: self.output.count(text) >= count or not self._collector.is_alive(),
            lambda: self.output,
        )
        assert self.output.count(text) >= count, f"ended without {text!r}:\n{self.output}"
        return [line for line in self.output.splitlines() if text in line][-1]

    def wait(self):
        """Wait for the end, and return the exit status."""
        status = self.popen.wait(DEADLINE_S)
        self._collector.join(DEADLINE_S)
        return status

    def stop(self):
        """Send SIGTERM, and return the exit status."""
        self.popen.terminate()
        return self.wait()

    def kill(self):
        self.popen.kill()
        self.wait()

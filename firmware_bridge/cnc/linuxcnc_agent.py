"""Runs under LinuxCNC's own Python, and answers a line of JSON to each request on standard input.

It imports nothing of Stillcut, and ends at the first error.
"""

from __future__ import annotations

import json
import os
import signal
import sys
import time
from contextlib import suppress
from subprocess import PIPE, Popen
from typing import Any, NamedTuple

# G33, G33.1, G74, G76 and G84. These cover a cycle's rapids too, but in a program the status
# misses a G33 or G33.1 that follows any other kind of move.
_THREAD_CODES = {330, 331, 740, 760, 840}
_G93, _G95, _G96 = 930, 950, 960
_RIGID_TAP, _STRAIGHT_FEED, _ARC_FEED = 0, 2, 3
# G96 without D has a top speed of 1e30, and asks for it at X0.
_NO_REAL_RPM = 1e6
# Ordinary moves are held back for a servo cycle. Looks are counted, not timed, because a PC without
# real time can stall LinuxCNC and us together.
_MAX_LOOKS = 40
_BETWEEN_LOOKS_S = 0.002


class _Motion(NamedTuple):
    """The motion controller's side, which the status leaves out."""

    rpm: float
    follows_spindle: bool
    holds_a_move_back: bool
    """For the index, or for anything else but the spindle to come up to speed."""


class _Hal:
    """HAL, through a halcmd that leaves in good order when its input closes.

    Were this process in HAL itself, killing it would leave a component there, or even the lock.
    """

    def __init__(self) -> None:
        self._halcmd: Popen[bytes] | None = None

    def motion(self) -> _Motion | None:
        try:
            # In the order of a thread's start, so that it cannot slip between two of them.
            awaits_index, coordinated, finished, requested_vel, at_speed, synced, rpm = self._get(
                "spindle.0.index-enable",
                "motion.coord-mode",
                "motion.in-position",
                "motion.requested-vel",
                "spindle.0.at-speed",
                "motion.debug-float-1",  # The planner's spindleSync flag, which has no other pin.
                "spindle.0.speed-out-abs",
            )
        except (OSError, ValueError):
            self._close()
            return None
        is_waiting = coordinated and not finished and not requested_vel
        return _Motion(rpm, bool(synced), bool(is_waiting and (at_speed or awaits_index)))

    def _get(self, *names: str) -> list[float]:
        halcmd = self._halcmd = self._halcmd or Popen(
            ["halcmd", "-f"], stdin=PIPE, stdout=PIPE, start_new_session=True
        )
        assert halcmd.stdin
        assert halcmd.stdout
        halcmd.stdin.write("".join(f"getp {name}\n" for name in names).encode())
        halcmd.stdin.flush()
        words = [halcmd.stdout.readline().strip() for _ in names]
        return [float({b"TRUE": b"1", b"FALSE": b"0"}.get(word, word)) for word in words]

    def _close(self) -> None:
        halcmd, self._halcmd = self._halcmd, None
        if halcmd:
            with suppress(OSError):
                halcmd.communicate()


def _look(linuxcnc: Any, hal: _Hal) -> tuple[Any, _Motion | None]:
    """A move that is held back may be a thread or not, so give it a moment to show."""
    for _ in range(_MAX_LOOKS):
        # A new object each time: an old one goes on showing the last status after LinuxCNC ends.
        status = linuxcnc.stat()
        status.poll()
        motion = hal.motion()
        if not motion or motion.follows_spindle or not motion.holds_a_move_back:
            break
        time.sleep(_BETWEEN_LOOKS_S)
    return status, motion


def _modes(status: Any) -> set[int]:
    """The G codes in force, times ten. The status puts the line's number before them."""
    return set(status.gcodes[1:])


def _may_be_threading(status: Any, motion: _Motion | None) -> bool:
    return bool(
        motion is None
        or motion.follows_spindle
        or motion.holds_a_move_back
        # The last stretch of a rigid tap no longer follows the spindle.
        or (status.motion_id and status.motion_type == _RIGID_TAP)
        or _THREAD_CODES & _modes(status)
    )


def _read(linuxcnc: Any, hal: _Hal) -> dict[str, object]:
    status, motion = _look(linuxcnc, hal)
    spindle = status.spindle[0]
    scale = spindle["override"] if spindle["override_enabled"] else 1
    programmed_rpm = abs(spindle["speed"]) if spindle["enabled"] else 0.0
    rpm = motion.rpm if motion else programmed_rpm * scale
    keeps_surface_speed = _G96 in _modes(status) or programmed_rpm > _NO_REAL_RPM
    if keeps_surface_speed:
        # The status holds the top speed, D, in place of a programmed one.
        rpm = rpm if rpm < _NO_REAL_RPM else 0.0
        programmed_rpm = min(rpm / scale, _NO_REAL_RPM) if scale else 0.0
    # In MDI, and on a program's first line, the modes are those of the last line read ahead.
    modes_are_ahead = status.queue and (
        status.task_mode != linuxcnc.MODE_AUTO or status.motion_id == 1
    )
    is_feeding = status.motion_type in (_STRAIGHT_FEED, _ARC_FEED)
    may_be_threading = _may_be_threading(status, motion)
    # F comes with the modes. Under G93 it is no feed, and a thread goes by its pitch.
    knows_f = is_feeding and not (modes_are_ahead or may_be_threading or _G93 in _modes(status))
    return {
        "rpm": rpm,
        "programmed_rpm": programmed_rpm,
        "spindle_override_pct": round(100 * spindle["override"], 3),
        "feed_override_pct": round(100 * status.feedrate, 3),
        "override_allowed": bool(
            spindle["override_enabled"]
            and status.feed_override_enabled
            and not keeps_surface_speed
            and not may_be_threading
        ),
        "tool": status.tool_in_spindle if status.tool_in_spindle > 0 else None,
        "rpm_shows_limits": motion is not None,
        "feed_rate": status.current_vel if is_feeding else 0,
        "feeds_per_rev": None if modes_are_ahead else _G95 in _modes(status),
        "programmed_feed": status.settings[1] if knows_f else 0,
    }


def _write(linuxcnc: Any, hal: _Hal, request: dict[str, int]) -> None:
    command = linuxcnc.command()
    # A tap may have begun since the reading that the bridge acts on.
    if not _read(linuxcnc, hal)["override_allowed"]:
        return
    if "spindle" in request:
        command.spindleoverride(request["spindle"] / 100, 0)
    else:
        command.feedrate(request["feed"] / 100)


def main() -> None:
    # Ctrl-C is for the bridge, which ends us in its turn.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The module prints from C, and that must stay out of the answers.
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    try:
        import linuxcnc
    except ImportError:
        print("null", file=answers, flush=True)
        return
    hal = _Hal()
    for line in sys.stdin:
        if request := json.loads(line):
            _write(linuxcnc, hal, request)
        print(json.dumps(_read(linuxcnc, hal)), file=answers, flush=True)


if __name__ == "__main__":
    main()

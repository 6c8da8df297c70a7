"""Runs under LinuxCNC's own Python, and answers a line of JSON to each request on standard input.

It imports nothing of Stillcut, and ends at the first error.
"""

import json
import os
import signal
import sys
from typing import Any

# G33, G33.1, G74, G76 and G84 tie the feed to the spindle, and under G96 the speed has no fixed
# programmed value. LinuxCNC leaves `override_enabled` true in rigid tapping.
_NO_OVERRIDE_CODES = {330, 331, 740, 760, 840, 960}


def _read(linuxcnc: Any) -> dict[str, object]:
    # A new object each time: an old one goes on showing the last status after LinuxCNC has ended.
    status = linuxcnc.stat()
    status.poll()
    spindle = status.spindle[0]
    programmed_rpm = abs(spindle["speed"]) if spindle["enabled"] else 0.0
    return {
        "rpm": programmed_rpm * (spindle["override"] if spindle["override_enabled"] else 1),
        "programmed_rpm": programmed_rpm,
        "spindle_override_pct": round(100 * spindle["override"], 3),
        "feed_override_pct": round(100 * status.feedrate, 3),
        "override_allowed": bool(
            spindle["override_enabled"]
            and status.feed_override_enabled
            and not _NO_OVERRIDE_CODES.intersection(status.gcodes)
        ),
        "tool": status.tool_in_spindle if status.tool_in_spindle > 0 else None,
    }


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
    for line in sys.stdin:
        request = json.loads(line)
        if "spindle" in request:
            linuxcnc.command().spindleoverride(request["spindle"] / 100, 0)
        if "feed" in request:
            linuxcnc.command().feedrate(request["feed"] / 100)
        print(json.dumps(_read(linuxcnc)), file=answers, flush=True)


if __name__ == "__main__":
    main()

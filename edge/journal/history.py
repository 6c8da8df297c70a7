"""The journal's entries as JSON documents and as rows for a spreadsheet."""

import os
import re
import shlex
import subprocess
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import Any

from edge.config.schema import Config
from edge.journal.entries import Entry, Signal
from edge.journal.spreadsheet import inert, write_rows

_DETAILS = (
    *("duration_s", "chatter_hz", "rpm", "peak_vibration", "ended_in"),
    *("id", "spindle_override_pct", "feed_override_pct", "accepted"),
)
# They come last, so that every older column keeps its place.
_LATER = ("severity", "tool", "programmed_rpm", "cut_s", "chatter_s")


def analyze_command(signal: Signal, config: Config) -> str:
    """What to type in order to judge a signal as the monitor did."""
    # Without --channels, one that is called "speed" or that never moved would be left out.
    numbers = [str(number) for number, _ in enumerate(signal.channels, 1)]
    are_plain = all(re.fullmatch(r"\w+", name) for name in signal.channels)
    words = ["stillcut", "analyze", str(signal.path), "--rpm", f"{signal.rpm:g}"]
    words += ["--teeth", str(signal.teeth)] if signal.teeth else []
    words += ["--channels", ",".join(signal.channels if are_plain else numbers)]
    for low, high in config.daq.ignore_hz if config.daq else []:
        words += ["--ignore-hz", f"{low:g}:{high:g}"]
    if models := config.control.models:
        words += ["--models", str(models.absolute())]
    return command_line(words)


def command_line(words: list[str]) -> str:
    """Quoted for this system's shell."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def document(entry: Entry, signals: list[Signal], config: Config) -> dict[str, Any]:
    return {
        "time": entry.time,
        "source": entry.source,
        "kind": entry.kind,
        "message": entry.message,
        "details": entry.details,
        "signals": [
            {"file": str(one.path), "time": one.time, "analyze": analyze_command(one, config)}
            for one in signals
        ],
    }


def write_csv(path: Path, documents: Iterable[dict[str, Any]]) -> None:
    headings = ["time", "utc_offset_h", "source", "kind", "message", *_DETAILS, "analyze", *_LATER]
    write_rows(path, headings, (map(inert, _cells(one)) for one in documents))


def _cells(one: dict[str, Any]) -> list[object]:
    when = datetime.fromtimestamp(one["time"]).astimezone()
    return [
        when.replace(tzinfo=None).isoformat(" ", "milliseconds"),
        offset.total_seconds() / 3600 if (offset := when.utcoffset()) else 0.0,
        *(one[key] for key in ("source", "kind", "message")),
        *map(one["details"].get, _DETAILS),
        " && ".join(signal["analyze"] for signal in one["signals"]),
        *map(one["details"].get, _LATER),
    ]

"""Naming what a device sends, when it is not what the configuration says."""

from collections import Counter
from collections.abc import Iterable
from typing import TypeVar

from firmware_bridge.daq import framed, text

# Noise can pass for a header or a line of numbers once, but hardly this often.
_MIN_VOTES = 3
_QUOTED_BYTES = 60

_Vote = TypeVar("_Vote")


def diagnose(data: bytes, protocol: str, columns: int) -> str:
    """Why `data` holds no samples of `columns` values in `protocol`, and the remedy."""
    formats = (form for _, form, _, _ in framed.find_headers(data))
    lines = data.splitlines()[1:-1]
    if layout := _commonest((form.version, form.channels) for form in formats):
        found, (version, width) = "framed", layout
        if version != framed.VERSION:
            return (
                f"the DAQ sends version {version} of the framed protocol, not {framed.VERSION}; "
                "use matching firmware, or upgrade Stillcut"
            )
    elif numbers := _commonest(len(text.parse_line(line)) for line in lines if line):
        found, width = "text", numbers
    elif text.is_text(data):
        quote = max(lines or [data], key=len)[:_QUOTED_BYTES].decode()
        return f"the DAQ sends text such as {quote!r}; it must send lines of numbers alone"
    else:
        return (
            f"the DAQ's bytes are not the {protocol} protocol; "
            "set daq.baud and daq.protocol to what the device uses"
        )
    if found != protocol:
        return f'the DAQ sends the {found} protocol, not {protocol}; set daq.protocol = "{found}"'
    if width != columns:
        return (
            f"the DAQ sends {width} columns where {columns} are configured; "
            "name each in daq.channels, except a tachometer's"
        )
    return "the DAQ's data is all corrupt, or beyond the limits in docs/daq.md; check the cable"


def _commonest(votes: Iterable[_Vote]) -> _Vote | None:
    for vote, count in Counter(votes).most_common(1):
        if count >= _MIN_VOTES:
            return vote
    return None

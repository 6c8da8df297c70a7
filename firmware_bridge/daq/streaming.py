"""A serial device that sends `framed` or `text` without being asked."""

import time
from typing import Literal

from firmware_bridge.daq.device import Reading, Readings
from firmware_bridge.daq.diagnosis import diagnose
from firmware_bridge.daq.framed import FramedDecoder
from firmware_bridge.daq.link import Link, is_network, open_link
from firmware_bridge.daq.pace import Pace
from firmware_bridge.daq.text import TextDecoder

StreamProtocol = Literal["framed", "text"]

# Bytes that keep coming for this long without a sample among them are the wrong bytes.
_UNDECODABLE_S = 0.2
# Room for several of the largest frames.
_EVIDENCE_BYTES = 8192
# A pulled network cable closes no connection, so a silent one is dialled again. A serial port is
# left open: opening it resets many boards.
_REDIAL_S = 5.0


def stream_readings(
    url: str, baud: int, protocol: StreamProtocol, columns: int, pace: Pace
) -> Readings:
    while True:
        with open_link(url, baud, pace) as link:
            yield Reading()
            yield from _decode(link, protocol, columns, redial=is_network(url))


def _decode(link: Link, protocol: StreamProtocol, columns: int, *, redial: bool) -> Readings:
    decoder = FramedDecoder(columns) if protocol == "framed" else TextDecoder(columns)
    evidence, numberings = b"", 0
    heard_at = undecoded_since = time.monotonic()
    while True:
        data = link.read()
        now = time.monotonic()
        rejected_before = decoder.rejected_bytes
        blocks = decoder.feed(data)
        if blocks or now - heard_at > _UNDECODABLE_S:
            evidence, undecoded_since = b"", now
        else:
            evidence = (evidence + data)[-_EVIDENCE_BYTES:]
        undecodable = None
        if data:
            heard_at = now
            if now - undecoded_since > _UNDECODABLE_S:
                undecodable, undecoded_since = diagnose(evidence, protocol, columns), now
        elif redial and now - heard_at > _REDIAL_S:
            return
        renumbered = False
        if isinstance(decoder, FramedDecoder):
            renumbered, numberings = decoder.numberings > numberings, decoder.numberings
        rejected = decoder.rejected_bytes - rejected_before
        yield Reading(blocks, now, rejected, undecodable, renumbered=renumbered)

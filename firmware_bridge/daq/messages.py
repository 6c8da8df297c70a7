"""What a live source hands to the application."""

from dataclasses import dataclass

from firmware_bridge.block import Block


@dataclass(frozen=True)
class Arrival:
    """Finite, calibrated samples of the configured channels."""

    block: Block
    received_at: float
    """`time.monotonic()` when the last sample would have been read, had the link been prompt."""
    tach_rpm: float | None = None
    """None without a tachometer, or while it gives no pulses."""


@dataclass(frozen=True)
class SourceEvent:
    """News of the source itself. docs/daq.md lists the kinds."""

    kind: str
    message: str
    healthy: bool
    """Whether samples can be trusted from now on."""

"""The section that says where samples come from."""

import os
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from edge.config.section import Section, beside_config

MAX_BANDS = 32

# The least that a value takes on the wire: an int16 with its share of a frame, or three digits
# and a separator. Each byte travels between a start and a stop bit.
_MIN_BYTES_PER_VALUE = {"framed": 2.1, "text": 4.0}
_BITS_PER_BYTE = 10
_WITHOUT_BAUD = ("socket://", "loop://", "/dev/pts/", "/dev/ttys")

_PerChannel = Annotated[
    list[float], BeforeValidator(lambda value: value if isinstance(value, list) else [value])
]


def _as_band(value: object) -> tuple[object, ...]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("write each band in brackets of its own, as in [[5900, 6100]]")
    return tuple(value)


_Band = Annotated[tuple[float, float], BeforeValidator(_as_band)]


def check_bands(bands: list[tuple[float, float]], rate_hz: float) -> None:
    """Raise `ValueError` unless these are bands of a signal at this rate, and leave some of it."""
    top_hz = rate_hz / 2
    covered_hz = 0.0
    for low, high in sorted(bands):
        if not 0 <= low < high:
            raise ValueError(f"{low:g} to {high:g} Hz is no band; go from 0 or more, upwards")
        if low >= top_hz:
            raise ValueError(
                f"the signal ends at {top_hz:g} Hz, half its sample rate, so {low:g} Hz is not "
                "in it; give the band as the spectrum shows it"
            )
        if low <= covered_hz:
            covered_hz = max(covered_hz, high)
    if covered_hz >= top_hz:
        raise ValueError("that leaves nothing to judge; ignore only the machine's own tones")


class TachometerSection(Section):
    pulses_per_rev: int = Field(1, ge=1, le=360)
    low: float
    high: float

    @model_validator(mode="after")
    def _levels_are_apart(self) -> Self:
        if self.low >= self.high:
            raise ValueError("low must be under high; put them at 1/3 and 2/3 of the pulse")
        return self


class DaqSection(Section):
    protocol: Literal["framed", "text", "dataq", "sound", "replay"] = "text"
    port: str = Field(min_length=1)
    baud: int = Field(921_600, gt=0, le=1_000_000_000)
    rate_hz: float = Field(2005.0, ge=1000, le=100_000)
    channels: list[str] = Field(["fx", "fy", "fz"], min_length=1, max_length=8)
    gain: _PerChannel = Field([1.0])
    offset: _PerChannel = Field([0.0])
    range_v: float = Field(10.0, gt=0)
    ignore_hz: list[_Band] = Field([], max_length=MAX_BANDS)
    tachometer: TachometerSection | None = None

    @property
    def columns(self) -> int:
        """How many values the device sends for each sample: the channels, then a tachometer."""
        return len(self.channels) + (self.tachometer is not None)

    @field_validator("port")
    @classmethod
    def _recording_is_beside_config(cls, port: str, info: ValidationInfo) -> str:
        if info.data.get("protocol") != "replay":
            return port
        return str(beside_config(Path(port), info))

    @field_validator("channels")
    @classmethod
    def _names_differ(cls, names: list[str]) -> list[str]:
        if len(set(names)) < len(names) or not all(name and name.isprintable() for name in names):
            raise ValueError("give each channel a printable name of its own")
        return names

    @field_validator("ignore_hz")
    @classmethod
    def _bands_are_in_the_signal(cls, bands: list[_Band], info: ValidationInfo) -> list[_Band]:
        if "rate_hz" in info.data:
            check_bands(bands, info.data["rate_hz"])
        return bands

    @model_validator(mode="after")
    def _calibration_fits(self) -> Self:
        for key, values in (("gain", self.gain), ("offset", self.offset)):
            if len(values) not in (1, len(self.channels)):
                raise ValueError(
                    f"{key} has {len(values)} values for {len(self.channels)} channels; "
                    "give one for each, or one for all"
                )
        if 0 in self.gain:
            raise ValueError("a gain of 0 erases its channel; use 1 to leave it as it is")
        return self

    @model_validator(mode="after")
    def _replay_is_fully_described(self) -> Self:
        if self.protocol == "replay":
            if self.tachometer:
                raise ValueError("a replay has no tachometer; remove [daq.tachometer]")
            # No clock can check this rate, so a default could be wrong unnoticed.
            if "rate_hz" not in self.model_fields_set:
                raise ValueError("a replay needs rate_hz; set it to the recording's sample rate")
        return self

    @model_validator(mode="after")
    def _baud_carries_the_stream(self) -> Self:
        value_bytes = _MIN_BYTES_PER_VALUE.get(self.protocol, 0)
        needed = self.rate_hz * self.columns * value_bytes * _BITS_PER_BYTE
        if self.baud < needed:
            port = self.port if "://" in self.port else os.path.realpath(self.port)
            if not port.startswith(_WITHOUT_BAUD):
                raise ValueError(
                    f"baud {self.baud} is too low for {self.columns} columns of {self.protocol} "
                    f"at {self.rate_hz:g} Hz; use {needed:.0f} or more, here and on the device"
                )
        return self

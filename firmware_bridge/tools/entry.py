"""What each format hands over: tools as the file states them, not yet judged or merged."""

from dataclasses import dataclass, field
from typing import Literal

Unit = Literal["mm", "in"]

METRES: dict[Unit, float] = {"mm": 1e-3, "in": 0.0254}
UNIT_NAMES: dict[str, Unit] = {
    **dict.fromkeys(("mm", "millimeter", "millimeters", "millimetre", "millimetres"), "mm"),
    **dict.fromkeys(("in", "inch", "inches", '"', "”", "″"), "in"),
}


@dataclass(frozen=True)
class Entry:
    """Two that are equal are one tool, as are the rows that Fusion writes for its presets."""

    place: str = field(compare=False)
    """Where it stands in the file, such as "line 3"."""
    number: int | None
    name: str = ""
    kind: str = ""
    teeth: int | None = None
    diameter: float | None = None
    unit: Unit | None = None
    helix_deg: float | None = None
    max_rpm: float | None = None
    control: bool | None = None
    has_trade_size: bool = False
    """Whether its size is given as only a drill's or a tap's is, such as #7 or M6."""
    remarks: str = field(default="", compare=False)
    """The text in the columns that are not read."""


@dataclass(frozen=True)
class Contents:
    entries: list[Entry]
    warnings: list[str] = field(default_factory=list)

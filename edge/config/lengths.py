"""Millimetres and inches: a length may be given in either, and is answered in the same."""

from dataclasses import dataclass
from enum import StrEnum

_MM_PER_INCH = 25.4


class LengthUnit(StrEnum):
    """Its text is what ends a key, a flag or a column's name, as in `depth_in`."""

    MM = "mm"
    INCH = "in"

    @property
    def mm(self) -> float:
        """Millimetres in one of it."""
        return _MM_PER_INCH if self is LengthUnit.INCH else 1.0

    def to_mm(self, value: float) -> float:
        return value if self is LengthUnit.MM else _tidy(value * self.mm)

    def from_mm(self, mm: float) -> float:
        return mm if self is LengthUnit.MM else _tidy(mm / self.mm)

    def words(self, mm: float, digits: int = 3) -> str:
        """As in "0.125 in"."""
        return f"{float(f'{self.from_mm(mm):.{digits}g}'):g} {self}"

    def fields(self, name: str, mm: float | None) -> dict[str, float | None]:
        """For JSON and CSV: always `name_mm`, and `name_in` beside it if inches were given."""
        return {f"{name}_{unit}": mm and unit.from_mm(mm) for unit in self.reported}

    @property
    def reported(self) -> tuple["LengthUnit", ...]:
        """The units of JSON and CSV, where programs count on the millimetres."""
        return (self,) if self is LengthUnit.MM else (LengthUnit.MM, self)


@dataclass(frozen=True)
class Length:
    """As the user gave it."""

    value: float
    unit: LengthUnit = LengthUnit.MM

    @property
    def mm(self) -> float:
        return self.unit.to_mm(self.value)


def _tidy(value: float) -> float:
    """So that 0.375 in is exactly 9.525 mm, and a slot is no wider than its tool."""
    return float(f"{value:.12g}")

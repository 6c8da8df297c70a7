"""What a visitor to the demo may set. No other dashboard has controls."""

from dataclasses import dataclass

from pydantic import BaseModel, ConfigDict


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", strict=True)

    depth_mm: float
    rpm: float
    auto: bool


@dataclass
class Controls:
    """The page writes `settings`, and the demo follows them."""

    settings: Settings
    depth_range_mm: tuple[float, float]
    rpm_range: tuple[float, float]

    def set(self, document: bytes) -> None:
        """Raises `ValueError` unless it is JSON for settings within the ranges."""
        wanted = Settings.model_validate_json(document)
        for value, (low, high) in (
            (wanted.depth_mm, self.depth_range_mm),
            (wanted.rpm, self.rpm_range),
        ):
            if not low <= value <= high:
                raise ValueError(f"{value:g} is not from {low:g} to {high:g}")
        self.settings = wanted

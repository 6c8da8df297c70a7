"""What all sections of the configuration have in common."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo

BACKSLASH_REMEDY = "put a path with backslashes in single quotes, as in 'C:\\data'"


class Section(BaseModel):
    """A TOML table: immutable, with no unknown keys and no silent conversions."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)


def beside_config(path: Path, info: ValidationInfo) -> Path:
    if any(character < " " for character in str(path)):  # TOML reads "C:\temp" as C:, a tab, emp
        raise ValueError(f"it holds a control character; {BACKSLASH_REMEDY}")
    folder: Path = (info.context or {}).get("folder", Path())
    try:
        return folder / path.expanduser()
    except RuntimeError:
        raise ValueError(f"there is no home folder {path.parts[0]}; give the whole path") from None


# A service starts in an arbitrary folder, so relative paths count from the configuration file.
ConfigPath = Annotated[Path, Field(strict=False), AfterValidator(beside_config)]

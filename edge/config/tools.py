"""The tools that a program may call for, from `[[tools]]` and from the shop's own library."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Self

from pydantic import Field, ValidationError, model_validator

from edge.config.control import MIN_RPM, SpindleSection
from edge.config.loads import LoadsSection
from edge.config.process import MAX_MODES, CutSection, MaterialSection, ModeSection, ToolSection
from firmware_bridge.errors import SourceError

if TYPE_CHECKING:
    from firmware_bridge.tools.library import Tool


class ListedTool(ToolSection):
    number: int = Field(ge=0)
    max_rpm: float | None = Field(None, ge=MIN_RPM)
    control: bool = True
    cut: CutSection | None = None
    material: MaterialSection | None = None
    modes: list[ModeSection] = Field([], max_length=MAX_MODES)
    loads: LoadsSection | None = None

    @model_validator(mode="after")
    def _takes_its_cut(self) -> Self:
        self.check_cut(self.cut)
        return self

    def describe(self) -> str:
        keys = ("teeth", f"diameter_{self.unit_of('diameter')}", "control")
        stated = (key for key in keys if key in self.model_fields_set)
        return ", ".join(f"{key} = {getattr(self, key)}".lower() for key in stated)


@dataclass(frozen=True)
class Toolbox:
    """With nothing listed, whatever is in the spindle is taken for the one tool there is."""

    listed: Mapping[int, ListedTool] = field(default_factory=dict)
    only_watched: Mapping[int, str] = field(default_factory=dict)
    """Why, for each listed tool that is never commanded."""
    has_default: bool = False
    """Whether `[tool]` says what is in the spindle when the machine names nothing."""
    warnings: tuple[str, ...] = ()

    def get(self, tool: int | str | None) -> ListedTool | None:
        return self.listed.get(tool) if isinstance(tool, int) else None

    def is_default(self, tool: int | str | None) -> bool:
        """Whether `[tool]`, and the sections that go with it, describe this tool."""
        return not self.listed or (tool is None and self.has_default)

    def why_only_watched(self, tool: int | str | None) -> str | None:
        if self.is_default(tool):
            return None
        if listed := self.get(tool):
            return self.only_watched.get(listed.number)
        return "the machine names no tool" if tool is None else "it is not listed"

    def spindle_with(self, tool: int | str | None, spindle: SpindleSection) -> SpindleSection:
        """The spindle's limits, with the tool's own top speed."""
        listed = self.get(tool)
        if listed and listed.max_rpm and listed.max_rpm < (spindle.max_rpm or math.inf):
            return spindle.model_copy(update={"max_rpm": listed.max_rpm})
        return spindle


def fill_toolbox(entries: Sequence[ListedTool], library: Path | None, has_default: bool) -> Toolbox:
    """Each key of an entry goes before the library's. Raises `ValueError` if either is wrong."""
    _check_numbers(entries)
    found, warnings = _read(library) if library else ((), ())
    listed = {tool.number: _from_library(tool) for tool in found}
    only_watched = {tool.number: tool.reason for tool in found if tool.reason}
    for entry in entries:
        stated = {key: getattr(entry, key) for key in entry.model_fields_set}
        listed[entry.number] = listed.get(entry.number, entry).model_copy(update=stated)
        _check_cut(listed[entry.number])
        if not entry.control:
            only_watched[entry.number] = "it is listed with control = false"
        elif "control" in stated:
            only_watched.pop(entry.number, None)
    return Toolbox(listed, only_watched, has_default, warnings)


def _check_cut(tool: ListedTool) -> None:
    """Now, and not in mid-program."""
    if tool.cut:
        try:
            tool.fitted(tool.cut)
        except ValueError as error:
            raise ValueError(f"T{tool.number}, by tool_library: {error}") from None


def _check_numbers(entries: Sequence[ListedTool]) -> None:
    first_with: dict[int, int] = {}
    for index, entry in enumerate(entries):
        first = first_with.setdefault(entry.number, index)
        if entries[first] != entry:
            one, other = (
                f"tools[{at + 1}] ({entries[at].describe()})".removesuffix(" ()")
                for at in (first, index)
            )
            raise ValueError(
                f"{one} and {other} both have the number {entry.number}; "
                "give each tool a number of its own"
            )


def _read(library: Path) -> tuple[Sequence["Tool"], tuple[str, ...]]:
    # Imported here because it loads numpy, which `history` and `dashboard` do without.
    from firmware_bridge.tools.reading import read_tools

    try:
        found = read_tools(library)
    except SourceError as error:
        raise ValueError(f"tool_library: {error}") from None
    return found.tools, found.warnings


def _from_library(tool: "Tool") -> ListedTool:
    """A size that no cutter has is left out."""
    sizes = {
        "teeth": tool.teeth,
        "diameter_mm": tool.diameter_m and tool.diameter_m * 1e3,
        "helix_deg": math.degrees(tool.helix_rad or 0),
    }
    usable = {key: value for key, value in sizes.items() if _is_valid(key, value)}
    return ListedTool(number=tool.number).model_copy(update=usable | {"max_rpm": tool.max_rpm})


def _is_valid(key: str, value: float | None) -> bool:
    try:
        ToolSection.model_validate({key: value})
    except ValidationError:
        return False
    return True

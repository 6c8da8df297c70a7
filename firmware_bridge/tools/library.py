"""From a file's entries to one tool for each number."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.columns import MOST_LISTED
from firmware_bridge.tools.entry import METRES, Contents, Entry
from firmware_bridge.tools.kinds import why_not_controlled

T = TypeVar("T")


@dataclass(frozen=True)
class Tool:
    """What the file does not state is None, or empty if it is text. All text is safe to print."""

    number: int
    name: str
    kind: str
    """In the file's own words, such as "flat end mill"."""
    teeth: int | None
    diameter_m: float | None
    helix_rad: float | None
    max_rpm: float | None
    reason: str | None
    """Why it is only watched, or None if it may be controlled."""

    @property
    def control(self) -> bool:
        return self.reason is None


@dataclass(frozen=True)
class ToolLibrary:
    tools: tuple[Tool, ...]
    """One for each number, in rising order."""
    warnings: tuple[str, ...]
    lacks_units: bool
    """Some diameters state no unit, and are left out. The monitor does without them."""


def gather(contents: Contents) -> ToolLibrary:
    entries = list(dict.fromkeys(contents.entries))
    by_number = defaultdict(list)
    for entry in entries:
        if entry.number is not None:
            by_number[entry.number].append(entry)
    if not by_number:
        raise SourceError("it holds no tool with a number; number the tools, and export them again")

    tools, warnings = [], list(contents.warnings)
    if unnumbered := [entry for entry in entries if entry.number is None]:
        warnings.append(f"left out, for want of a tool number: {_described(unnumbered)}")
    for number, sharing in sorted(by_number.items()):
        if len(sharing) == 1:
            tools.append(_tool(number, sharing[0]))
        else:
            tools.append(_in_common([_tool(number, entry) for entry in sharing]))
            warnings.append(
                f"T{number} is the number of {_described(sharing)}, so it is only watched "
                "unless [[tools]] says control = true; give each tool a number of its own"
            )
    lacks_units = any(entry.diameter and not entry.unit for entry in entries)
    return ToolLibrary(tuple(tools), tuple(warnings), lacks_units)


def _tool(number: int, entry: Entry) -> Tool:
    return Tool(
        number=number,
        name=entry.name,
        kind=entry.kind,
        teeth=entry.teeth,
        diameter_m=entry.diameter * METRES[entry.unit] if entry.diameter and entry.unit else None,
        helix_rad=None if entry.helix_deg is None else math.radians(entry.helix_deg),
        max_rpm=entry.max_rpm,
        reason=why_not_controlled(entry),
    )


def _in_common(tools: Sequence[Tool]) -> Tool:
    """What holds whichever of them is in the spindle."""
    return Tool(
        number=tools[0].number,
        name=_agreed(tool.name for tool in tools) or "",
        kind=_agreed(tool.kind for tool in tools) or "",
        teeth=_agreed(tool.teeth for tool in tools),
        diameter_m=_agreed(tool.diameter_m for tool in tools),
        helix_rad=_agreed(tool.helix_rad for tool in tools),
        max_rpm=min((tool.max_rpm for tool in tools if tool.max_rpm), default=None),
        reason=f"{len(tools)} different tools have this number",
    )


def _agreed(values: Iterable[T]) -> T | None:
    distinct = set(values)
    return distinct.pop() if len(distinct) == 1 else None


def _described(entries: Sequence[Entry]) -> str:
    described = [_description(entry) for entry in entries[:MOST_LISTED]]
    if len(entries) > MOST_LISTED:
        described.append(f"{len(entries) - MOST_LISTED} more")
    return " and ".join(described)


def _description(entry: Entry) -> str:
    facts = [entry.place]
    if entry.diameter:
        facts.append(f"diameter {entry.diameter:g} {entry.unit or ''}".strip())
    if entry.teeth:
        facts.append(f"{entry.teeth}-flute")
    return f"{entry.name or entry.kind or 'a tool'!r} ({', '.join(facts)})"

"""Changing a configuration file in place, and leaving all else in it as its author wrote it.

Each function takes the number of a listed `tool` to write under its `[[tools]]` entry, and
returns the configuration as it then is. The file is replaced only by text that loads, and that
differs in nothing but what was asked for. Otherwise they raise `UsageError`.
"""

import tomllib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile, zip_longest
from pathlib import Path
from typing import Any

import tomlkit

from edge.config.blocks import Block, Values, assign, insert_block, join_blocks, split_blocks
from edge.config.loading import check_config, parse_toml
from edge.config.schema import Config
from edge.config.text import TextFile
from edge.errors import UsageError
from models.process import Axis, Mode


def replace_section(path: Path, name: str, values: Values, tool: int | None = None) -> Config:
    """Make a section, such as "material", hold these keys and no others."""
    return _update(path, _Change(name, [values], None), tool)


def replace_modes(
    path: Path, modes: Sequence[Mode], tool: int | None = None, axes: Collection[Axis] = ()
) -> Config:
    """Put these in place of all the modes of their axes, and of any further `axes`."""
    replaced = {*axes, *(mode.axis for mode in modes)}
    return _update(path, _Change("modes", [mode_values(mode) for mode in modes], replaced), tool)


def mode_values(mode: Mode) -> Values:
    """A mode's keys, to more digits than any test can tell."""
    values: dict[str, float | str] = {
        "axis": mode.axis,
        "frequency_hz": round(float(mode.frequency_hz), 2),
        "damping_ratio": float(f"{mode.damping_ratio:.4g}"),
        "stiffness_n_per_m": float(f"{mode.stiffness_n_per_m:.4g}"),
    }
    return values | ({"skew": float(f"{mode.skew:.4g}")} if mode.skew else {})


@dataclass(frozen=True)
class _Change:
    name: str
    tables: Sequence[Values]
    axes: Collection[str] | None
    """Those whose modes go; `None` for a section, of which there is only one."""

    def replaces(self, table: Mapping[str, Any]) -> bool:
        return self.axes is None or table.get("axis") in list(self.axes)


def _update(path: Path, change: _Change, tool: int | None) -> Config:
    file = TextFile.read(path)
    old = parse_toml(file)
    # The part that is replaced may be what is wrong, as when there are too many modes.
    rest = _apart(old, change, tool)[0]
    check_config(rest, path)
    if tool is not None and all(entry["number"] != tool for entry in old.get("tools", [])):
        check_config(old, path).require_tool(tool)
    blocks = split_blocks(file.text)
    _edit(blocks, change, tool)
    text = join_blocks(blocks)
    try:
        new = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        new = {}
    kept, written = _apart(new, change, tool)
    if kept != rest or written != list(change.tables):
        raise UsageError(
            f"cannot update {change.name} in {path} as it is laid out, so it is left as it was; "
            "write it under a heading of its own, as docs/configuration.md shows"
        )
    try:
        config = check_config(new, path)
    except UsageError as error:
        raise UsageError(f"nothing is changed, since the result would be wrong: {error}") from None
    if text != file.text:
        file.replace(text)
    return config


def _apart(
    document: dict[str, Any], change: _Change, tool: int | None
) -> tuple[dict[str, Any], list[Any]]:
    """What a change must leave alone, and the tables that it is about."""
    rest = owner = dict(document)
    if tool is not None:
        owner = {"number": tool}
        entries = document.get("tools", [])
        if _is_list_of_tables(entries):
            rest["tools"] = [dict(entry) for entry in entries]
            owner = next((one for one in rest["tools"] if one.get("number") == tool), owner)
            if not any(one is owner for one in rest["tools"]):
                rest["tools"].append(owner)
    if change.axes is None:
        return rest, [owner.pop(change.name)] if isinstance(owner.get(change.name), dict) else []
    if not _is_list_of_tables(modes := owner.get(change.name, [])):
        return rest, []
    owner[change.name] = [mode for mode in modes if not change.replaces(mode)]
    return rest, [mode for mode in modes if change.replaces(mode)]


def _is_list_of_tables(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def _edit(blocks: list[Block], change: _Change, tool: int | None) -> None:
    if tool is not None and "tools" in blocks[0].values:  # tools = [{number = 7}]
        with blocks[0].edited() as top:
            if all(entry["number"] != tool for entry in top["tools"]):
                top["tools"].append(_inline({"number": tool}))
            _edit_inline(next(one for one in top["tools"] if one["number"] == tool), change)
        return
    owner, *parts = blocks if tool is None else _entry_and_parts(blocks, tool)
    if change.name in owner.values:
        with owner.edited() as table:
            _edit_inline(table, change)
        return
    path = (*owner.path, change.name)
    heading = ("[{}]" if change.axes is None else "[[{}]]").format(".".join(path))
    alike = [block for block in parts if block.path == path]
    replaced = [block for block in alike if change.replaces(block.values)]
    neighbours = replaced or alike or ([] if tool is None else [owner, *parts])
    last = neighbours[-1] if neighbours else None
    for block, values in zip_longest(replaced, change.tables):
        if block is None:
            last = insert_block(blocks, last, heading, values)
        elif values is None:
            block.remove()
        else:
            with block.edited() as table:
                assign(table, values)


def _entry_and_parts(blocks: list[Block], tool: int) -> list[Block]:
    """A tool's `[[tools]]` and its sections. One from the library gets an entry."""
    entries = (one for one in blocks if one.path == ("tools",) and one.values["number"] == tool)
    entry = next(entries, None) or insert_block(blocks, None, "[[tools]]", {"number": tool})
    following = takewhile(lambda one: one.path != ("tools",), blocks[blocks.index(entry) + 1 :])
    return [entry, *(block for block in following if block.path[0] == "tools")]


def _edit_inline(owner: Any, change: _Change) -> None:
    """Where the file has braces or dotted keys in place of headings."""
    if change.name not in owner:
        owner[change.name] = tomlkit.inline_table() if change.axes is None else tomlkit.array()
    if change.axes is None:
        # tomlkit's view of dotted keys that stand apart is stale after a deletion, so get it anew.
        for key in set(owner[change.name]) - set(change.tables[0]):
            del owner[change.name][key]
        assign(owner[change.name], change.tables[0])
        return
    modes = owner[change.name]
    places = [place for place, mode in enumerate(modes) if change.replaces(mode)]
    for place, values in zip(places, change.tables, strict=False):
        if modes[place] != values:
            modes[place] = _inline(values)
    for place in reversed(places[len(change.tables) :]):
        del modes[place]
    for values in change.tables[len(places) :]:
        modes.append(_inline(values))


def _inline(values: Values) -> Any:
    assign(table := tomlkit.inline_table(), values)
    return table

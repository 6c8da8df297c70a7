"""TOML text as a row of blocks, each a heading with its keys, that can be edited one by one.

tomlkit alone would not leave the rest of a file as it is. It gathers `[[modes]]` that stand
apart, and takes the comments above a heading for a part of the table before, with which they
would be deleted. So it is handed one block at a time.
"""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import tomlkit
from tomlkit.items import Item

Values = Mapping[str, float | str]


@dataclass(eq=False)
class Block:
    path: tuple[str, ...]
    """Such as ("tools", "modes"); empty for the keys above the first heading."""
    body: str
    tail: str = ""
    """The blank lines and comments after the last key."""
    newline: str = "\n"

    @property
    def values(self) -> Any:
        return _descend(tomllib.loads(self.body), self.path)

    @contextmanager
    def edited(self) -> Iterator[Any]:
        """Its table, to change. A comment whose key is removed stays, on a line of its own."""
        document = tomlkit.parse(self.body)
        yield _descend(document, self.path)
        self._become(document.as_string())

    def remove(self) -> None:
        """All but its comments."""
        self._become("")
        self.path = ("removed",)
        if not self.body:
            self.tail = self.tail.lstrip("\r\n")

    def _become(self, body: str) -> None:
        lost = _comments(self.body)
        for comment in _comments(body):
            if comment in lost:
                lost.remove(comment)
        body += "".join(f"{comment}\n" for comment in lost)
        self.body = re.sub(r"\r?\n", self.newline, body)


def split_blocks(text: str) -> list[Block]:
    """`text` is valid TOML. Joined, the blocks give it back, with its last line ended."""
    newline = "\r\n" if 2 * text.count("\r\n") > text.count("\n") else "\n"
    if text and not text.endswith("\n"):
        text += newline
    blocks = [Block((), "", newline=newline)]
    for line in re.findall(r".*\n", text):
        last, start = blocks[-1], line.lstrip()[:1]
        # Within an array or a string of several lines, a bracket begins no heading.
        if start == "[" and _is_whole(last.body):
            blocks.append(Block(_path(line), line, newline=newline))
        elif start in ("", "#") and _is_whole(last.body):
            last.tail += line
        else:
            last.body, last.tail = last.body + last.tail + line, ""
    return blocks


def join_blocks(blocks: list[Block]) -> str:
    return "".join(block.body + block.tail for block in blocks)


def insert_block(blocks: list[Block], after: Block | None, heading: str, values: Values) -> Block:
    """A new block, right after another's last key, or else at the very end."""
    before = after or blocks[-1]
    block = Block(_path(heading), heading + "\n", newline=before.newline)
    with block.edited() as table:
        assign(table, values)
    if after:
        block.tail, after.tail = after.tail, ""
    if re.search(r"\S[ \t]*\r?\n\Z", before.body + before.tail):
        before.tail += before.newline
    blocks.insert(blocks.index(before) + 1, block)
    return block


def assign(table: Any, values: Values) -> None:
    """Make a table hold just these. A key that stays keeps its place and its comment."""
    for key in [key for key in table if key not in values]:
        del table[key]
    for key, value in values.items():
        if table.get(key) != value:
            table[key] = _item(value)


def as_toml(values: Values) -> str:
    return "\n".join(f"{key} = {_item(value).as_string()}" for key, value in values.items())


def _item(value: float | str) -> Item:
    """A stiffness reads better as 7.249e+06 than with all its noughts."""
    if isinstance(value, float) and abs(value) >= 1e6 and float(f"{value:g}") == value:
        return tomlkit.value(f"{value:g}")
    return tomlkit.item(value)


def _is_whole(text: str) -> bool:
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return False
    return True


def _path(heading: str) -> tuple[str, ...]:
    path: tuple[str, ...] = ()
    document = tomllib.loads(heading)
    while table := _descend(document, path):
        path += tuple(table)
    return path


def _descend(table: Any, path: tuple[str, ...]) -> Any:
    for key in path:
        table = table[key][0] if isinstance(table[key], list) else table[key]
    return table


def _comments(text: str) -> list[str]:
    found = re.findall(r""""(?:[^"\\\n]|\\.)*"|'[^'\n]*'|(#[^\r\n]*)""", text)
    return [comment for comment in found if comment]

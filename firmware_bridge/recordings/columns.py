"""Columns, and finding them by the name that a user types."""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from firmware_bridge.errors import SourceError
from firmware_bridge.printable import printable

MOST_LISTED = 20  # Names in one message, which is one line.


@dataclass(frozen=True)
class Column:
    name: str
    """Empty if the file gives none."""
    unit: str = ""
    kind: Literal["number", "clock", "text"] = "number"
    """A clock holds times of day, which are read as seconds since midnight."""

    @property
    def leaf(self) -> str:
        """The name without the MATLAB struct or TDMS group around it."""
        return re.split(r"[./](?=\w)", self.name)[-1]


def label(text: object) -> str:
    """A name or unit from a file, on one line and without control characters."""
    return " ".join(printable(str(text)).split())


def key(name: str) -> str:
    """What is left of a name without case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def matches(columns: Sequence[Column], name: str) -> list[int]:
    """The columns that `name` fits best, so that "fx", "Fx [N]" and "fx_n" all find "Fx (N)"."""
    if exact := [index for index, column in enumerate(columns) if column.name == name]:
        return exact
    return [
        index
        for index, column in enumerate(columns)
        if key(name) in {key(column.name), key(column.name + column.unit), key(column.leaf)} - {""}
    ]


def find(columns: Sequence[Column], name: str, noun: str) -> int:
    found = matches(columns, name)
    if len(found) > 1:
        numbers = " and ".join(str(index + 1) for index in found)
        raise SourceError(f"{noun}s {numbers} are all called {name!r}; give each its own name")
    if not found:
        names = {key(column.name): column.name for column in columns}
        close = difflib.get_close_matches(key(name), names, n=1)
        hint = f"did you mean {names[close[0]]!r}? It has" if close else "it has"
        raise SourceError(f"no {noun} {name!r}; {hint} {listing([c.name for c in columns])}")
    return found[0]


def listing(names: Sequence[str]) -> str:
    more = f" and {len(names) - MOST_LISTED} more" if len(names) > MOST_LISTED else ""
    return ", ".join(repr(name) for name in names[:MOST_LISTED]) + more

"""Reading a configuration file, with errors that name the key and the remedy."""

import difflib
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from edge.config.schema import Config
from edge.config.section import BACKSLASH_REMEDY, Section
from edge.config.text import TextFile
from edge.errors import UsageError
from firmware_bridge.printable import printable, shortened

_LONGEST_QUOTE = 80

# The usual slips in a line that is not TOML, which the parser's own words do not explain.
_SLIPS = {
    r'".*\\': BACKSLASH_REMEDY,
    r"=\s*-?\d+,\d": "write a number with a decimal point, and no thousands separator",
    r"[\xa0\u2018-\u201e]": "type its quotes and spaces anew, since a word processor changed them",
    r"=\s*(?!true|false)[A-Za-z/]": "put text in quotes",
}


def load_config(path: str | Path) -> Config:
    """Read and check a TOML configuration. Raises `UsageError`, a `ValueError`, if it is wrong."""
    return check_config(parse_toml(TextFile.read(Path(path))), Path(path))


def load_without_library(path: Path) -> Config:
    """For a command that needs no tools, and must work while the library's share is down."""
    document = parse_toml(TextFile.read(path))
    document.pop("tool_library", None)
    return check_config(document, path)


def check_config(document: dict[str, Any], path: Path) -> Config:
    """What was read from `path`, or is about to be written there."""
    try:
        return Config.model_validate(document, context={"folder": path.parent})
    except ValidationError as error:
        # A misspelt key is also a missing one, and the spelling is the better hint.
        first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        raise UsageError(printable(f"{path}: {_explain(first)}")) from None


def parse_toml(file: TextFile) -> dict[str, Any]:
    try:
        return tomllib.loads(file.text)
    except tomllib.TOMLDecodeError as error:
        fault, remedy = shortened(str(error), 2 * _LONGEST_QUOTE), _remedy(file.text, error)
        raise UsageError(f"{file.path} is not valid TOML: {fault}; {remedy}") from None


def _remedy(text: str, error: tomllib.TOMLDecodeError) -> str:
    if " twice" in str(error):
        return "keep one of the two sections, and delete the other"
    number = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(number[1]) - 1 if number else -1].partition("#")[0]
    slips = (remedy for pattern, remedy in _SLIPS.items() if re.search(pattern, line))
    return next(slips, "correct that line")


def _explain(problem: ErrorDetails) -> str:
    location = problem["loc"]
    key = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in location).lstrip(".")
    key = shortened(key if key.isprintable() else repr(key), _LONGEST_QUOTE)
    match problem["type"]:
        case "extra_forbidden":
            section = [part for part in location[:-1] if isinstance(part, str)]
            return f"unknown key {key}; {_suggest(section, str(location[-1]))}"
        case "missing" if key.endswith("_mm"):
            return f"{key} is missing; add it, or {str(location[-1]).removesuffix('mm')}in"
        case "missing":
            return f"{key} is missing; add it as docs/configuration.md shows"
        case "value_error":
            return ": ".join(filter(None, [key, problem["msg"].removeprefix("Value error, ")]))
        case "model_type":
            return f"{key} must be a section; write [{key}] on a line of its own, above its keys"
        case "list_type" if location[-1] in ("modes", "tools"):
            heading = ".".join(part for part in location if isinstance(part, str))
            return f"{key} must be a list; head each entry with [[{heading}]], in double brackets"
        case "too_long":
            count, most = (problem["ctx"][name] for name in ("actual_length", "max_length"))
            return f"{key} has {count} entries, and the most is {most}; delete the rest"
        case _:
            rule = problem["msg"].replace("Input should", "it should")
            given = shortened(repr(problem["input"]), _LONGEST_QUOTE)
            return f"{key} is {given}; {rule[0].lower()}{rule[1:]}"


def _suggest(section: list[str], unknown: str) -> str:
    keys = list(_known_keys(Config))
    siblings = [key[-1] for key in keys if key[:-1] == section]
    elsewhere = [".".join(key) for key in keys if key[-1] == unknown]
    if unknown in elsewhere:
        return "move it to the top of the file, above the first section"
    # A key typed without its unit is a short string, and so a poor match by ratio alone.
    longer = [name for name in siblings if name.startswith(f"{unknown}_")]
    guesses = longer or elsewhere or difflib.get_close_matches(unknown.lower(), siblings)
    if len(longer) > 1 and {name.removeprefix(unknown) for name in longer} == {"_mm", "_in"}:
        return f"did you mean {unknown}_mm or {unknown}_in?"
    return f"did you mean {guesses[0]}?" if guesses else f"use one of {', '.join(siblings)}"


def _known_keys(annotation: Any) -> Iterator[list[str]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        for name, field in annotation.model_fields.items():
            yield [name]
            yield from ([name, *key] for key in _known_keys(field.annotation))
    for member in get_args(annotation):
        yield from _known_keys(member)

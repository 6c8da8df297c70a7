"""Reading a configuration file, with errors that name the key and the remedy."""

import codecs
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
from edge.errors import UsageError

# The usual slips in a line that is not TOML, which the parser's own words do not explain.
_SLIPS = {
    r'".*\\': BACKSLASH_REMEDY,
    r"=\s*-?\d+,\d": "write a number with a decimal point, and no thousands separator",
    r"[\xa0\u2018-\u201e]": "type its quotes and spaces anew, since a word processor changed them",
    r"=\s*(?!true|false)[A-Za-z/]": "put text in quotes",
}


def load_config(path: str | Path) -> Config:
    """Read and check a TOML configuration. Raises `UsageError`, a `ValueError`, if it is wrong."""
    path = Path(path)
    try:
        return Config.model_validate(_read_toml(path), context={"folder": path.parent})
    except ValidationError as error:
        # A misspelt key is also a missing one, and the spelling is the better hint.
        first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        raise UsageError(f"{path}: {_explain(first)}") from None


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        raw = path.read_bytes()
        # Notepad and PowerShell save with a byte-order mark, or as UTF-16.
        is_utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = raw.decode("utf-16" if is_utf16 else "utf-8-sig")
        return tomllib.loads(text)
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}; check the path") from None
    except UnicodeDecodeError:
        raise UsageError(f"{path} is not UTF-8 text; save it as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"{path} is not valid TOML: {error}; {_remedy(text, error)}") from None


def _remedy(text: str, error: tomllib.TOMLDecodeError) -> str:
    number = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(number[1]) - 1 if number else -1].partition("#")[0]
    slips = (remedy for pattern, remedy in _SLIPS.items() if re.search(pattern, line))
    return next(slips, "correct that line")


def _explain(problem: ErrorDetails) -> str:
    location = problem["loc"]
    key = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in location).lstrip(".")
    match problem["type"]:
        case "extra_forbidden":
            section = [part for part in location[:-1] if isinstance(part, str)]
            return f"unknown key {key}; {_suggest(section, str(location[-1]))}"
        case "missing":
            return f"{key} is missing; add it as docs/configuration.md shows"
        case "value_error":
            return ": ".join(filter(None, [key, problem["msg"].removeprefix("Value error, ")]))
        case "model_type":
            return f"{key} must be a section; write [{key}] on a line of its own, above its keys"
        case "list_type" if location[-1] in ("modes", "tools"):
            heading = ".".join(part for part in location if isinstance(part, str))
            return f"{key} must be a list; head each entry with [[{heading}]], in double brackets"
        case _:
            rule = problem["msg"].replace("Input should", "it should")
            return f"{key} is {problem['input']!r}; {rule[0].lower()}{rule[1:]}"


def _suggest(section: list[str], unknown: str) -> str:
    keys = list(_known_keys(Config))
    siblings = [key[-1] for key in keys if key[:-1] == section]
    elsewhere = [".".join(key) for key in keys if key[-1] == unknown]
    if unknown in elsewhere:
        return "move it to the top of the file, above the first section"
    # A key typed without its unit is a short string, and so a poor match by ratio alone.
    longer = [name for name in siblings if name.startswith(f"{unknown}_")]
    guesses = longer or elsewhere or difflib.get_close_matches(unknown.lower(), siblings)
    return f"did you mean {guesses[0]}?" if guesses else f"use one of {', '.join(siblings)}"


def _known_keys(annotation: Any) -> Iterator[list[str]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        for name, field in annotation.model_fields.items():
            yield [name]
            yield from ([name, *key] for key in _known_keys(field.annotation))
    for member in get_args(annotation):
        yield from _known_keys(member)

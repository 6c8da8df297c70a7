"""Writing a result to a file: refused before the work starts, and never left half-written."""

import os
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from edge.errors import UsageError

PICTURE = (".png", ".svg")
PAGE = (".html", ".htm")


def check_output(path: Path | None, suffixes: Sequence[str], *inputs: Path | None) -> None:
    """Refuse a path that `replaced` would fail on, or that is one of the `inputs` by any name."""
    if path is None:
        return
    if path.exists() and any(one and one.exists() and path.samefile(one) for one in inputs):
        raise UsageError(f"{path} is the input, and would be overwritten; choose another name")
    if path.exists() and not path.is_file():
        raise UsageError(f"{path} is not a file; give a file's name, such as out{suffixes[0]}")
    if path.suffix.lower() not in suffixes:
        raise UsageError(f"cannot write {path} in that format; end it in {' or '.join(suffixes)}")
    with _draft_for(path) as draft:
        draft.touch()
        if path.exists():
            path.open("ab").close()


@contextmanager
def replaced(path: Path) -> Iterator[Path]:
    """A draft to write, with the same suffix. It takes the place of `path` once it is whole."""
    with _draft_for(path) as draft:
        yield draft
        draft.replace(os.path.realpath(path))


@contextmanager
def _draft_for(path: Path) -> Iterator[Path]:
    # `Path.resolve` would raise a RuntimeError for a loop of links.
    draft = Path(os.path.realpath(path)).with_name(f".{secrets.token_hex(4)}{path.suffix}")
    try:
        try:
            yield draft
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise UsageError(
            f"cannot write {path} ({error.strerror}); check that the folder exists, "
            "may be written to, and has room"
        ) from None

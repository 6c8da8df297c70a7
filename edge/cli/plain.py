"""Output in which a file's name or content cannot drive the terminal.

An escape can recolour, erase or retitle it. So all text is made printable on its way out: what
`print`, logging and warnings write by `plain_output`, and what rich draws by
`common.console`, which alone may add escapes of its own.
"""

import logging
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast

from firmware_bridge.printable import printable, shortened

_LONGEST_MESSAGE = 1000


def one_line(message: str) -> str:
    """An error or a warning, of bounded length."""
    return printable(shortened(message, _LONGEST_MESSAGE))


def print_warning(message: str) -> None:
    print("warning:", one_line(message), file=sys.stderr)


def plain_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


@contextmanager
def plain_output() -> Iterator[None]:
    """What `edge.desk` logs, from where no result can carry it, is printed too, once each."""
    desk = logging.getLogger("edge.desk")
    desk.addHandler(printer := _WarningPrinter())
    try:
        with redirect_stdout(_filtered(sys.stdout)), redirect_stderr(_filtered(sys.stderr)):
            yield
    finally:
        desk.removeHandler(printer)


def unfiltered(stream: TextIO) -> TextIO:
    return getattr(stream, "unfiltered", stream)


class _WarningPrinter(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._said:
            self._said.add(message)
            print_warning(message)


class _Filter:
    def __init__(self, stream: TextIO) -> None:
        self.unfiltered = stream

    def write(self, text: str) -> int:
        return self.unfiltered.write(plain_lines(text))

    def writelines(self, lines: Iterable[str]) -> None:
        self.write("".join(lines))

    def __getattr__(self, name: str) -> Any:
        return getattr(self.unfiltered, name)


def _filtered(stream: TextIO | None) -> TextIO | None:
    """There is no stream under pythonw."""
    return stream and cast(TextIO, _Filter(stream))

"""The operations in a terminal."""

from collections.abc import Iterable, Iterator

from rich.console import Console

from edge.desk.operations.words import counted, duration, speed_words
from edge.journal.changes import ARROW
from edge.messages.severity import severity_text
from edge.messages.summary import OperationSummary
from firmware_bridge.printable import printable

_STYLES = {"quiet": "", "change_speed": "bold cyan", "no_speed_helps": "bold red"}


def print_operations(terminal: Console, operations: Iterable[OperationSummary]) -> None:
    # A Windows console, or a pipe there, may have no arrow.
    arrow = ARROW if ARROW.encode(terminal.encoding, "ignore") else "->"
    for one in operations:
        headline = printable(one.message).replace(ARROW, arrow)
        terminal.print(headline, style=_STYLES.get(one.finding, "bold yellow"), soft_wrap=True)
        for line in _details(one):
            terminal.print(f"    {printable(line)}", soft_wrap=True)


def _details(one: OperationSummary) -> Iterator[str]:
    figures = f"{counted(one.runs, 'run')}, {duration(one.cut_s)} in cut"
    if one.chatter_s:
        figures += f", {duration(one.chatter_s)} in chatter; severity {severity_text(one.severity)}"
    yield figures
    if one.speeds:
        yield ", ".join(map(speed_words, one.speeds))
    if one.only_watched:
        yield f"only watched: {one.only_watched}"

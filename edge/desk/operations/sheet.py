"""The operations as rows for a spreadsheet."""

from collections.abc import Iterable
from pathlib import Path

from edge.desk.operations.words import speed_words
from edge.journal.spreadsheet import inert, write_rows
from edge.messages.summary import OperationSummary

_AS_THEY_ARE = ("name", "tool", "programmed_rpm", "runs", "cut_s", "chatter_s", "severity")
_COLUMNS = (
    *_AS_THEY_ARE,
    *("speeds", "only_watched", "finding", "programmed_feed"),
    *("new_rpm", "new_feed", "new_feed_pct", "message"),
)


def write_sheet(path: Path, operations: Iterable[OperationSummary]) -> None:
    write_rows(path, _COLUMNS, (map(inert, _cells(one)) for one in operations))


def _cells(one: OperationSummary) -> list[object]:
    change = one.change
    return [
        *(getattr(one, name) for name in _AS_THEY_ARE),
        ", ".join(map(speed_words, one.speeds)),
        one.only_watched,
        one.finding,
        _only(one.programmed_feeds),
        *((change.rpm, _only(change.feeds), change.feed_pct) if change else (None,) * 3),
        one.message,
    ]


def _only(feeds: list[float]) -> float | None:
    return feeds[0] if len(feeds) == 1 else None

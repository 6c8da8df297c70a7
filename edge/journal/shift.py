"""The operations that a monitor has seen since it started, for the `operations` topic."""

from collections.abc import Sequence
from itertools import accumulate

from pydantic_core import to_json

from edge.journal.history import command_line
from edge.journal.operations import Recall, Tallies, Tally
from edge.journal.runs import Known, Progress, Run
from edge.messages.documents import OperationsDocument
from edge.messages.operation import Operation
from edge.messages.summary import LiveOperation, OperationSummary

MAX_LISTED = 30
MAX_BYTES = 32 * 1024  # half of what a listener accepts

_MAX_COUNTED = 200
_FORGET = ("stillcut", "memory", "CONFIG", "--forget")


class Shift:
    def __init__(self, anticipates: bool) -> None:
        self._anticipates = anticipates
        self._tallies = Tallies(_MAX_COUNTED)
        self._under_way: Run | None = None

    def hear(self, progress: Progress) -> None:
        self._under_way = None if progress.is_over else progress.run
        if progress.is_over:
            self._tallies.add(progress.run)

    def document(
        self, time: float, remembered: Sequence[Operation], recall: Recall
    ) -> OperationsDocument:
        """`remembered` has the latest at its end."""
        summaries = self._tallies.summaries(self._under_way, recall)
        have_run = {one.operation for one in summaries}
        others = [operation for operation in reversed(remembered) if operation not in have_run]
        total = len(summaries) + len(others)
        summaries += [Tally(one, recall(one)).summary for one in others[:MAX_LISTED]]
        summaries.sort(key=lambda one: one.finding == "quiet")
        in_memory = set(remembered)
        rows = [
            _with_memory(one, recall(one.operation) if one.operation in in_memory else None)
            for one in summaries[:MAX_LISTED]
        ]
        sizes = accumulate(len(to_json(row)) for row in rows)
        rows = [row for row, size in zip(rows, sizes, strict=True) if size <= MAX_BYTES]
        return OperationsDocument(time, rows, total - len(rows), self._anticipates)


def _with_memory(summary: OperationSummary, known: Known | None) -> LiveOperation:
    # A name may be any text, and so stays one quoted word.
    what = [summary.name] if isinstance(summary.tool, str) else summary.name.split()
    return LiveOperation(
        **vars(summary),
        quiet_override_pct=known.quiet_override_pct
        if known and not known.is_out_of_reach
        else None,
        forget=command_line([*_FORGET, *what]) if known else None,
    )

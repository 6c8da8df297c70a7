"""A running monitor's operations, counted for the journal and for the `operations` topic."""

import time
from dataclasses import replace
from functools import partial

from edge.journal.journal import Journal
from edge.journal.runs import Known, Progress, Runs, Setting
from edge.journal.shift import Shift
from edge.messages.documents import OperationsDocument
from edge.messages.operation import Operation
from edge.monitor.monitor import Monitor
from models.detection.verdict import Verdict


class OperationLog:
    def __init__(self, monitor: Monitor, journal: Journal, anticipates: bool) -> None:
        self._monitor, self._journal = monitor, journal
        self._runs, self._shift = Runs(), Shift(anticipates)

    def follow(self, verdict: Verdict) -> None:
        self._count(self._runs.follow(verdict, setting_of(self._monitor), time.time()))

    def end(self) -> None:
        self._count(self._runs.end())

    def document(self) -> OperationsDocument:
        remembered = [record.operation for record in self._monitor.memory.records]
        return self._shift.document(time.time(), remembered, partial(_known, self._monitor))

    def _count(self, news: list[Progress]) -> None:
        for progress in news:
            self._journal.note(progress.entry)
            self._shift.hear(progress)


def setting_of(monitor: Monitor) -> Setting | None:
    """What the machine is doing, for the journal. None while the spindle stands."""
    if monitor.operation is None:
        return None
    operation, report = monitor.memory.known_as(monitor.operation), monitor.last_report
    return Setting(
        operation,
        monitor.override_pct,
        is_moving=monitor.activity == "moving",
        feed=report.programmed_feed if report else None,
        feeds_per_rev=bool(report and report.feeds_per_rev),
        known=_known(monitor, operation),
    )


def _known(monitor: Monitor, operation: Operation) -> Known:
    why = monitor.tool_config.toolbox.why_only_watched(operation.tool)
    if why or (record := monitor.memory.recall(operation)) is None:
        return Known(only_watched=why)
    known = Known(None, record.quiet_pct, record.search.resonant_pcts)
    if record.dead_end:
        return replace(known, dead_end="conclusive" if record.is_incurable else "too_short")
    return known

"""A running monitor's operations, counted for the journal and for the `operations` topic."""

import time
from functools import partial

from edge.journal.journal import Journal
from edge.journal.runs import Progress, Runs, Setting
from edge.journal.shift import Shift
from edge.live.known import known_of
from edge.messages.documents import OperationsDocument
from edge.monitor.monitor import Monitor
from models.detection.verdict import Verdict


class OperationLog:
    def __init__(self, monitor: Monitor, journal: Journal) -> None:
        self._monitor, self._journal = monitor, journal
        self._runs, self._shift = Runs(), Shift(monitor.config.control.anticipate)

    def follow(self, verdict: Verdict) -> None:
        if not self._monitor.has_lost_track:
            self._count(self._runs.follow(verdict, setting_of(self._monitor), time.time()))

    def end(self) -> None:
        self._count(self._runs.end())

    def document(self) -> OperationsDocument:
        config, memory = self._monitor.config, self._monitor.memory
        remembered = [record.operation for record in memory.records]
        return self._shift.document(time.time(), remembered, partial(known_of, config, memory))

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
        known=known_of(monitor.config, monitor.memory, operation),
    )

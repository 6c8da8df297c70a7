"""How verdicts become the runs of operations."""

from types import SimpleNamespace

import pytest

from edge.journal.runs import Known, Runs, Setting, Stint
from edge.messages.operation import Operation

T7 = Operation(7, 8000.0)


class Listener:
    def __init__(self):
        self.runs, self.news, self._tenths = Runs(), [], 0

    def hear(self, seconds, state, operation=T7, pct=100, severity=5.0, **more):
        setting = operation and Setting(operation, pct, **more)
        for _ in range(round(seconds * 10)):
            self._tenths += 1
            now_s, sighting = self._tenths / 10, SimpleNamespace(window_s=0.25)
            verdict = SimpleNamespace(state=state, time_s=now_s, sighting=sighting)
            verdict.severity = severity
            self.news += self.runs.follow(verdict, setting, 1000 + now_s)

    @property
    def ended(self):
        return [progress.run for progress in self.news if progress.is_over]


def test_a_run_holds_its_passes_and_gives_a_change_of_speed_to_neither_speed():
    listener = Listener()
    listener.hear(2, "idle", feed=5000.0)
    listener.hear(0.5, "chatter", is_moving=True, feed=1200.0)  # commanded, and not yet set
    listener.hear(0.3, "chatter", pct=92, is_moving=True, feed=1200.0)
    listener.hear(1.2, "stable", pct=92, feed=1200.0)
    listener.hear(3, "idle", pct=92)
    listener.hear(2, "stable", pct=92, feed=600.0, known=Known(quiet_override_pct=92))
    listener.hear(0.1, "stable", operation=None)

    [run] = listener.ended
    assert (run.cut_s, run.chatter_s, run.severity) == (4.0, 0.8, 5.0)
    assert run.speeds == (Stint(100, 0.5, 0.5), Stint(92, 3.0, 0.0))
    assert (run.programmed_feeds, run.known.quiet_override_pct) == ((1200, 600), 92)
    assert {(each.entry.id, each.entry.time) for each in listener.news} == {
        (listener.news[0].id, 1002.1)
    }


def test_a_run_with_both_feed_modes_holds_the_f_words_that_must_change_with_s():
    listener = Listener()
    listener.hear(2, "chatter", feed=1200.0)
    listener.hear(1, "stable", feed=0.2, feeds_per_rev=True)
    listener.hear(0.1, "stable", operation=None)
    [run] = listener.ended
    assert (run.programmed_feeds, run.feeds_per_rev) == ((1200,), False)


def test_it_is_written_each_second_while_it_cuts_and_not_in_air():
    listener = Listener()
    listener.hear(4.5, "stable")
    listener.hear(30, "idle")
    assert [each.run.cut_s for each in listener.news] == pytest.approx(
        [0.1, 1.1, 2.1, 3.1, 4.1, 4.5], abs=0.25
    )
    assert listener.news[-1].entry.message == "T7 S8000: cut for at least 4.5 s, with no chatter"


@pytest.mark.parametrize(
    ("between", "air_s", "runs"),
    [(T7, 50, 1), (T7, 61, 2), (Operation(7, 8020.0), 1, 1), (Operation(8, 8000.0), 1, 2)],
)
def test_what_ends_a_run(between, air_s, runs):
    listener = Listener()
    listener.hear(1, "stable")
    listener.hear(air_s, "idle", between)
    listener.hear(1, "stable")
    listener.news += listener.runs.end()
    assert [run.operation for run in listener.ended] == [T7] * runs

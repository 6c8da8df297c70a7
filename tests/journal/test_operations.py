"""What the programmer is told, for each way in which an operation can go."""

import shlex

import pytest
from pydantic_core import to_json

from edge.journal.runs import Known, Progress
from edge.journal.shift import MAX_LISTED, Shift
from edge.messages.operation import Operation
from edge.mqtt.link import MAX_MESSAGE_BYTES
from tests.journal.runs import cured, run, summed_up

QUIET, CHATTERS = (100, 5.0, 0.0), (100, 5.0, 4.0)
ANTICIPATED = run((92, 5.0, 0.0), quiet_override_pct=92)
NOT_NEEDED = run(QUIET, quiet_override_pct=92)
LIGHT_FEATURE = run((100, 1.5, 0.0), quiet_override_pct=92)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "T7: S8000 F1200 → S7360 F1104"),
        ({"feeds": (12.5,)}, "T7: S8000 F12.5 → S7360 F11.5"),
        ({"feeds": (12345.0,)}, "T7: S8000 F12345 → S7360 F11357"),
        ({"feeds": (), "tool": None}, "S8000 → S7360, and the feed to 92 %"),
        (
            {"feeds": (0.15,), "per_rev": True},
            "T7: S8000 → S7360; F stays, as it is per revolution (G95)",
        ),
        (
            {"feeds": (300.0, 1200.0)},
            "T7: S8000 → S7360, and every F to 92 % (F1200 → F1104, F300 → F276)",
        ),
    ],
)
def test_the_change_to_make(options, message):
    [summary] = summed_up(cured(**options))
    assert summary.message == message


@pytest.mark.parametrize(
    ("runs", "finding"),
    [
        ([run(QUIET)], "quiet"),
        ([run((90, 5.0, 0.0))], "quiet"),
        ([run(CHATTERS)], "undecided"),
        ([run(CHATTERS, only_watched="it is not listed")], "only_watched"),
        ([run(CHATTERS, dead_end="conclusive")], "no_speed_helps"),
        ([run(CHATTERS, dead_end="too_short")], "too_short"),
        ([ANTICIPATED], "change_speed"),
        ([cured(), run((92, 5.0, 0.3))], "undecided"),
        ([cured(), run((92, 5.0, 4.0), quiet_override_pct=92)], "undecided"),
        ([cured(), NOT_NEEDED], "change_speed"),
        ([cured(), *[NOT_NEEDED] * 3], "quiet"),
        ([NOT_NEEDED], "change_speed"),
        ([run(QUIET, dead_end="conclusive")], "no_speed_helps"),
        ([cured(), *[LIGHT_FEATURE] * 5], "change_speed"),
        ([cured(), *[NOT_NEEDED] * 4] * 2, "change_speed"),
        ([*[cured(), *[NOT_NEEDED] * 4] * 2, NOT_NEEDED], "quiet"),
        ([run((110, 1.0, 1.0), QUIET, quiet_override_pct=100, spares_100=True)], "quiet"),
        ([cured(), run((92, 1.0, 1.0), QUIET, quiet_override_pct=100)], "undecided"),
        ([run(QUIET, quiet_override_pct=108, spares_100=True)], "quiet"),
    ],
)
def test_the_finding(runs, finding):
    [summary] = summed_up(*runs)
    assert (summary.finding, summary.change is not None) == (finding, finding == "change_speed")
    assert ("no speed helps; cut less deep" in summary.message) == (finding == "no_speed_helps")


def test_each_speed_says_what_it_last_did():
    stints = (92, 1.0, 0.6), (85, 2.0, 0.0), (118, 0.3, 0.0), (110, 3.0, 0.0)
    [summary] = summed_up(
        cured(), run(*stints, resonant_override_pct=(85,), quiet_override_pct=110)
    )
    outcomes = {speed.override_pct: speed.outcome for speed in summary.speeds}
    assert outcomes == {
        100: "chatter",
        92: "chatter",
        85: "resonance",
        118: "too_short",
        110: "quiet",
    }
    assert (summary.runs, summary.cut_s, summary.chatter_s) == (2, 11.3, 1.2)
    assert summary.message == "T7: S8000 F1200 → S8800 F1320"


def test_quiet_at_another_speed_says_nothing_of_the_programmed_one():
    [summary] = summed_up(run((85, 5.0, 0.0)))
    assert summary.message == "T7 S8000: no chatter at 85 %, but it has not been heard at 100 %"


def test_quiet_runs_do_not_hide_chatter_that_may_be_another_features():
    [summary] = summed_up(cured(), *[NOT_NEEDED] * 3)
    assert "it chattered, but not in its last 3 runs" in summary.message
    assert "S7360 and 92 % of the feed" in summary.message


def test_that_cure_leaves_a_feed_per_revolution_as_it_is():
    options = {"feeds": (0.15,), "per_rev": True}
    [summary] = summed_up(cured(**options), *[run(QUIET, quiet_override_pct=92, **options)] * 3)
    assert "S7360 and 100 % of the feed" in summary.message


def test_a_cure_for_the_operators_own_override_does_not_condemn_the_program():
    [summary] = summed_up(run((110, 1, 1), (92, 5, 0), quiet_override_pct=92, spares_100=True))
    assert summary.message.endswith("try 100 % first")


def test_the_topic_promises_no_cure_that_cannot_be_set_but_tells_the_programmer():
    known = Known(quiet_override_pct=70, is_out_of_reach=True)
    [row] = Shift(True).document(0.0, [Operation(7, 8000.0)], lambda _: known).operations
    assert (row.quiet_override_pct, row.change.rpm) == (None, 5600)


def test_a_tool_that_comes_twice_in_a_part_keeps_both_f_words_and_an_edited_one_fades():
    finishing = run((92, 5.0, 0.0), feeds=(500.0,), quiet_override_pct=92)
    assert summed_up(cured(), finishing)[0].programmed_feeds == [1200, 500]
    assert summed_up(cured(), *[finishing] * 12)[0].programmed_feeds == [500]


def test_an_f_word_per_minute_is_changed_although_the_last_run_fed_per_revolution():
    [summary] = summed_up(cured(), cured(feeds=(0.2,), per_rev=True))
    assert summary.message == "T7: S8000 F1200 → S7360 F1104"


def test_the_worst_comes_first_and_a_wavering_s_word_is_one_operation():
    runs = run(QUIET, tool=1), ANTICIPATED, cured(tool=2), cured(tool=2, rpm=8010.0)
    summaries = summed_up(*runs, run(CHATTERS, tool=3))
    assert [(one.tool, one.runs) for one in summaries] == [(3, 1), (2, 2), (7, 1), (1, 1)]


def test_the_topic_has_what_is_remembered_whether_or_not_it_has_run():
    shift, odd = Shift(anticipates=True), Operation("-a'; rm x", 500.0)
    shift.hear(Progress(run(QUIET, tool=1), True, 0.0, "a"))
    shift.hear(Progress(cured(), False, 0.0, "b"))
    known = dict.fromkeys([odd, Operation(7, 8000.0)], Known(None, 92))
    document = shift.document(0.0, list(known), lambda one: known.get(one, Known()))
    rows = [(row.runs, row.quiet_override_pct, row.finding) for row in document.operations]
    assert rows == [(1, 92, "change_speed"), (0, 92, "change_speed"), (1, None, "quiet")]
    first, not_run, quiet = (row.forget for row in document.operations)
    assert (first, quiet) == ("stillcut memory CONFIG --forget T7 S8000", None)
    assert shlex.split(not_run)[3:] == ["--forget", odd.name]


def test_the_topic_recommends_no_cure_that_has_been_forgotten():
    shift = Shift(anticipates=True)
    shift.hear(Progress(cured(), True, 0.0, "a"))
    [row] = shift.document(0.0, [], lambda _: Known()).operations
    assert (row.finding, row.change) == ("undecided", None)


@pytest.mark.parametrize("speeds", [1, 40])
def test_the_topic_stays_small(speeds):
    shift, stints = Shift(anticipates=False), [(10 + pct, 1.0, 1.0) for pct in range(speeds)]
    for number in range(250):
        shift.hear(Progress(run(*stints, tool=f"{number}" + "\x01" * speeds), True, 0, ""))
    document = shift.document(0.0, [], lambda _: Known())
    assert 0 < len(document.operations) <= MAX_LISTED
    assert len(document.operations) + document.left_out == 200
    assert len(to_json(document)) < MAX_MESSAGE_BYTES

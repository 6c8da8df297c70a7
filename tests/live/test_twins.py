import json
from random import Random

import pytest

from edge.live.twins import Twins
from edge.mqtt.link import Message


def alarms(topic, documents):
    heard, now = [], 0.0
    twins = Twins("mill-1", heard.append, lambda: now)
    for document in documents:
        now += 0.1
        hear = twins.hear_state if topic == "state" else twins.hear_report
        hear(Message("mill-1", topic, json.dumps(document).encode(), retained=False))
    return len(heard), bool(twins.objection)


@pytest.mark.parametrize(
    "numbers",
    [
        [*range(50), *range(10**15, 10**15 + 50)],
        [*range(50), *range(50)],
        [n % 8 for n in range(100)],
        [n for n in range(100) if n % 7],
        [n // 3 for n in range(100)],
        Random(0).sample(range(2**32), 1000),
    ],
    ids=["a restart", "a restart from 0", "wrapping", "some lost", "repeats", "random"],
)
def test_one_speaker_is_no_alarm(numbers):
    assert alarms("spindle/state", [{"seq": seq} for seq in numbers]) == (0, False)


def test_two_counts_that_take_turns_are_one_alarm_that_ends_with_them():
    both = [{"seq": start + n} for n in range(50) for start in (0, 5000)]
    assert alarms("spindle/state", both) == (1, True)
    assert alarms("spindle/state", both + [{"seq": n} for n in range(50, 90)]) == (1, False)


@pytest.mark.parametrize(
    ("runs", "count"), [("aaabbb", 0), ("ababab", 1), (["a", None, "a"], 1)], ids=str
)
def test_monitors_are_known_by_their_run_and_an_old_one_by_having_none(runs, count):
    states = [{"state": "idle"} | ({"run_id": run} if run else {}) for run in runs]
    assert alarms("state", states) == (count, bool(count))

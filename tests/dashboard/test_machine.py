"""What is made of one machine's messages as time passes."""

from dataclasses import astuple

from pydantic_core import to_json

from edge.dashboard.machine import Machine
from edge.mqtt.link import Message
from tests.dashboard.shop import charts, event, state


def _hear(machine, topic, document, now_s):
    machine.hear(Message("mill-1", topic, to_json(document), retained=False), now_s)


def test_silence_is_stale_whatever_the_machines_own_clock_says():
    machine = Machine()
    _hear(machine, "state", state(time=1e12), 10)
    assert [machine.presence(now_s) for now_s in (11.9, 12.1)] == ["live", "stale"]


def test_a_state_that_trails_the_farewell_does_not_revive_it_but_later_ones_do():
    machine = Machine()
    _hear(machine, "status", {"online": False}, 10)
    _hear(machine, "state", state(), 10.1)
    assert machine.presence(10.2) == machine.presence(99) == "offline"
    _hear(machine, "state", state(), 100)
    assert machine.presence(100) == "live"


def test_a_spectrum_is_not_shown_beside_a_much_newer_state():
    machine = Machine()
    _hear(machine, "spectrum", charts()["spectrum"], 10)
    _hear(machine, "state", state(), 11)
    assert machine.detail(11)["spectrum"] == charts()["spectrum"]
    _hear(machine, "state", state(state="unknown"), 13)
    assert "spectrum" not in machine.detail(13)


def test_a_view_stays_small_however_long_the_shift():
    machine = Machine()
    for tick in range(5000):
        _hear(machine, "state", state(), tick / 10)
        _hear(machine, "event", event("chatter", f"{tick} {'x' * 2000}"), tick / 10)
    detail = machine.detail(500)
    assert detail["timeline"][0][0] == 380.1
    assert detail["events"][0].message.startswith("4999")
    assert len(to_json(detail)) < 100_000


def test_the_lobes_leave_with_their_tool_and_the_timeline_names_each_operation():
    machine = Machine()
    _hear(machine, "state", state(tool=3, operation="T3 S4000"), 10)
    _hear(machine, "lobes", charts()["lobes"], 10)
    _hear(machine, "state", state(tool=3, operation="T3 S4000"), 11)
    assert "lobes" in machine.detail(11)
    _hear(machine, "state", state(operation=None), 12)
    _hear(machine, "state", state(tool=7, operation="T7 S8000"), 13)
    detail = machine.detail(13)
    assert "lobes" not in detail
    assert [astuple(span) for span in detail["spans"]] == [
        ("T3 S4000", 10, 11),
        ("T7 S8000", 13, 13),
    ]

from edge.live.event_gate import BURST, PERIOD_S, EventGate
from edge.messages.events import Kind, Notice


def test_a_flood_is_thinned_and_counted_and_another_kind_neither_waits_nor_overtakes():
    heard, now = [], 0.0
    gate = EventGate(heard.append, lambda: now)
    for number in range(600):
        now = number / 10
        gate.offer(Notice(Kind.PAUSED, str(number)))
    gate.offer(Notice(Kind.CHATTER, "chatter"))
    assert heard.pop() == Notice(Kind.CHATTER, "chatter")
    assert len(heard) <= BURST + 60 / PERIOD_S + 1
    assert heard[-1].message.startswith("599 (and ")
    left_out = sum(int(notice.message.split()[2]) for notice in heard if "(" in notice.message)
    assert len(heard) + left_out == 600


def test_the_last_of_a_flood_comes_by_itself():
    heard, now = [], 0.0
    gate = EventGate(heard.append, lambda: now)
    for number in range(BURST + 5):
        gate.offer(Notice(Kind.PAUSED, str(number)))
    now += PERIOD_S
    gate.release()
    assert [notice.message for notice in heard[BURST:]] == ["19 (and 4 more of this kind)"]

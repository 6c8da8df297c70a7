"""A monitor's side of the conversation, for tests of the running bridge."""

from itertools import count

_IDS = count()


def command(recorder, spindle, feed=None, **fields):
    """A command that is based on the latest report."""
    return {
        "id": f"c{next(_IDS)}",
        "based_on": recorder.wait_for("spindle/state")["seq"],
        "rpm": 0,
        "spindle_override_pct": spindle,
        "feed_override_pct": spindle if feed is None else feed,
        "reason": "test",
        **fields,
    }


def ask(recorder, spindle, feed=None):
    """Send a command and return its ack. If load makes it late, it is renewed."""
    for _ in range(20):
        sent = command(recorder, spindle, feed)
        recorder.publish("spindle/command", sent)
        ack = recorder.wait_for("spindle/ack", id=sent["id"])
        if "late" not in ack.get("reason", ""):
            break
    return ack

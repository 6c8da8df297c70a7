"""A real `stillcut run` behind a link that holds its bytes back."""

from contextlib import closing

from harness.processes import wait_until
from tests.live.shop import Shop


class Link:
    """Passes on `speed` times what it is given, and queues the rest."""

    def __init__(self):
        self.speed, self.queue, self.frames = 1.0, b"", 0.0

    def __call__(self, frame):
        self.queue += frame
        size = round(self.speed * len(frame))
        passed, self.queue = self.queue[:size], self.queue[size:]
        self.frames = len(self.queue) / len(frame)
        return passed


def test_old_samples_bring_no_command_and_show_in_the_latency(tmp_path, mosquitto, recorder, spawn):
    with closing(Shop(tmp_path, mosquitto, recorder)) as shop:
        shop.spoil_bytes = link = Link()
        spawn("run", shop.config)
        shop.wait_for_states(3, state="stable", objection=None)
        link.speed, shop.chatters = 0, True
        wait_until(lambda: link.frames > 100)  # two seconds
        link.speed = 1.02
        shop.wait_for_states(30, state="chatter")
        assert shop.commands == []
        assert recorder.on("event", kind="daq_late")
        assert recorder.on("state")[-1]["latency_ms"] > 1000
        link.speed = 5
        recorder.wait_for("spindle/command")
        assert link.frames == 0

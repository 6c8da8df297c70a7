"""What the live loop asks of its source."""

import asyncio
from contextlib import nullcontext
from itertools import count

from edge.config.journal import JournalSection
from edge.live import monitor as service
from edge.messages.spindle import MachineReport
from firmware_bridge.block import Block
from firmware_bridge.daq.messages import Arrival, SourceEvent
from harness.processes import eventually
from tests.support.signals import RATE_HZ, cutting, plain_config


class ObligingSource(nullcontext):
    """Gives just what is expected, of a cut that begins to chatter, until it is not told what."""

    measured_rate_hz = None

    def __init__(self):
        super().__init__(self)
        self.asked, self.kinds, self.monitor = [(1, None)], [], None

    def expect(self, samples, slack_s=0.0):
        self.asked.append((samples, slack_s))

    async def __aiter__(self):
        await eventually(lambda: "broker_connected" in self.kinds)
        yield SourceEvent("daq_rate_ok", "", healthy=True)
        speeds = {"rpm": 3000, "programmed_rpm": 3000, "spindle_override_pct": 100}
        for seq in count():
            start_s, samples = self.monitor.time_s, self.asked[-1][0]
            if samples is None or start_s > 5:
                return
            self.monitor.report(MachineReport(seq=seq, **speeds))
            chatter_hz = 630 if start_s > 1 else None
            rows = cutting(samples / RATE_HZ, chatter_hz=chatter_hz, start_s=start_s)
            yield Arrival(Block(rows), 0.0)
            await asyncio.sleep(0)


async def test_a_command_s_window_is_read_eagerly_and_its_move_closely(
    mosquitto, tmp_path, monkeypatch
):
    source = ObligingSource()
    monkeypatch.setattr(service, "open_source", lambda _: source)
    sections = {"mqtt": mosquitto.section, "journal": JournalSection(enabled=False)}
    config = plain_config().model_copy(update={"data_dir": tmp_path, **sections})
    live = service.LiveMonitor(config, lambda notice: source.kinds.append(notice.kind))
    source.monitor = live.monitor
    await live.run()
    assert source.kinds.count("command") == 1
    (_, calm_slack_s), *_, (_, last_slack_s), (while_moving, _) = source.asked[1:]
    assert calm_slack_s > 0
    assert (last_slack_s, while_moving) == (0, None)

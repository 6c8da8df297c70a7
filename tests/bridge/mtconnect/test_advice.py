"""The monitor and the bridge's rules on a simulated mill, whose agent has news once a second."""

import pytest

from edge.bridge.limits import Limits
from edge.bridge.rules import Rules
from edge.live.simulation import build_rig
from edge.messages.events import Notice
from edge.monitor.monitor import Monitor
from harness.example import sekar_config
from tests.bridge.mtconnect.machines import new_mill
from tests.bridge.mtconnect.reader import Reader


@pytest.mark.parametrize("given", ["rpm s knob", "rpm knob", "rpm s", "rpm"])
def test_an_operator_who_follows_the_advice_cures_the_cut(given):
    config, kinds = sekar_config(control={"mode": "advise"}), []
    rig, monitor = build_rig(config), Monitor(config)
    reader, rules, spindle = Reader(new_mill()), Rules(Limits(config.spindle), 0), rig.spindle
    while "cured" not in kinds and monitor.time_s < 30:
        if monitor.advice:
            spindle.spindle_override_pct = monitor.advice.override_pct
        true = {"rpm": spindle.rpm - 0.4, "s": 2000, "knob": spindle.spindle_override_pct}
        shown = {item: true[item] for item in given.split()}
        for _ in range(5):
            reading = reader.read(monitor.time_s, tool=7, **shown)
            monitor.report(rules.observe(reading, monitor.time_s)[-1])
            outputs = monitor.feed(rig.advance(round(config.daq.rate_hz / 5)))
            kinds += [output.kind for output in outputs if isinstance(output, Notice)]
    assert kinds == ["chatter", "advice", "cured"]
    (record,) = monitor.memory.records
    assert (record.operation.name, record.quiet_pct) == ("T7 S2000", spindle.spindle_override_pct)

"""The part program of `demo --program` and `sim --program`."""

from dataclasses import replace

import pytest

from edge.bench.offline import OfflineLoop
from edge.config.loading import load_config
from edge.config.schema import Config
from edge.demo.parts import parts_of
from edge.demo.program import PROGRAM, mismatches, program_config
from edge.journal.runs import Runs
from edge.live.operations import setting_of
from edge.live.simulation import build_program_rig
from edge.monitor.monitor import Monitor
from harness.example import EXAMPLE
from tests.journal.runs import summed_up


def test_the_second_part_is_quiet_and_so_is_the_program_once_it_is_changed(tmp_path):
    config = program_config(tmp_path)
    rig, monitor, runs, news = build_program_rig(config, PROGRAM), Monitor(config), Runs(), []
    loop = OfflineLoop(config, rig, monitor)
    while rig.parts_done < 2:
        for verdict in loop.run(0.05).verdicts:
            news += runs.follow(verdict, setting_of(monitor), verdict.time_s)
        loop.log.verdicts.clear()

    first, second = parts_of(rig, [time_s for time_s, _ in loop.log.commands])
    assert first.chattered == ["T3 S4000", "T7 S8000"]
    assert (second.chatter_s, second.commands, second.commands_in_air) == (0, 2, 2)
    told = {one.tool: one for one in summed_up(*(each.run for each in news if each.is_over))}
    findings = {tool: (one.runs, one.finding, bool(one.only_watched)) for tool, one in told.items()}
    assert findings == {
        1: (2, "quiet", False),
        3: (2, "change_speed", False),
        7: (2, "change_speed", False),
        9: (2, "quiet", True),
    }
    cut_s = sum(one.cut_s for one in told.values())
    assert cut_s == pytest.approx(first.cut_s + second.cut_s, rel=0.2)

    changes = [(each, told[each.tool].change) for each in PROGRAM.operations]
    edited = tuple(replace(each, rpm=change.rpm) for each, change in changes if change)
    feeds = [change.feeds[0] for _, change in changes if change]
    assert [each.feed_mm_per_min for each in edited] == pytest.approx(feeds, abs=0.5)
    alone = build_program_rig(config, replace(PROGRAM, operations=edited))
    while not alone.parts_done:
        alone.move(5000)
    assert parts_of(alone, [])[0].chatter_s == 0


def test_the_example_is_the_demos_machine_and_another_gets_a_warning(tmp_path):
    example, demo = load_config(EXAMPLE.with_name("program.toml")), program_config(tmp_path)
    for section in ("tools", "spindle", "control", "sim"):
        assert getattr(example, section) == getattr(demo, section)
    assert (example.daq.rate_hz, mismatches(example)) == (demo.daq.rate_hz, [])
    assert "does not list T1, T3, T7, T9" in mismatches(load_config(EXAMPLE))[0]
    tools = [{"number": number, "control": number != 3} for number in (1, 3, 7, 9)]
    cutter, drill = mismatches(Config.model_validate({"tools": tools}))
    assert "T3 is a milling cutter, which the configuration only watches" in cutter
    assert "T9 is a drill" in drill


def test_the_demo_can_be_cut_short_but_not_given_a_speed(stillcut):
    assert "leave out --rpm" in stillcut("demo", "--program", "--rpm", 3000).refusal
    outcome = stillcut("demo", "--program", "--port", 0, "--seconds", 1, "--json")
    assert outcome.json == {"parts": [], "operations": []}
    assert "http://127.0.0.1:" in outcome.err

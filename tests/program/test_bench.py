from dataclasses import replace

import pytest

from edge.bench.cases import Case, case_rng
from edge.bench.programs.case import Label, ProgramCase
from edge.bench.programs.drawing import draw_program
from edge.bench.programs.figures import program_figures
from edge.bench.programs.machining import Outcome, Run, as_released, machine_program, with_stillcut
from edge.bench.programs.stability import stability_of
from edge.config.schema import Config
from harness.machines import SEKAR
from models.networks.bundle import Bundle
from sim_hw.program.program import Operation, Pass, Program, feed_m_per_s
from sim_hw.program.truth import Machined, PassTruth
from sim_hw.training.population import Job


def sekar_case(rpm=2000, depth_mm=1.5):
    return Case.draw(case_rng(0, 0, 0), Job(SEKAR.at_depth(depth_mm / 1e3), rpm, 2005))


def program_of(*tools, passes=1, depth_mm=1.5, **machine):
    """The paper's chattering cut, once for each listing."""
    feed, process = feed_m_per_s(SEKAR, 2000), SEKAR.at_depth(depth_mm / 1e3)
    path = (Pass(2.2 * feed, 0.1 * feed, air_s=1.6),) * passes
    operations = tuple(Operation(n, 2000, process, path, 1.5) for n, _ in enumerate(tools, 1))
    labels = tuple(Label(listing, "curable", 8) for listing in tools)
    case = replace(sekar_case(depth_mm=depth_mm), ramp_rpm_per_s=5000, **machine)
    return ProgramCase(Program(operations, 0.4), labels, case, 1.0)


@pytest.mark.parametrize(
    ("rpm", "depth_mm", "stability"),
    [
        (2000, 0.8, "stable"),
        (2000, 1.158, "marginal"),
        (2000, 1.5, "curable"),
        (2000, 3, "incurable"),
    ],
)
def test_operations_are_classed_as_the_tabulated_limits_say(rpm, depth_mm, stability):
    assert stability_of(sekar_case(rpm, depth_mm), is_adaptive=False) == stability


def test_the_second_part_is_quiet_where_the_first_was_cured():
    (outcome,) = machine_program(program_of("controlled"), Bundle())
    first, second = outcome.parts
    assert outcome.no_control.truth.chatter_s > 1.8
    assert 0 < first.truth.chatter_s < 1.2
    assert 0 < outcome.released.truth.chatter_s < 1.2
    assert second.truth.chatter_s == 0
    assert second.idle_s < 0.2 * second.judged_s < 0.2 * second.truth.cut_s
    ((sent_s, _),) = second.commands
    assert second.truth.start_s < sent_s < second.truth.passes[0].start_s


def test_a_plain_plc_gives_the_next_tool_its_programmed_speed():
    cured, unlisted = with_stillcut(
        program_of("controlled", "unlisted", is_plain_plc=True), Bundle()
    )
    assert cured[0].truth.passes[0].override_pct != 100
    assert [(run.truth.passes[0].override_pct, run.commands) for run in unlisted] == [(100, [])] * 2


def test_the_emulated_release_searches_anew_after_each_second_of_air():
    runs = as_released(program_of("controlled", passes=4, depth_mm=3), Bundle())
    assert len(runs[0].commands) > 5
    for sent_s, _ in runs[0].commands:
        assert any(0 < sent_s - p.start_s < p.cut_s + 0.4 for p in runs[0].truth.passes)


def test_a_drawn_program_is_what_its_configuration_says():
    case = draw_program(0, 0)
    toolbox = Config.model_validate(case.settings() | {"tools": case.tools()}).toolbox
    operations = case.program.operations
    assert 4 <= len({each.tool for each in operations}) <= 8
    assert {"mill", "drill"} <= {each.kind for each in operations}
    for operation, label in zip(operations, case.labels, strict=True):
        may_be_commanded = toolbox.why_only_watched(operation.tool) is None
        assert may_be_commanded == (label.group not in ("hole", "unlisted", "uncontrolled"))


def outcome(label, chatter_s, commands=(0, 0, 0, 0)):
    """Ten seconds of cutting, with no control, as released, and on two parts."""
    runs = [
        Run(
            Machined(0, 0, 0.0, [PassTruth(0.0, 10.0, seconds, 100)]),
            [(0.0, None)] * count,
            8.0,
            2.0,
        )
        for seconds, count in zip(chatter_s, commands, strict=True)
    ]
    return Outcome(None, label, runs[0], runs[1], tuple(runs[2:]))


def test_the_figures_count_time_and_commands_by_group():
    curable, quiet = Label("controlled", "curable"), (0, 0, 0, 0)
    programs = [
        [outcome(curable, (10, 4, 2, 0)), outcome(Label("unlisted", "curable"), (10, 2, 10, 10))],
        [
            outcome(curable, (10, 4, 2, 0.5)),
            outcome(Label("controlled", "stable"), quiet, (0, 0, 0, 1)),
            outcome(Label("controlled", "incurable"), (10,) * 4, (0, 40, 5, 1)),
        ],
    ]
    found = {(each.measure, each.method): each.value for each in program_figures(programs)}
    ways = ("no control", "as released", "first part", "second part")
    shares = [found["Cutting time in chatter, of all operations", way] for way in ways]
    assert shares == [80, 40, 48, 41]
    assert found["Cutting time taken for air, of stable operations", "first part"] == 25
    assert found["Curable operations with no chatter", "second part"] == 50
    assert found["Stable operations with a command", "both parts"] == 100
    assert found["Operations of unlisted cutters with a command", "both parts"] == 0
    ways = ("as released", "first part", "both parts")
    assert [found["Most commands for an incurable operation", way] for way in ways] == [40, 5, 6]
    assert [found["Incurable operations with over 5 commands", way] for way in ways] == [
        100,
        0,
        100,
    ]

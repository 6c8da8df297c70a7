"""What the list of tools means to the configuration, the monitor and the bridge."""

from dataclasses import replace

import pytest

from edge import Ack, Command, load_config
from edge.bridge.limits import Limits
from edge.bridge.overrides import Write
from edge.bridge.rules import Rules
from firmware_bridge.cnc.driver import Reading
from harness.example import EXAMPLE, closed_loop, sekar_config
from tests.operations.shop import DRILL, MILL, UNLISTED, Shop, config

LIBRARY = """number,type,teeth,diameter_mm,max_rpm
1,end mill,3,10,9000
2,drill,2,6.8,
3,end mill,2,6,
3,end mill,4,8,
4,slitting mill,80,63,500
"""


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "tools.csv").write_text(LIBRARY)
        (tmp_path / "mill.toml").write_text(text)
        return load_config(tmp_path / "mill.toml")

    return load


def controlled(settings):
    return [number for number in range(6) if not settings.toolbox.why_only_watched(number)]


def test_a_library_beside_the_configuration_says_which_tools_are_controlled(load):
    settings = load('tool_library = "tools.csv"\n[spindle]\nrpm = 8000')
    assert controlled(settings) == [1, 4]
    mill, saw = settings.for_tool(1), settings.for_tool(4)
    assert (mill.teeth, mill.tool.diameter_mm, mill.spindle.max_rpm) == (3, 10, 9000)
    assert (saw.teeth, saw.spindle.reachable_overrides(1000)) == (None, [])
    assert "T3" in settings.toolbox.warnings[0]


def test_an_entry_goes_before_the_library_key_by_key_and_frees_a_drill_only_by_saying_so(load):
    settings = load(
        'tool_library = "tools.csv"\ntools = [{number = 1, teeth = 2}, {number = 2, teeth = 3},'
        "{number = 3, control = true}, {number = 4, control = false}, {number = 5}]"
    )
    assert controlled(settings) == [1, 3, 5]
    assert (settings.for_tool(1).teeth, settings.for_tool(1).tool.diameter_mm) == (2, 10)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "tools = [{number = 7, teeth = 2}, {number = 1}, {number = 7, teeth = 4}]",
            r"tools\[1\] \(teeth = 2\) and tools\[3\] \(teeth = 4\) both have the number 7",
        ),
        ("[tools]\nnumber = 7", r"head each entry with \[\[tools\]\]"),
        ("[[tools]]\nteeth = 2", r"tools\[1\].number is missing"),
        ("[[tools]]\nnumber = 7\nflutes = 2", r"unknown key tools\[1\].flutes"),
        ('tool_library = "gone.json"', r"tool_library: .*gone\.json"),
        ('[control]\ntool_library = "tools.csv"', "top of the file"),
    ],
)
def test_a_mistake_is_named(load, text, message):
    with pytest.raises(ValueError, match=message):
        load(text)


def test_a_cut_that_is_wider_than_the_librarys_cutter_is_refused_before_any_part(load, tmp_path):
    (tmp_path / "own.csv").write_text("number,type,diameter_mm\n3,end mill,16\n")
    text = 'tool_library = "own.csv"\n[[tools]]\nnumber = 3\ncut = {{ radial_depth_mm = {} }}'
    assert load(text.format(16.0)).toolbox.get(3).diameter_mm == pytest.approx(16)
    with pytest.raises(ValueError, match=r"T3, by tool_library: .* a full slot is 16"):
        load(text.format(18.0))


@pytest.mark.parametrize("command", [["memory"], ["history"], ["history", "--operations"]])
def test_what_was_stored_can_be_read_while_the_library_is_away(stillcut, tmp_path, command):
    (path := tmp_path / "mill.toml").write_text('tool_library = "gone.json"')
    assert stillcut(*command, path).status == 0


@pytest.mark.parametrize("tool", [DRILL, UNLISTED, 0, "FACE_50", None])
def test_a_tool_that_is_only_watched_gets_its_alarm_one_explanation_and_no_advice(tool):
    shop = Shop(config(more={"tool": {}}))
    shop.part(tool, passes=2, cut_s=1)
    assert (shop.sent, shop.told("advice")) == ([], [])
    assert (len(shop.told("chatter")), len(shop.told("tool_only_watched"))) == (2, 1)


@pytest.mark.parametrize(("tools", "tool"), [([], UNLISTED), ([{"number": MILL}], None)])
def test_the_one_tool_stands_for_any_with_no_list_and_for_none_with_a_list(tools, tool):
    assert Shop(config(tools=tools, more={"tool": {"teeth": 4}})).part(tool)[0]


def test_no_command_exceeds_the_tools_top_speed():
    sent, _ = Shop(config(tools=[{"number": MILL, "max_rpm": 3100.0}])).part(cut_s=6)
    assert len(sent) >= 4
    assert max(each.pct for each in sent) <= 103


def test_each_tool_brings_its_own_tooth_count():
    shop = Shop(config(mode="advise", tools=[{"number": 1, "teeth": 4}, {"number": 2, "teeth": 3}]))
    shop.part(1)
    assert not shop.told("teeth_mismatch")
    shop.part(2)
    assert "not the stated 3" in shop.told("teeth_mismatch")[0]


@pytest.mark.parametrize(("tool", "is_told"), [(None, True), (1, False), (2, True), (9, False)])
def test_the_load_watch_is_silent_for_other_tools(tool, is_told):
    loads = {"max_force_n": 50.0}
    tools = [{"number": 1, "teeth": 8}, {"number": 2, "teeth": 8, "loads": loads}]
    loop = closed_loop(sekar_config(1000, 0.6, tools=tools, loads=loads))
    loop.rig.spindle.tool = tool
    assert ("overload" in loop.run(3).kinds()) == is_told


def test_lobes_are_those_of_the_tool_that_is_asked_for(stillcut, tmp_path):
    text = EXAMPLE.read_text()
    own = text[text.index("[cut]") :].replace("[cut]", "[tools.cut]")
    own = own.replace("[[modes]]", "[[tools.modes]]").replace(
        "[material]\nkt_mpa = 2000.0\nkr = 0.3", ""
    )
    own = own.replace("7e7", "14e7").replace("1e8", "2e8")
    path = tmp_path / "mill.toml"
    path.write_text(f"{text}\n[[tools]]\nnumber = 7\nteeth = 8\ndiameter_mm = 100.0\n{own}")
    ask = ("lobes", path, "--rpm", "2000:2000:1", "--method", "zero-order", "--json")
    usual, twice_as_stiff = (stillcut(*ask, *more).json["limit_mm"] for more in ([], ["--tool", 7]))
    assert twice_as_stiff == pytest.approx([2 * usual[0]], rel=0.01)
    assert "lists no T8" in stillcut(*ask, "--tool", 8).refusal
    path.write_text(f"{text}\n[[tools]]\nnumber = 7\nteeth = 8\n{own}")
    assert "diameter_in in the [[tools]] entry of T7" in stillcut(*ask, "--tool", 7).refusal


def ask_the_bridge(tool, pct):
    """Return its answer, and the highest spindle override that it wrote."""
    settings = config(
        tools=[{"number": MILL, "max_rpm": 3300.0}, {"number": DRILL, "control": False}]
    )
    rules = Rules(Limits(settings.spindle, tools=settings.toolbox), first_seq=0)
    reading = Reading(3000, 3000, 100, 100, tool=tool)
    seq = rules.observe(reading, 0)[-1].seq
    asked = {"spindle_override_pct": pct, "feed_override_pct": pct}
    outputs = rules.command(Command(id="a", based_on=seq, rpm=0, reason="", **asked), 0)
    for tick in range(1, 20):
        outputs += rules.observe(reading, tick / 10)
        if isinstance(write := outputs[-1], Write):
            reading = replace(reading, **{f"{write.knob}_override_pct": write.pct})
            reading = replace(reading, rpm=30 * reading.spindle_override_pct)
    (ack,) = [each for each in outputs if isinstance(each, Ack)]
    return ack, reading.spindle_override_pct


@pytest.mark.parametrize("tool", [DRILL, UNLISTED, None])
def test_the_bridge_refuses_a_tool_that_is_only_watched_whoever_asks(tool):
    ack, pct = ask_the_bridge(tool, 115)
    assert (ack.accepted, pct) == (False, 100)
    assert "only watched" in ack.reason


def test_the_bridge_keeps_to_the_tools_top_speed():
    ack, pct = ask_the_bridge(MILL, 115)
    assert (ack.accepted, pct) == (True, 110)

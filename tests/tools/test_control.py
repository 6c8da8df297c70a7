import pytest

from firmware_bridge.tools.entry import Entry
from firmware_bridge.tools.kinds import why_not_controlled
from tests.tools.samples import brief

MILLS = [
    "flat end mill",
    "ball end mill",
    "bull nose end mill",
    "face mill",
    "tapered mill",
    "radius mill",
    "slot mill",
    "chamfer mill",
    "dovetail mill",
    "lollipop mill",
    "form mill",
    "circle segment barrel",
    "Endmill",
    "6mmEM",
    "end_mill",
    "60° V-bit",
    "Schaftfräser",
    "end mill with threaded shank",
    "M42 end mill, thru coolant",
    "1/2-90 chamfer mill",
    "1/2-11/16 end mill",
    "Endmill 1/8-12mm",
    "1/2-40° helix mill",
    "1/2-10 flute mill",
    "variable pitch end mill",
]
NOT_MILLS = [
    "drill",
    "spot drill",
    "center drill",
    "counter sink",
    "counter bore",
    "reamer",
    "boring bar",
    "tap left hand",
    "tap right hand",
    "thread mill",
    "probe",
    "turning threading",
    "waterjet",
    "plasma cutter",
    "ThreadMill",
    "M6_Tap",
    "M8×1.25 mill",
    "M8-1.25 mill",
    "1/4-20 mill",
    "#10-32 mill",
    "20 TPI mill",
    "THDMILL",
    "Thrmill M8",
    "single form mill",
    "M6 milling cutter single point",
    "T/MILL 0.5P",
    "UN 20 pitch mill",
    "Face mill Superfly",
    "1/8 NPT mill",
    "mill-drill",
    "fly cutter",
    "drag knife",
    "Gewindefräser",
    "Bohrer",
]


def controlled(**stated):
    return why_not_controlled(Entry("line 1", 1, **stated)) is None


@pytest.mark.parametrize("words", MILLS)
def test_a_milling_cutter_is_controlled_unless_the_file_forbids_it(words):
    assert controlled(kind=words)
    assert controlled(name=words)
    assert not controlled(kind=words, control=False)


@pytest.mark.parametrize("words", NOT_MILLS)
def test_a_word_for_another_tool_overrules_everything(words):
    assert not controlled(kind=words, name="end mill", control=True)
    assert not controlled(kind="form mill", name=words, control=True)


@pytest.mark.parametrize(
    "stated",
    [{"name": "6 millimetres"}, {"name": "ball"}, {"kind": "brush", "name": "for the mill"}],
)
def test_a_tool_of_unknown_kind_needs_permission(stated):
    assert not controlled(**stated, teeth=4)
    assert controlled(**stated, control=True)


def test_a_bare_list_of_tooth_counts_is_of_milling_cutters():
    assert controlled(teeth=4)
    assert not controlled(diameter=6)


@pytest.mark.parametrize(
    "text",
    [
        "Nr.;Werkzeug;Schneiden\n1;Schaftfräser;3\n2;Bohrer;2\n",
        "Tool #,Item,Flutes,Coating\n1,,3,TiAlN\n2,Tap M6,3,\n",
        "number,name,teeth,comment\n1,6 mm end mill,3,before the drill\n2,,2,drill\n",
        "number,type,category,teeth\n1,end mill,mill,3\n2,,drill,2\n",
    ],
)
def test_a_drill_or_a_tap_is_known_in_a_column_that_is_not_read(read, text):
    assert [tool["control"] for tool in read(text)["tools"]] == [True, False]


@pytest.mark.parametrize(
    "size", ["#7", "No. 7", "F", "M6x1", "1/4-20", "1/4-20 UNC", "1/8 NPT", "G1/4"]
)
def test_a_drill_or_a_tap_is_known_by_its_size(read, size):
    document = read(f"number,teeth,diameter\n1,3,1-11/16\n2,3,{size}\n")
    assert brief(document) == [(1, 3, 42.8625, True), (2, 3, None, False)]


@pytest.mark.parametrize("headings", ["Dia (mm),Dia (in)", "Dia (in),Dia (mm)", "Dia (mm),Size"])
@pytest.mark.parametrize("size", ["#7", "F"])
def test_so_it_is_in_a_second_column_of_sizes(read, headings, size):
    cells = f"{size},5.1" if headings.startswith("Dia (in)") else f"5.1,{size}"
    assert brief(read(f"number,teeth,{headings}\n2,2,{cells}\n")) == [(2, 2, None, False)]


def test_tool_0_is_only_watched(read):
    assert brief(read("number,type,control\n0,end mill,yes\n")) == [(0, None, None, False)]


def test_two_tools_with_one_number_are_both_named_and_keep_what_they_share(read):
    document = read(
        "number,name,teeth,diameter_mm,max_rpm\n4,Long EM,2,6,9000\n4,Short EM,3,6,15000\n"
    )
    assert brief(document) == [(4, None, 6, False)]
    assert document["tools"][0]["max_rpm"] == 9000
    (warning,) = document["warnings"]
    assert all(part in warning for part in ("T4", "'Long EM' (line 2", "'Short EM' (line 3"))

import zipfile

import pytest

from firmware_bridge.tools import reading
from tests.tools.samples import brief, fusion_json, fusion_tool, zipped

LIBRARY = fusion_json(
    fusion_tool(12, "ball end mill", 0.25, 2, "inches", description="Fräser"),
    {"type": "holder", "description": "ER32", "unit": "millimeters"},
    fusion_tool(3),
    fusion_tool(20, "probe", 4, 0),
    {"type": "turning general", "geometry": {"RE": 0.4}, "post-process": {"number": 21}},
    {"type": "laser cutter", "post-process": {"number": 22}},
)
EXPORT = (
    '"Typ (tool_type)","Vorgabe (preset_name)","Beschreibung (tool_description)",'
    '"Durchmesser (tool_diameter)","Nummer (tool_number)","Einheit (tool_unit)",'
    '"Schneiden (tool_numberOfFlutes)","Zähne (tool_numberOfTeeth)",'
    '"Drehzahl (tool_spindleSpeed)","CSV_TOOLS_VERSION_1"\n'
    '"holder","","ER32","","","millimeters","","",""\n'
    '"flat end mill","Alu","1/8"" long,\nblue",0.125,5,"inches",2,"",12000\n'
    '"flat end mill","Steel","1/8"" long,\nblue",0.125,5,"inches",2,"",4000\n'
    '"thread mill","Steel","",4.8,9,"millimeters",3,1,4000\n'
)


@pytest.mark.parametrize(
    "content",
    [zipped(LIBRARY), *(LIBRARY.encode(code) for code in ("utf-8", "utf-8-sig", "utf-16"))],
)
def test_a_library_is_read_in_millimetres_and_without_its_holders(read, content):
    document = read(content, name="library")
    assert brief(document) == [
        (3, 3, 6, True),
        (12, 2, 6.35, True),
        (20, None, 4, False),
        (21, None, None, False),
        (22, None, None, False),
    ]
    assert document["tools"][1]["name"] == "Fräser"
    assert document["warnings"] == []


@pytest.mark.parametrize(
    "text",
    [
        EXPORT,
        EXPORT.replace(",", "\t"),
        EXPORT.replace(",", ";").replace(".", ","),
        EXPORT.replace("(", "\uff08").replace(")", "\uff09"),
    ],
)
def test_an_export_in_any_language_has_one_tool_for_all_its_presets(read, text):
    document = read(text)
    assert brief(document) == [(5, 2, 3.175, True), (9, 3, 4.8, False)]
    assert document["warnings"] == []


@pytest.mark.parametrize("text", [LIBRARY, EXPORT])
def test_a_cutting_speed_is_no_top_speed(read, text):
    assert {tool["max_rpm"] for tool in read(text)["tools"]} == {None}


def test_a_tool_without_a_number_is_named_and_left_out(read):
    document = read(fusion_json(fusion_tool(1), {"type": "face mill", "description": "Spare"}))
    assert brief(document) == [(1, 3, 6, True)]
    assert "'Spare' (entry 2)" in document["warnings"][0]


def test_a_library_on_one_long_line_is_read(read):
    assert len(read(fusion_json(*map(fusion_tool, range(1, 4001))))["tools"]) == 4000


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (LIBRARY[:-30], "cut off"),
        (zipped(LIBRARY)[:-30], "cut off"),
        ("[" * 100_000, "not a JSON file"),
        ('{"tools": []}', 'no "data" list'),
        (fusion_json(), "no tool with a number"),
        (fusion_json(7), "entry 1: its content cannot be 7"),
        (fusion_json(fusion_tool(1, flutes=2.5)), "entry 1: geometry.NOF cannot be 2.5"),
        (fusion_json(fusion_tool(1, diameter=float("nan"))), "geometry.DC cannot be nan"),
        (zipped("<office/>", "content.xml"), "save the tools as .xlsx or CSV"),
        (zipped(LIBRARY, method=zipfile.ZIP_BZIP2), "export the library as JSON"),
    ],
    ids=lambda value: value if len(value) < 50 else "file",
)
def test_a_bad_library_is_refused(stillcut, saved, content, words):
    assert words in stillcut("tools", saved(content, "library.tools")).refusal


@pytest.mark.parametrize("pack", [zipped, str])
def test_the_size_is_bounded_after_unpacking_too(stillcut, saved, monkeypatch, pack):
    monkeypatch.setattr(reading, "MOST_BYTES", 10**6)
    assert "over 1 MB" in stillcut("tools", saved(pack(LIBRARY + " " * 10**6))).refusal

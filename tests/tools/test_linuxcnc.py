import pytest

from edge.config.tools import fill_toolbox
from tests.tools.samples import brief

TABLE = """\
; the small mill
T1   P1   D+0.250000 Z-1.200000 ;1/4 end mill; blue
t2\tp2\tZ\td.125 ;spot drill
P3 T3 D0.5

T4 P4 D-0.002 ;end mill, reground
T5 P5 D0.001 ;end mill, worn
T6 P6 D0.03 I95 J155 Q2 ;face
"""


@pytest.mark.parametrize("name", ["tool.tbl", "tool.tbl.bak"])
def test_the_comment_tells_the_kind_and_wear_is_no_diameter(read, name):
    document = read(TABLE, "--units", "in", name=name)
    assert brief(document) == [
        (1, None, 6.35, True),
        (2, None, 3.175, False),
        (3, None, 12.7, False),
        (4, None, None, True),
        (5, None, None, True),
        (6, None, 0.762, False),
    ]
    assert document["tools"][0]["name"] == "1/4 end mill; blue"
    assert document["tools"][5]["kind"] == "turning tool"
    assert document["warnings"] == []


def test_the_unit_is_not_guessed(read):
    document = read(TABLE)
    assert {tool["diameter_mm"] for tool in document["tools"]} == {None}
    assert "--units" in document["warnings"][0]


def test_the_monitor_does_without_the_unit(saved):
    toolbox = fill_toolbox([], saved(TABLE), has_default=False)
    assert toolbox.listed
    assert toolbox.warnings == ()


@pytest.mark.parametrize(("line", "unit"), [("D50 ;50mm face mill", "in"), ('D.5 ;1/2" EM', "mm")])
def test_a_diameter_that_its_comment_puts_in_the_other_unit_is_left_out(read, line, unit):
    document = read(f"T1 P1 {line}", "--units", unit)
    assert brief(document) == [(1, None, None, True)]
    assert "another unit" in document["warnings"][0]


def test_tools_that_differ_only_in_a_diameter_without_a_unit_still_clash(read):
    assert brief(read("T1 P1 D6 ;end mill\nT1 P2 D8 ;end mill")) == [(1, None, None, False)]


@pytest.mark.parametrize("line", ["T2 P2 Dsix", "T2 P2 D6 T3 P3", "P2 D6", "T2 P2 end mill"])
def test_a_bad_line_is_reported_and_left_out(read, line):
    document = read(f"T1 P1\n{line}\n")
    assert brief(document) == [(1, None, None, False)]
    assert document["warnings"][0].startswith("line 2 ")


def test_the_old_form_is_refused(stillcut, saved):
    old = saved("POC FMS LEN DIAM COMMENT\n\n1 1 0.5 0.125 end mill\n", "tool.tbl")
    assert "2.4 or later" in stillcut("tools", old).refusal

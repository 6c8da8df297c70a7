"""The table of test cuts, as people type it."""

import openpyxl
import pytest

from edge.desk.tuning.table import read_cut_table
from firmware_bridge.errors import SourceError

CUTS = [(8000, 1.25, True, None), (12_000, 2.5, False, 1140)]


@pytest.fixture
def read(tmp_path):
    def save_and_read(text, encoding="utf-8"):
        (tmp_path / "cuts.csv").write_text(text, encoding)
        return read_cut_table(tmp_path / "cuts.csv")

    return save_and_read


def values(table):
    return [(one.rpm, one.depth_mm, one.is_stable, one.chatter_hz) for one in table.entries]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "rpm,depth_mm,state,chatter_hz\n8000,1.25,stable\n12000,2.5,chatter,1140",
        "T7 in 4140\n\nRPM;Depth [mm];State;Chatter (Hz)\n"
        "8.000;1,250;Stable;\n12.000;2,5;CHATTER;1.140",
        "speed\tnote\tAp (mm)\tHz\tresult\n"
        'S8000\ta, b\t1.25 mm\t-\tOK\n"12,000"\t\t2.5\t1140 Hz\t\n',
        "# dry\nrpm   depth_mm  state    chatter_hz\n"
        "8000  1.25      quiet\n12000 2.5  unstable 1140\n\n",
    ],
    ids=["plain", "German", "loose", "spaces"],
)
def test_ways_to_type_it(read, text, encoding):
    assert values(read(text, encoding)) == CUTS


def test_a_workbook_in_inches(tmp_path):
    book = openpyxl.Workbook()
    for row in (["rpm", "depth_in", "file", "state"], [8000, 0.125, None, "stable"]):
        book.active.append(row)
    book.save(tmp_path / "cuts.xlsx")
    table = read_cut_table(tmp_path / "cuts.xlsx")
    assert (values(table), table.unit) == ([(8000, 3.175, True, None)], "in")


@pytest.mark.parametrize("text", ["", "\n\n", "# none yet\n", "rpm,depth_mm,file\n"])
def test_no_rows(read, text):
    assert read(text).entries == []


def test_a_file_is_found_from_the_tables_folder_and_a_planned_cut_is_left_out(read, tmp_path):
    table = read("rpm,depth_mm,file\n8000,1,takes\\one.m4a\n9000,2,\n")
    assert [entry.file for entry in table.entries] == [tmp_path / "takes" / "one.m4a"]
    assert table.warnings == ["line 3 has no result yet, and is left out"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("8000,1,stable", "no line names the columns"),
        ("rpm,depth,state\n", "'depth' has no unit"),
        ("rpm,depth_mm\n8000,1", "neither a column file nor state"),
        ("rpm,depth_mm,depth_in,state\n", "give the same thing"),
        ("rpm,depth_mm,state\n8000,1,stabel", "line 2: the state is 'stabel'"),
        ("rpm,depth_mm,state\n8000,1,not stable", "write stable or chatter"),
        ("rpm,depth_mm,state\n8000,-1,stable", "line 2: the depth is '-1'"),
        ("rpm,depth_mm,state\n8000,0.1 in,stable", "from 0.001 to 500 mm"),
        ("rpm,depth_mm,state\n,1,stable", "the speed is empty"),
        ("rpm,depth_mm,state\n8000,1,5,stable", "more cells than"),
        ("rpm,depth_mm,state,chatter_hz\n8000,1,5,stable", "the state is '5'"),
        ("rpm,depth_mm,state,chatter_hz\n8000,1,chatter,1.1", "the frequency is '1.1'"),
        ("rpm,depth_mm,ae_mm,state\n8000,1,0.5,stable\n8000,2,6,stable", "differ in 'ae_mm'"),
        ("rpm,depth_mm,state\n" + "8000,1,stable\n" * 201, "over 200 cuts"),
    ],
    ids=range(14),
)
def test_what_could_be_misread_is_refused(read, text, message):
    with pytest.raises(SourceError, match=message):
        read(text)

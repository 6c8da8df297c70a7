import pytest

from tests.tools.samples import brief

SHEET = "number,type,teeth,diameter_mm,max_rpm\n1,probe,,,\n7,end mill,4,3.175,12000\n"


@pytest.mark.parametrize(
    "text",
    [
        SHEET,
        SHEET.replace("\n", "\r"),
        "Tools of mill 2\n\n" + SHEET + ",,,,\n# sold: 8,end mill,2,6,\n" + SHEET,
        "Tool #;Tool Type;# of Flutes;Ø [mm];Max. RPM\nT1;Probe\nT07;End Mill;4;3,175;12.000",
        'T\tKind\tFlutes\tDia (in)\tTop speed\n1\tprobe\t-\tn/a\t0\n7\tflat\t4.0\t.125\t"12,000"',
        'No.,Tool,Teeth,Diameter,RPM limit\n1,probe\n7,1/8" endmill,4FL,1/8",12 000 rpm\n',
        "No,Tool number,Name,Teeth,Dia,Unit,Max rpm\n5,1,probe\n6,7,EM,4,0.125,Inches,12000\n",
        "id,type,teeth,diameter_mm,diameter_in,max_rpm\n1,probe\n7,mill,4,,0.125,12000\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_sheet_is_read_however_it_is_typed(read, text, encoding):
    document = read(text, encoding=encoding)
    assert brief(document) == [(1, None, None, False), (7, 4, 3.175, True)]
    assert [tool["max_rpm"] for tool in document["tools"]] == [None, 12000]


@pytest.mark.parametrize(
    ("cell", "mm"),
    [("2E+01", 20), ("2 in", 50.8), ("1 1/2", 38.1), ("Ø6mm", 6), ("D6", 6)],
)
def test_a_cell_may_state_its_own_unit(read, cell, mm):
    assert brief(read(f"number,diameter_mm\n1,{cell}\n")) == [(1, None, mm, False)]


@pytest.mark.parametrize("cell", ["36.5", "36.5 deg", "35/38", "35°/38°", "35 - 38"])
def test_a_helix_may_vary(read, cell):
    assert read(f"number,helix\n1,{cell}\n")["tools"][0]["helix_deg"] == pytest.approx(36.5)


def test_the_flag_gives_a_unit_only_where_there_is_none(read):
    text = "number,diameter\n1,0.5\n2,6 mm\n"
    assert [tool["diameter_mm"] for tool in read(text)["tools"]] == [None, 6]
    assert [tool["diameter_mm"] for tool in read(text, "--units", "in")["tools"]] == [12.7, 6]
    assert read(text, "--units", "in")["tools"][0]["diameter_in"] == 0.5


def test_a_column_that_is_not_read_is_named(read):
    document = read("number,type,rpm\n1,end mill,8000\n")
    assert document["tools"][0]["max_rpm"] is None
    assert document["warnings"] == ["these columns are not read: 'rpm'"]


@pytest.mark.parametrize("text", ["name,number\nEM,3\nTotal,3\n", "number,name\n3,EM\nSumme:,\n"])
def test_a_row_of_totals_is_no_tool(read, text):
    assert brief(read(text)) == [(3, None, None, True)]


@pytest.mark.parametrize(("name", "encoding"), [("Фреза", "cp1251"), ("エンドミル", "cp932")])
def test_a_code_page_is_not_guessed_in_silence(read, name, encoding):
    text = f"number,name\n1,{name}\n"
    [warning] = read(text, encoding=encoding)["warnings"]
    assert "save it as UTF-8" in warning
    document = read(text)
    assert (document["tools"][0]["name"], document["warnings"]) == (name, [])


def test_a_drill_size_at_the_start_of_a_line_is_no_comment(read):
    assert read("name,number\n#7 drill,3\n")["tools"][0]["name"] == "#7 drill"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("1,4,6\n2,2,8\n", "head a CSV file with"),
        ("number,teeth\n", "no tool with a number"),
        ("number,teeth\n1,2\nseven,2\n", "line 3, column 'number': 'seven'"),
        ("number;teeth\n1.000;2\n", "not a tool number"),
        ("number,teeth\n1,2.5\n", "not a count of teeth"),
        ("number,diameter_mm\n1,-6\n", "not a size"),
        ("number,diameter_in\n1,2024-01-04\n", "not a size"),  # what Excel makes of 1/4
        ("number,diameter,unit\n1,6,cm\n", "not mm or in"),
        ("number,helix\n1,120\n", "not an angle"),
        ("number,max_rpm\n1,12\n", "not from 100"),
        ("number,control\n1,maybe\n", "not yes or no"),
        ("number,diameter_mm,teeth\n1,6,35,2\n", "line 2 has more cells"),
        ('number,name\n1,"mill\n2,tap\n', "never closed"),
        ("number,teeth,flutes\n1,2,3\n", "'teeth', 'flutes' mean the same"),
    ],
)
def test_a_bad_sheet_is_refused(stillcut, saved, text, words):
    assert words in stillcut("tools", saved(text)).refusal

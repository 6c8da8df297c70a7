import pytest

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.table import read_table

CUTS = "test,depth (mm),fx_n,note\nC1,0.5,294.2,sharp\nC2,1.25,,\nC3,2,n/a,worn\n"


@pytest.mark.parametrize(
    "content",
    [
        CUTS,
        CUTS.replace(",", ";").replace(".", ",").encode("utf-16"),
        "Trials, 3 May\n\n" + CUTS.replace("\n", ",\r\n"),
        CUTS.replace("depth (mm),fx_n,note\n", "depth,fx_n,note\n,mm,,\n"),
        CUTS.replace("note\n", "note\n-,-,-,-\n"),
    ],
)
def test_other_columns_may_hold_text_and_gaps(save, content):
    table = read_table(save(content))
    assert (table.names, table.units) == (("test", "depth", "fx_n", "note"), ("", "mm", "", ""))
    assert len(table) == 3
    assert table.numbers("depth").tolist() == table.numbers("Depth_mm").tolist() == [0.5, 1.25, 2]
    assert table.text("note") == ["sharp", "", "worn"]


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ("fx_n", "line 3, column 'fx_n' is empty"),
        ("test", "line 2, column 'test': 'C1' is not a number"),
        ("dpeth", "no column 'dpeth'; did you mean 'depth'"),
        (4, "column 5 is needed, but it has only 4"),
    ],
)
def test_a_bad_cell_or_name_is_refused(save, column, message):
    with pytest.raises(SourceError, match=message):
        read_table(save(CUTS)).numbers(column)


@pytest.mark.parametrize(
    ("content", "column"),
    [
        ("rpm,feed\n600,0.07", "feed"),
        ("feed\n0.07\n", "feed"),
        ("rpm;feed\n600;0,07\n", "feed"),
        ("tool,feed\nEnd mill 10 mm,0.07\n", "feed"),
        ("tool,feed\n#3,0.07\n", "feed"),
        ('tool,feed\n"long,\nthin",0.07\n', "feed"),
        ('tool,feed\n1/2" mill,0.07\n', "feed"),
        ("600 0.07\n", 1),
    ],
)
def test_a_single_row(save, content, column):
    assert read_table(save(content)).numbers(column).tolist() == [0.07]


def test_spaces_between_thousands_make_the_comma_a_decimal_mark(save):
    table = read_table(save("fx;fy\n1\u00a0234,567;803,504\n"))
    assert (table.numbers("fx")[0], table.numbers("fy")[0]) == (1234.567, 803.504)


def test_two_columns_of_one_name_are_not_confused(save):
    with pytest.raises(SourceError, match="columns 1 and 2 are all called 'f'"):
        read_table(save("f,f\n1.5,2.5\n")).numbers("f")


def test_settings_above_headerless_columns_are_the_preamble(save):
    above = ("Lines\t2\t", "Y axis unit\tm/s²\t")
    table = read_table(save("\n".join([*above, "0\t1.5\t0\n1\t2.5\t-1\n"]).encode("cp1252")))
    assert (table.preamble, table.lines) == (above, (3, 4))
    assert table.numbers(2).tolist() == [0, -1]


def test_a_remark_after_the_first_row_joins_the_preamble(save):
    table = read_table(save("0\t2e-7\t0\tFreq\tHz\t\n1\t3e-7\t1e-9\t\n2\t4e-7\t2e-9\t\n"))
    assert (len(table), len(table.names), table.preamble) == (3, 3, ("Freq\tHz",))

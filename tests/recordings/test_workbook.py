import csv
import datetime
import re
import zipfile

import numpy as np
import openpyxl
import pytest
from openpyxl.chart import LineChart, Reference

from firmware_bridge.errors import SourceError
from firmware_bridge.frf.reading import read_frf
from firmware_bridge.recordings.table import read_table
from firmware_bridge.recordings.workbook import archive, book

FORCES = np.random.default_rng(1).normal(0, 900, (200, 2)).round(2)
CUT = [["Time (s)", "Fx (N)", "Fy (N)"], *([n / 2000, *row] for n, row in enumerate(FORCES))]
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def workbook(tmp_path):
    def write(showing=0, hidden=(), **sheets):
        made = openpyxl.Workbook()
        made.remove(made.active)
        for name, rows in sheets.items():
            sheet = made.create_sheet(name)
            sheet.sheet_state = "hidden" if name in hidden else "visible"
            for row in rows:
                sheet.append(row)
        made.active = showing
        made.save(tmp_path / "Book.XLSX")
        return tmp_path / "Book.XLSX"

    return write


def edited(path, old, new, part=SHEET):
    with zipfile.ZipFile(path) as file:
        parts = {name: file.read(name).decode() for name in file.namelist()}
    parts[part], count = re.subn(old, lambda _: new, parts[part], count=1)
    assert count
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in parts.items():
            file.writestr(name, content)
    return path


@pytest.mark.parametrize(
    "rows",
    [
        CUT,
        [["Slot 3, dry"], [], *([None, *row] for row in CUT)],
        [[str(cell) for cell in row] for row in CUT],
        [*CUT[:-1], [*CUT[-1][:2], None]],
        [["Sampling rate [Hz]:", 2000], *(row[1:] for row in CUT)],
    ],
    ids=["plain", "title and margin", "numbers as text", "empty last cell", "rate above"],
)
def test_a_recording_reads_as_its_sheet_saved_as_csv(workbook, read, tmp_path, rows):
    with (tmp_path / "cut.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    recording, samples = read(workbook(Data=rows))
    twin, twins_samples = read(tmp_path / "cut.csv")
    assert (recording.rate_hz, recording.channels) == (2000, ("Fx", "Fy"))
    assert recording.warnings == twin.warnings
    np.testing.assert_array_equal(samples, twins_samples)
    np.testing.assert_array_equal(samples[:-1], FORCES[:-1])


@pytest.mark.parametrize(
    "stamp",
    [
        lambda since: datetime.datetime(2026, 3, 1, 23, 59, 59, 900_000) + since,
        lambda since: (datetime.datetime(2026, 3, 1, 9) + since).time(),
        lambda since: since,
    ],
    ids=["through midnight", "time of day", "duration"],
)
def test_times_give_the_rate(workbook, read, stamp):
    rows = [[stamp(datetime.timedelta(milliseconds=n)), x] for n, x in enumerate(FORCES[:, 0])]
    recording, samples = read(workbook(Data=[["Time", "Fx"], *rows]))
    assert (recording.rate_hz, len(samples)) == (pytest.approx(1000), 200)


def test_a_tables_text_stays_text_and_its_lines_are_its_rows(workbook):
    rows = [
        ["rpm", "depth_mm", "state", "day", "wet", "file"],
        [6000, 0.1 + 0.2, "stable", datetime.date(2026, 3, 1), True, 'a, "b"\nc.wav'],
        [],
        [7000, 2, "颤振", None, False],
    ]
    table = read_table(workbook(Cuts=rows))
    assert (table.lines, table.numbers("depth_mm").tolist()) == ((2, 4), [0.3, 2])
    assert [table.text(name) for name in rows[0][2:]] == [
        ["stable", "颤振"],
        ["2026-03-01", ""],
        ["TRUE", "FALSE"],
        ['a, "b" c.wav', ""],
    ]
    with pytest.raises(SourceError, match="sheet 'Cuts': line 2, column 'state'"):
        table.numbers("state")


def test_two_whole_numbers_are_never_joined_by_a_decimal_comma(workbook):
    assert read_table(workbook(Cuts=[["rpm"], [600, 25], [700, 5]])).text(0) == ["600", "700"]


@pytest.mark.parametrize(
    ("showing", "name", "length"), [(0, "A", 200), (2, "A", 200), (3, "B", 150)]
)
def test_the_sheet_that_was_showing_is_read_if_it_has_data(workbook, read, showing, name, length):
    sheets = {"Notes": [["Tool", 7]], "Old": CUT, "A": CUT, "B": CUT[:151], "Empty": []}
    recording, samples = read(workbook(showing, hidden=["Old"], **sheets))
    [warning] = recording.warnings
    assert (len(samples), f"sheet {name!r} is read" in warning) == (length, True)
    assert not re.search("Old|Empty", warning)


def test_a_chart_that_was_showing_is_passed_over(workbook, read):
    made, chart = openpyxl.load_workbook(path := workbook(Data=CUT)), LineChart()
    chart.add_data(Reference(made["Data"], 2, 1, 2, 200))
    made.create_chartsheet("Chart", 0).add_chart(chart)
    made.save(path)
    np.testing.assert_array_equal(read(path)[1], FORCES)


def test_a_formula_gives_its_stored_result_or_is_refused(workbook):
    path = workbook(Cuts=[["rpm", "feed"], [6000, 0.5], [], [7000, "=B2*3"]])
    with pytest.raises(SourceError, match="formula in cell B4 was never calculated"):
        read_table(path)
    calculated = edited(path, "<v ?/>|<v></v>", "<v>1.5</v>")
    assert read_table(calculated).numbers("feed").tolist() == [0.5, 1.5]


def test_a_formatted_empty_cell_is_empty(workbook):
    path = edited(workbook(A=[["a", "b"], [1, 2], [3, 4]]), '<c r="B3".*?</c>', '<c r="B3" s="0"/>')
    assert read_table(path).text("b") == ["2", ""]


def test_a_wrongly_stated_size_drops_no_row(workbook, read):
    np.testing.assert_array_equal(read(edited(workbook(Data=CUT), "A1:C201", "A1:B2"))[1], FORCES)


def test_a_tool_list(workbook, stillcut):
    tools = [["Tool #", "Type", "Flutes", "Dia (mm)"], ["T7", "end mill", 4, 6.35], [8, "drill"]]
    result = stillcut("tools", workbook(Notes=[["Mill", 2]], Tools=tools), "--json").json
    fields = "number", "teeth", "diameter_mm", "control"
    assert [[tool[field] for field in fields] for tool in result["tools"]] == [
        [7, 4, 6.35, True],
        [8, None, None, False],
    ]
    assert "'Tools' is read" in result["warnings"][0]


def test_a_tap_test(workbook):
    rows = [["Frequency (Hz)", "Real (m/N)", "Imag (m/N)"], [10, 2e-7, -1e-9], [20, 3e-7, -2e-9]]
    tap = read_frf(workbook(X=rows, Y=rows))
    assert tap.m_per_n.tolist() == [2e-7 - 1e-9j, 3e-7 - 2e-9j]
    assert "'X' is read, and not 'Y'" in tap.warnings[0]


def test_other_spreadsheets_and_cut_off_ones_get_a_remedy(workbook, save, tmp_path):
    with pytest.raises(SourceError, match=r"old \.xls.*save it as \.xlsx"):
        read_table(save(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "a.xls"))
    for part in ("content.xml", "xl/workbook.bin"):
        with zipfile.ZipFile(tmp_path / "a.ods", "w") as file:
            file.writestr(part, "<a/>")
        with pytest.raises(SourceError, match=r"save the data as \.xlsx or CSV"):
            read_table(tmp_path / "a.ods")
    with pytest.raises(SourceError, match="cut off"):
        read_table(save(workbook(Data=CUT).read_bytes()[:-900], "a.xlsx"))
    with pytest.raises(SourceError, match="no visible sheet has data"):
        read_table(workbook(Data=[]))


@pytest.mark.parametrize(
    ("old", "new", "part"),
    [
        ("</sheetData>", "<row/>" * 900_000 + "</sheetData>", SHEET),
        ("</sheetData>", '<row r="2000000000"/></sheetData>', SHEET),
        ("</sheetData>", '<row><c r="ZZZ1"/></row>' * 100 + "</sheetData>", SHEET),
        ("</row>", "<c/>" * 20_000 + "</row>", SHEET),
        ("</row>", "</row>" + "<x/>" * 20_000, SHEET),
        ("</styleSheet>", "<row/>" * 20_000 + "</styleSheet>", "xl/styles.xml"),
    ],
    ids=["bomb", "far row", "far column", "long row", "between rows", "styles"],
)
def test_a_workbook_that_would_cost_too_much_is_refused(workbook, monkeypatch, old, new, part):
    monkeypatch.setattr(archive, "MOST_KEPT_BYTES", 60_000)
    monkeypatch.setattr(book, "MOST_CHARACTERS", 100_000)
    monkeypatch.setattr(book, "MOST_ROWS", 5000)
    path = workbook(Data=CUT + CUT[1:] * 3)
    assert len(read_table(path)) == 800
    with pytest.raises(SourceError, match="too large"):
        read_table(edited(path, old, new, part))


def test_entities_are_not_expanded(workbook):
    path = edited(workbook(Data=CUT), "<worksheet", '<!DOCTYPE a [<!ENTITY b "1">]><worksheet')
    with pytest.raises(SourceError, match="no plain workbook"):
        read_table(path)

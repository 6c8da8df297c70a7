import tracemalloc

import numpy as np
import pytest

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.opening import open_recording
from firmware_bridge.recordings.text import decoding

FORCES = np.random.default_rng(1).normal(0, 900, (60, 2)).round(2)
HEADER = "Time (s),Fx (N),Fy (N)\n"
ROWS = [f"{n / 2000:.4f},{x:.2f},{y:.2f}\n" for n, (x, y) in enumerate(FORCES)]
BODY = "".join(ROWS)
CLEAN = HEADER + BODY
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
DYNOWARE = (
    "DynoWare,Version 3.2.5.0\nDate:,Tuesday, January 15, 2019\nTime:,16:57:15\n"
    "Sampling rate [Hz]:,2000\nCycle No:,1\nTime,Fx,Fy\ns,N,N\n"
)


def with_row(index, row):
    return HEADER + "".join([*ROWS[:index], row, *ROWS[index + 1 :]])


SAVED_AS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": ("Fräsen, 20 °C\n" + CLEAN).encode("cp1252"),
    "chinese code page": ("铣削试验\n" + CLEAN).encode("gbk"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "bare separators at the very end": CLEAN + ",,",
    "semicolons and decimal commas": EUROPEAN,
    "tabs and decimal commas": EUROPEAN.replace(";", "\t"),
    "spaces and decimal commas": EUROPEAN.replace(";", "  "),
    "quoted decimal commas": '"' + EUROPEAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "spaces": CLEAN.replace(",", " "),
    "padded": CLEAN.replace(",", " ,  "),
    "trailing separators": CLEAN.replace("\n", ",\n") + ",,,\n,,,\n",
    "title": "sep=,\nSlot 3,,\n,,\n" + CLEAN,
    "long preamble": "".join(f"Setting {n},{n}\n" for n in range(300)) + CLEAN,
    "comments": "# 2 teeth\n# " + HEADER + "".join(ROWS[:9]) + "# coolant on\n" + "".join(ROWS[9:]),
    "unit row": "Time,Fx,Fy\n[s],[N],[N]\n\n" + BODY,
    "group row": "Clock,Table,Table\n" + CLEAN,
    "unit after a slash": "t / s,Fx / N,Fy / N\n" + BODY,
    "dynoware": DYNOWARE + BODY,
    "dynoware with decimal commas": DYNOWARE + BODY.replace(".", ","),
    "rows between units and data": "Time,Fx,Fy\ns,N,N\n9:15,9:15,9:15\non,on,on\n" + BODY,
    "typeset minus": CLEAN.replace("-", "−"),
    "thousands": HEADER.replace(",", ";")
    + "".join(
        f"{n / 2000:.4f};{x:_.2f};{y:_.2f}\n".replace(".", ",").replace("_", ".")
        for n, (x, y) in enumerate(FORCES)
    ),
    "pandas index": "," + HEADER + "".join(f"{n},{row}" for n, row in enumerate(ROWS)),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_however_it_was_saved_it_reads_the_same(save, read, form):
    recording, samples = read(save(SAVED_AS[form]))
    assert (recording.rate_hz, recording.warnings) == (2000, [])
    assert (recording.channels, recording.units) == (("Fx", "Fy"), ("N", "N"))
    np.testing.assert_array_equal(samples, FORCES)


@pytest.mark.parametrize(
    "content",
    [
        BODY,
        "0,1,2\n" + BODY,
        "Time,1,2\n" + BODY,
        BODY.replace(",", "   "),
        BODY.replace(".", ","),
        "60\n" + BODY,
    ],
)
def test_columns_without_names(save, read, content):
    recording, samples = read(save(content))
    assert recording.rate_hz == 2000
    np.testing.assert_array_equal(samples, FORCES)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Fx\n1,5\n-2,25\n3,75\n", [[1.5], [-2.25], [3.75]]),
        ("a,b\n1,5\n-2,25\n3,7\n", [[1, 5], [-2, 25], [3, 7]]),
        ("512,498\n530,470\n501,505\n", [[512, 498], [530, 470], [501, 505]]),
        ("1,5\n-2,05\n3,75\n", [[1.5], [-2.05], [3.75]]),
    ],
)
def test_one_comma_a_row_is_read_by_the_evidence(save, read, content, expected):
    assert read(save(content), rate_hz=2000)[1].tolist() == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("\n\n", "no rows of numbers"),
        (HEADER, "no rows of numbers"),
        (DYNOWARE, "no rows of numbers"),
        (b"PK\x03\x04 and so on", "cut off, damaged or not a workbook"),
        (bytes(range(256)) * 9, "not text"),
        (CLEAN + "0.0300,12", "line 62 is cut off"),
        (CLEAN[:-2], "line 61 is cut off"),
        (with_row(0, "0.0000,oops,1.0\n"), "line 2, column 'Fx': 'oops' is not a number"),
        (with_row(0, "#DIV/0!,1.0,2.0\n"), "line 2, column 'Time'"),
        ("0.0000,oops,1.5\n" + "".join(ROWS[1:]), "line 1, column 2: 'oops'"),
        (with_row(30, "0.0150,1.0,#DIV/0!\n"), "line 32, column 'Fy': '#DIV/0!'"),
        (with_row(30, "0.0150,1,234.5,2.0\n"), "line 32 has 4 cells where 3"),
        (with_row(30, '0.0150,"1.0,2.0\n'), "line 32 opens a quote"),
        (with_row(30, HEADER), "line 32 has text amid the data"),
        (with_row(30, ",1.0,2.0\n"), "line 32 has no time"),
        (with_row(30, "0.0010,1.0,2.0\n"), "time runs backwards at line 32"),
        (CLEAN + "Total,5.0,6.0\n", "line 62 is a summary"),
        (EUROPEAN + "0,0300;1.5;2,0\n", "line 62, column 'Fx': '1.5' lacks the decimal mark"),
        (DYNOWARE + BODY.replace(".", ",") + "0,0300,0,78,5\n", "line 68 is ambiguous"),
        ("Fx\tFy\n1,234\t850\n2,100\t900\n", "line 2: '1,234' could be about 1 or 1234"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 70 else "file",
)
def test_a_bad_file_is_refused_with_its_cause(save, read, content, message):
    with pytest.raises(SourceError, match=message) as refusal:
        read(save(content))
    assert "cut.csv" in str(refusal.value)
    assert "\n" not in str(refusal.value)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(SourceError, match=r"nothing\.csv"):
        open_recording(tmp_path / "nothing.csv")


def test_a_bare_zero_among_decimal_commas_is_read_where_only_one_reading_fits(save, read):
    _, samples = read(save(DYNOWARE + BODY.replace(".", ",") + "0,0300,0,-78,5\n"))
    assert samples[-1].tolist() == [0, -78.5]


def test_a_first_row_with_a_bare_zero_is_still_data(save, read):
    _, samples = read(save(DYNOWARE + "0,-1,5,-2,5\n" + "".join(ROWS[1:]).replace(".", ",")))
    assert samples.tolist() == [[-1.5, -2.5], *FORCES[1:].tolist()]


def test_whole_numbers_under_a_title_are_not_taken_for_decimal_commas(save, read):
    counts = np.random.default_rng(5).integers(400, 600, (150, 2))
    content = "Slot 3\n" + "".join(f"{a},{b}\n" for a, b in counts)
    np.testing.assert_array_equal(read(save(content), rate_hz=2000)[1], counts)


@pytest.mark.parametrize("cell", ["", "NaN", "#N/A", "inf", "-1.#IND"])
def test_a_cell_without_a_value_is_nan_with_one_warning(save, read, cell):
    recording, samples = read(save(with_row(30, f"0.0150,{cell},2.0\n")))
    list(recording.blocks())
    assert np.argwhere(np.isnan(samples)).tolist() == [[30, 0]]
    assert recording.warnings == ["1 value empty or not finite, starting at line 32"]


@pytest.mark.parametrize(
    ("row", "line"),
    [(59, "0.0295,1.25,"), (59, "0.0295,1.25\n"), (30, "0.0150,1.25,\n"), (30, "0.0150,1.25\n")],
)
@pytest.mark.parametrize("separator", ",\t")
def test_an_empty_last_cell_is_no_cut_off_file(save, read, row, line, separator):
    recording, samples = read(save(with_row(row, line).replace(",", separator)))
    assert (np.argwhere(np.isnan(samples)).tolist(), samples[row, 0]) == ([[row, 1]], 1.25)
    assert recording.warnings == [f"1 value empty or not finite, starting at line {row + 2}"]


@pytest.mark.parametrize(
    ("header", "row", "channels"),
    [
        ("X,CH1,CH4,Start,Increment,\nSequence,Volt,Volt,-1.2e-01,4e-05\n", "{n},{x},{y},\n", 2),
        ("X,CH1,Start,Increment,\nSequence,Volt,-3.5e-03,4.000e-05,\n", "{n},{x},\n", 1),
        ("CH1,START,INCREMENT,\nVolt,-3.5e-03,4.000e-05\n", "{x},\n", 1),
        ("X;CH1;CH2;Start;Increment\nSequence;Volt;Volt;0;0,00004\n", "{n};{x};{y};;\n", 2),
    ],
)
def test_a_rigol_export_states_its_rate(save, read, header, row, channels):
    body = "".join(row.format(n=n + 22, x=x, y=y) for n, (x, y) in enumerate(FORCES))
    recording, samples = read(save(header + (body.replace(".", ",") if ";" in row else body)))
    assert (recording.rate_hz, recording.warnings) == (25_000, [])
    assert (recording.channels[0], recording.units) == ("CH1", ("Volt",) * channels)
    np.testing.assert_array_equal(samples, FORCES[:, :channels])


def test_a_bad_cell_in_a_column_that_is_not_used_does_no_harm(save, read):
    _, samples = read(save(with_row(30, "0.0150,oops,2.0\n")), channels=["Fy"])
    assert samples[30].tolist() == [2.0]


def test_words_after_the_data_are_ignored_with_a_warning(save, read):
    recording, samples = read(save(CLEAN + "End of data\n"))
    np.testing.assert_array_equal(samples, FORCES)
    assert "line 62" in recording.warnings[0]


def test_lines_are_counted_across_batches(save, read, monkeypatch):
    monkeypatch.setattr(decoding, "BATCH_CHARACTERS", 200)
    np.testing.assert_array_equal(read(save(CLEAN))[1], FORCES)
    with pytest.raises(SourceError, match="line 103,"):
        read(save(with_row(50, "0.0250,oops,1.0\n").replace("\n", "\n\n")))


def test_memory_does_not_grow_with_the_file(save, monkeypatch):
    monkeypatch.setattr(decoding, "BATCH_CHARACTERS", 1 << 14)

    def peak_bytes(count):
        rows = "".join(f"{n / 2000},{n * n % 17},{n * n % 13}\n" for n in range(count))
        recording = open_recording(save(HEADER + rows))
        tracemalloc.start()
        try:
            assert sum(len(block.samples) for block in recording.blocks()) == count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_bytes(32_000) < 1.2 * peak_bytes(8000)

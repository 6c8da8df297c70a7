"""Users' text stays text, and what is wrong or slow is said."""

import subprocess
import sys
import warnings

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from rich.table import Table
from rich.text import Text

from edge.cli.common import console
from edge.cli.plain import plain_output
from edge.cli.waiting import COMPILING, word_on_compiling
from edge.desk.figure_style import saved_figure
from harness.example import EXAMPLE

ESCAPES = "\x1b[31m\x9b2J\x1b]0;title\x07\r\u202e"
RARE = "\U0002b81d"  # a Chinese character so rare that no usual font has it
FIT = ["--inputs=a", "--method=linear"]


def is_plain(text):
    return text.replace("\n", "").isprintable()


@pytest.fixture
def table(tmp_path):
    def write(name):
        rows = "".join(f"{a},{a * a}\n" for a in range(1, 7))
        (tmp_path / "t.csv").write_text(f"a,{name}\n{rows}", "utf-8")
        return tmp_path / "t.csv"

    return write


@pytest.mark.parametrize(
    "text",
    [
        '"\\u001b[31mx" = 1',
        f"{'k' * 5000} = 1",
        f"name = {[1] * 5000}",
        '[[modes]]\naxis = "x"\nfrequency_hz = 9\ndamping_ratio = 0.1\nstiffness_n_per_m = 1e7\n'
        * 500,
    ],
    ids=["escape", "long key", "long value", "500 modes"],
)
def test_an_error_in_a_configuration_is_short_and_plain(stillcut, tmp_path, text):
    (tmp_path / "a.toml").write_text(text)
    refusal = stillcut("history", tmp_path / "a.toml").refusal
    assert is_plain(refusal)
    assert len(refusal) < len(str(tmp_path)) + 350


def test_any_error_is_plain_and_bounded_and_keeps_its_remedy(stillcut):
    assert is_plain(stillcut("modes", f"a{ESCAPES}.txt").refusal)
    refusal = stillcut("lobes", "a", "--rpm", "9" * 50_000).refusal
    assert len(refusal) < 1100
    assert refusal.endswith("see 'stillcut lobes --help'\n")


@pytest.mark.skipif(sys.platform == "win32", reason="no file can have such a name")
def test_a_file_name_in_a_result_is_plain(stillcut, table, tmp_path):
    for result in (
        stillcut("init", tmp_path / f"a{ESCAPES}.toml"),
        stillcut("forces", "fit", table("y"), *FIT, "--outputs=y", "--out", tmp_path / ESCAPES),
    ):
        assert "title" in result.out
        assert is_plain(result.out)


def test_a_terminal_gets_our_colours_and_none_of_the_users_escapes(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    grid = Table.grid()
    grid.add_row(Text("a\x1b[2Jb", "green"))
    with plain_output():
        console().print(grid)
    assert capsys.readouterr().out.startswith("\x1b[32ma [2J")


@pytest.mark.parametrize("name", [r"$F_\textrm{x}$", "切削力", "F" * 400])
def test_any_column_name_can_be_plotted(stillcut, table, tmp_path, name):
    options = [f"--outputs={name}", "--out", tmp_path, "--plot", tmp_path / "a.svg"]
    with warnings.catch_warnings(action="error", category=UserWarning):
        assert stillcut("forces", "fit", table(name), *FIT, *options).status == 0
    assert f"<!-- {name[:15]}" in (tmp_path / "a.svg").read_text("utf-8")


def test_a_logarithmic_axis_still_shows_numbers(tmp_path):
    with saved_figure(tmp_path / "a.svg") as figure:
        figure.subplots().semilogy([1, 1000])
    assert "<!-- 100 -->" in (tmp_path / "a.svg").read_text("utf-8")


def test_a_missing_font_is_told_once_and_used_once_it_is_installed(stillcut, tmp_path, monkeypatch):
    command = ["lobes", tmp_path / "mill.toml", "--rpm=2000:2010:10", "--plot", tmp_path / "a.svg"]
    (tmp_path / "mill.toml").write_text(EXAMPLE.read_text().replace("mill-1", RARE), "utf-8")
    [warning] = stillcut(*command).err.splitlines()
    assert warning.startswith("warning: no installed font")

    write_font(tmp_path / "rare.ttf")
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(tmp_path / "rare.ttf")])
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [*font_manager.fontManager.ttflist])
    assert stillcut(*command).err == ""
    assert "RareSans" in (tmp_path / "a.svg").read_text("utf-8")


def write_font(path):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((250, 700))
    pen.lineTo((500, 0))
    pen.closePath()
    glyphs = dict.fromkeys([".notdef", "rare"], pen.glyph())
    font = FontBuilder(1000)
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap({ord(RARE): "rare"})
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (500, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Rare Sans", "styleName": "Regular", "psName": "RareSans"})
    font.setupOS2()
    font.setupPost()
    font.save(path)


def test_compiling_is_told_once_and_only_when_it_happens(capsys):
    import numba

    double = numba.njit(lambda x: 2 * x)
    for told in (f"{COMPILING}\n", ""):
        with word_on_compiling():
            double(1), double(1.0)
        assert capsys.readouterr().err == told


def test_a_misspelt_kind_gets_its_spelling(stillcut):
    assert "did you mean chatter?" in stillcut("history", EXAMPLE, "--kind=ack,chater").refusal
    result = stillcut("history", EXAMPLE, "--kind=door_open")
    assert (result.status, "no kind 'door_open'" in result.err) == (0, True)


@pytest.mark.parametrize(
    ("own", "hides"),
    [
        ("models.py", True),
        ("sim_hw.py", True),
        ("firmware_bridge/__init__.py", True),
        ("models/saved.onnx", False),
    ],
)
def test_a_script_is_told_which_of_its_files_hides_a_package(tmp_path, own, hides):
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).touch()
    (tmp_path / "script.py").write_text("import edge")
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert bool(done.returncode) == hides
    assert (f"{tmp_path / own.split('/')[0]} hides" in done.stderr) == hides

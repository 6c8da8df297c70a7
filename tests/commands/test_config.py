import re
from pathlib import Path

import pytest

from edge import load_config
from edge.cli import _COMMANDS
from edge.config.loading import _known_keys
from edge.config.schema import Config
from harness.example import EXAMPLE

TEXT = EXAMPLE.read_text()
DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture
def write(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "mill.toml").write_text(text, encoding)
        return tmp_path / "mill.toml"

    return write


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("teeth = 8", "teth = 8", "unknown key tool.teth; did you mean teeth?"),
        ("rate_hz", "rate", "did you mean rate_hz?"),
        ("[spindle]", "[spindel]", "did you mean spindle?"),
        ("teeth = 8", "teeth = 8\nrpm = 5", "did you mean spindle.rpm?"),
        ("teeth = 8", "teeth = 0", "tool.teeth is 0; it should be greater than or equal to 1"),
        ("teeth = 8", 'teeth = "8"', "tool.teeth is '8'"),
        ("rpm = 2000", "", "spindle.rpm is missing"),
        ("[daq]", "[daq]\nignore_hz = [500, 600]", "as in [[5900, 6100]]"),
        ("[daq]", "[daq]\nignore_hz = [[600, 500]]", "600 to 500 Hz is no band"),
        ("[daq]", "[daq]\nignore_hz = [[5, nan]]", "daq.ignore_hz[1][2] is nan"),
        ("[daq]", "[daq]\nignore_hz = [[5900, 6100]]", "the signal ends at 1002.5 Hz"),
        ("[daq]", "[daq]\nignore_hz = [[400, 2000], [0, 500]]", "leaves nothing to judge"),
        ("rpm = 2000", "rpm = nan", "spindle.rpm is nan"),
        ('mode = "auto"', 'mode = "on"', "'advise' or 'auto'"),
        ("0.0184", "0.0", "modes[2].damping_ratio is 0.0"),
        ("radial_depth_mm = 100.0", "radial_depth_mm = 101.0", "over the tool's diameter_mm"),
        ("max_override_pct = 120", "max_override_pct = 70", "max_override_pct is 70"),
        ('"mill-1"', '"mill/#"', "MQTT topics"),
        ("teeth = 8", "teeth = 8\ndiameter_in = 4", "diameter_mm and diameter_in are both given"),
        ("diameter_mm = 100.0", "diameter_in = -1", "tool.diameter_in is -1"),
        ("diameter_mm = 100.0", 'diameter_in = "1/2"', "tool.diameter_in is '1/2'"),
        ("diameter_mm", "diameter", "did you mean diameter_mm or diameter_in?"),
        ("radial_depth_mm = 100.0", "radial_depth_in = 4", "a full slot is 3.937"),
        ("teeth = 8", "teeth 8", "line 9"),
        ("= 1.5", "= 1,5", "decimal point"),
        ('mode = "auto"', "mode = auto", "put text in quotes"),
        ('mode = "auto"', "mode = “auto”", "word processor"),
        ('mode = "auto"', r'models = "C:\Users"', "single quotes"),
        ('mode = "auto"', r'models = "C:\temp"', "single quotes"),
        ('mode = "auto"', 'models = "~no-such-user/models"', "no home folder"),
        ("0.0184", "1e-300", "modes[2].damping_ratio is 1e-300"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(stillcut, write, old, new, message):
    assert message in stillcut("run", write(TEXT.replace(old, new))).refusal


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad_reads_the_same(write, encoding):
    assert load_config(write(TEXT, encoding)) == load_config(write(TEXT))


def test_a_command_asks_only_for_the_sections_that_it_needs(stillcut, write):
    assert "no [daq]" in stillcut("run", write("[tool]\nteeth = 2")).refusal
    assert "no [material]" in stillcut("sim", write(TEXT.split("[cut]")[0])).refusal


@pytest.mark.parametrize("command", [["sim"], ["lobes", "--rpm", "2000:2100:50"]])
def test_a_command_that_models_the_cut_asks_for_the_teeth(stillcut, write, command):
    assert "no tool.teeth" in stillcut(*command, write(TEXT.replace("teeth = 8", ""))).refusal


def test_inches_give_the_same_process_as_their_millimetres(write):
    inches = TEXT.replace("diameter_mm = 100.0", "diameter_in = 0.375")
    inches = inches.replace("_mm = 1.5", "_in = 1").replace("_mm = 0.1", "_in = 0.002")
    metric = TEXT.replace("= 1.5", "= 25.4").replace("_mm = 0.1", "_mm = 0.0508")
    one, other = (load_config(write(text.replace("100.0", "9.525"))) for text in (inches, metric))
    assert one.process() == other.process()
    assert (one.depth_unit, other.depth_unit) == ("in", "mm")


def test_bands_to_ignore_are_read_as_pairs(write):
    config = load_config(write(TEXT.replace("[daq]", "[daq]\nignore_hz = [[350, 370.5]]")))
    assert config.daq.ignore_hz == [(350, 370.5)]


def test_paths_count_from_the_file_and_a_name_cannot_leave_the_data_folder(write):
    path = write('name = ".."\n[control]\nmodels = "mine"')
    config = load_config(path)
    assert config.control.models == path.parent / "mine"
    assert config.storage.resolve().parent == path.parent.resolve() / "stillcut-data"


def test_every_key_is_documented():
    words = set(
        re.findall(r"\w+", " ".join(page.read_text("utf-8") for page in DOCS.rglob("*.md")))
    )
    assert {key[-1] for key in _known_keys(Config)} - words == set()


def test_init_writes_a_file_that_loads_with_or_without_its_comments(stillcut, tmp_path):
    path = tmp_path / "new.toml"
    assert isinstance(stillcut("init", path, "--json").json["ports"], list)
    assert load_config(path).control.mode == "advise"
    assert "exists already" in stillcut("init", path).refusal
    path.write_text(re.sub(r"^# (\[|\w+ = )", r"\1", path.read_text(), flags=re.MULTILINE))
    (tmp_path / "tools.json").write_text("number,teeth\n1,2\n")
    assert load_config(path).process().modes[0].frequency_hz == 900


@pytest.mark.parametrize("command", _COMMANDS)
def test_every_command_has_help(stillcut, capsys, command):
    with pytest.raises(SystemExit, match="0"):
        stillcut(command, "--help")
    assert f"usage: stillcut {command}" in capsys.readouterr().out

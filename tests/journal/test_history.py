import csv
import time
from collections import Counter
from datetime import datetime

import pytest

from edge.config.loading import load_config
from edge.journal.entries import Entry
from edge.messages.operation import Operation
from tests.journal.rig import feeding, files, machine

FORMULAS = ["=1+1", " +1", "-1", "@SUM(A1)", "\t=1", "a;=1", 'a;"=1', "a\r\n=1"]


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "mill.toml").write_text('data_dir = "d #?%"')
    return path


@pytest.fixture
async def journal(path):
    async with feeding(machine(load_config(path).data_dir)) as feeder:
        noon = datetime(2020, 3, 14, 12).timestamp()
        feeder.journal.note(Entry(noon, "monitor", "old", "\x1b[2J[bold]a\nb \udcff µ"))
        for text in FORMULAS:
            feeder.journal.note(Entry(time.time() - 7200, "bridge", "fault", text))
        feeder.feed(1, "chatter")
    return path


@pytest.mark.parametrize(
    ("flags", "kinds"),
    [
        ([], {"old", "fault", "episode"}),
        (["--since", "1h"], {"episode"}),
        (["--since", "2020-03-15", "--until", "90m"], {"fault"}),
        (["--since", "2020-03-14T12:00", "--until", "2020-03-14 12:01"], {"old"}),
        (["--until", "2020-03-14T12:00"], set()),
        (["--kind", "old,episode"], {"old", "episode"}),
        (["--kind", "' OR ''='"], set()),
    ],
)
def test_filters(stillcut, journal, flags, kinds):
    entries = stillcut("history", journal, "--json", *flags).json["entries"]
    assert {entry["kind"] for entry in entries} == kinds


def test_the_list_shows_text_as_text_and_the_replay_on_one_line(stillcut, journal):
    lines = stillcut("history", journal, "--kind", "old,episode").out.splitlines()
    assert lines[0] == "2020-03-14 12:00:00  monitor  old       [2J[bold]a b ? µ"
    assert "chatter at 640 Hz, spindle at 3000 rpm, for 0.9 s" in lines[1]
    assert lines[2].startswith("    stillcut analyze ")
    assert lines[2].endswith(" --rpm 3000 --teeth 4 --channels fx,fy")


async def test_the_replay_states_no_teeth_if_none_were_and_ignores_the_same_bands(stillcut, path):
    path.write_text('[daq]\nport = "loop://"\nignore_hz = [[350, 370.5]]')
    async with feeding(load_config(path)) as feeder:
        feeder.feed(1, "chatter")
    [episode] = stillcut("history", path, "--json").json["entries"]
    flags = " --rpm 3000 --channels fx,fy,fz --ignore-hz 350:370.5"
    assert episode["signals"][0]["analyze"].endswith(flags)


def test_no_cell_of_the_export_is_a_formula(stillcut, journal, tmp_path):
    out = tmp_path / "out.csv"
    assert stillcut("history", journal, "--csv", out).status == 0
    lines = out.read_text("utf-8-sig").splitlines()
    old, *faults, episode = csv.DictReader(lines)
    assert (old["time"], len(faults)) == ("2020-03-14 12:00:00.000", len(FORMULAS))
    assert (faults[0]["message"], episode["duration_s"]) == ("'=1+1", "0.9")
    assert episode["severity"] == "4.0"
    cells = [fault["message"] for fault in faults]
    cells += [cell for line in lines for cell in line.split(";")]
    assert not [cell for cell in cells if cell.lstrip(' "').startswith(tuple("=+-@"))]


def test_without_a_journal_nothing_is_made(stillcut, path):
    assert "no journal" in stillcut("history", path).out
    assert stillcut("history", path, "--json").json == {"entries": []}
    assert list(path.parent.iterdir()) == [path]


def test_bad_input(stillcut, path):
    assert "neither a time" in stillcut("history", path, "--since", "monday").refusal
    assert "swap" in stillcut("history", path, "--since", "1h", "--until", "2h").refusal
    assert "is the input" in stillcut("history", path, "--csv", path).refusal
    (storage := load_config(path).storage).mkdir(parents=True)
    (storage / "journal.sqlite").write_text("not a database, " * 100)
    assert "cannot read" in stillcut("history", path).refusal


async def test_each_tools_chatter_and_signal_are_kept_apart_with_its_own_teeth(stillcut, path):
    path.write_text(
        'tools = [{number = 3, teeth = 2}, {number = 7, teeth = 5}]\n[daq]\nport = "loop://"'
    )
    async with feeding(load_config(path), record=True) as feeder:
        for tool in (3, 7, 9):
            feeder.feed(0.5, "idle")
            feeder.feed(0.5, "chatter", operation=Operation(tool, 3000.0))
    episodes = stillcut("history", path, "--json", "--kind", "episode").json["entries"]
    assert sorted(one["details"]["tool"] for one in episodes) == [3, 7, 9]
    assert all(one["message"].startswith(f"T{one['details']['tool']} S3000: ") for one in episodes)
    for kind in ("episode", "recording"):
        assert Counter(signal.teeth for signal in files(load_config(path), kind)) == Counter(
            [2, 5, None]
        )

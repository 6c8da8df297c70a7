"""`stillcut history --operations`."""

import csv
import io
import math
import shutil
import sys
import time
from contextlib import closing
from dataclasses import replace

import pytest

from edge.cli import main
from edge.config.loading import load_config
from edge.journal.database import Database
from edge.journal.entries import Entry
from edge.journal.runs import Progress
from edge.live.memory_file import memory_path, write_records
from edge.messages.operation import Operation
from edge.monitor.memory import Cutter, Record
from tests.journal.runs import cured, run

ODD = "=1+1\x1b[2J<b>[red]"


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "mill.toml").write_text("")
    storage, now = load_config(path).storage, time.time()
    runs = {
        now - 7200: run((100, 9.0, 8.0), tool=3, dead_end="conclusive"),
        now - 60: cured(),
        now - 50: run((100, 2.0, 0.0), tool=ODD, only_watched="it is not listed"),
        now - 40: replace(cured(tool=8), programmed_rpm=math.nan),
    }
    storage.mkdir(parents=True)
    with closing(Database(storage)) as database:
        database.put(Progress(one, True, at, str(at)).entry for at, one in runs.items())
        database.put([Entry(now, "bridge", "operation", "an event of a PLC's own")])
    return path


def test_the_terminal_gives_each_change_with_its_reasons(stillcut, path):
    assert stillcut("history", path, "--operations").out.splitlines() == [
        "T3 S8000: no speed helps; cut less deep",
        "    1 run, 9.0 s in cut, 8.0 s in chatter; severity 6.5 of 10, severe",
        "    100 % (8000 rpm) chatter",
        "T7: S8000 F1200 → S7360 F1104",
        "    1 run, 5.0 s in cut, 0.6 s in chatter; severity 6.5 of 10, severe",
        "    100 % (8000 rpm) chatter, 92 % (7360 rpm) quiet",
        "=1+1 [2J<b>[red] S8000: quiet; no change",
        "    1 run, 2.0 s in cut",
        "    100 % (8000 rpm) quiet",
        "    only watched: it is not listed",
    ]


def test_a_windows_code_page_gets_an_arrow_that_it_has(path, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(printed := io.BytesIO(), "cp1252"))
    assert main(["history", str(path), "--operations"]) == 0
    assert b"T7: S8000 F1200 -> S7360 F1104" in printed.getvalue()


def test_json_and_the_times(stillcut, path):
    def operations(*flags):
        return stillcut("history", path, "--operations", "--json", *flags).json["operations"]

    assert [one["tool"] for one in operations("--until", "1h")] == [3]
    first, odd = operations("--since", "1h")
    assert first["change"] == {"override_pct": 92, "rpm": 7360, "feed_pct": 92, "feeds": [1104]}
    assert (odd["tool"], odd["change"]) == (ODD, None)
    assert "in that time" in stillcut("history", path, "--operations", "--since", "1s").out


@pytest.mark.parametrize(
    ("tool", "cure_pct", "finding"),
    [
        ("teeth = 4", 92, "change_speed"),
        ("teeth = 4", None, "undecided"),
        ("teeth = 2", 92, "undecided"),
        ("max_rpm = 7000", 92, "undecided"),
    ],
)
def test_a_cure_that_is_forgotten_or_no_longer_allowed_is_not_recommended(
    stillcut, path, tool, cure_pct, finding
):
    path.write_text(f"[spindle]\nrpm = 6000\n[[tools]]\nnumber = 7\n{tool}\n")
    record = Record(Operation(7, 8000.0), Cutter(teeth=4), quiet_pct=cure_pct)
    write_records(memory_path(load_config(path)), [record])

    def finding_of_t7(*flags):
        listed = stillcut("history", path, "--operations", "--json", *flags).json["operations"]
        return next(one["finding"] for one in listed if one["tool"] == 7)

    assert (finding_of_t7(), finding_of_t7("--until", "1s")) == (finding, "change_speed")


def test_the_files_keep_text_as_text(stillcut, path, tmp_path):
    sheet, page = tmp_path / "out.csv", tmp_path / "out.html"
    assert stillcut("history", path, "--operations", "--csv", sheet, "--report", page).status == 0
    _, cure, odd = csv.DictReader(sheet.read_text("utf-8-sig").splitlines())
    assert (cure["new_rpm"], cure["new_feed"], cure["new_feed_pct"]) == ("7360", "1104.0", "92")
    assert [odd[key][:5] for key in ("name", "tool", "message")] == ["'=1+1"] * 3
    html = page.read_text("utf-8")
    assert "2 of 3 operations need attention" in html
    assert "T7: S8000 F1200 → S7360 F1104" in html
    assert "&lt;b&gt;" in html
    assert "<b>" not in html


def test_a_journal_of_the_first_release_says_where_to_look(stillcut, tmp_path, pytestconfig):
    samples = pytestconfig.rootpath / "tests" / "compatibility" / "version_1"
    path = shutil.copytree(samples, tmp_path / "old") / "mill.toml"
    said = stillcut("history", path, "--operations").out
    assert "1 episode of chatter from before" in said
    assert "stillcut memory" in said
    document = stillcut("history", path, "--operations", "--json").json
    assert document == {"operations": [], "episodes_left_out": 1}


def test_bad_input(stillcut, path, tmp_path):
    assert "add --operations" in stillcut("history", path, "--report", tmp_path / "a.html").refusal
    assert "leave one" in stillcut("history", path, "--operations", "--kind", "ack").refusal
    assert ".html" in stillcut("history", path, "--operations", "--report", "a.pdf").refusal

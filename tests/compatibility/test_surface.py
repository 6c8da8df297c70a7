"""Programs that were written against a release must go on working: see docs/compatibility.md."""

import re
from pathlib import Path

from tests.compatibility.surface import current, pinned

ROOT = Path(__file__).parents[2]
API_PAGE = (ROOT / "docs" / "api.md").read_text("utf-8")


def test_nothing_that_was_released_has_gone_or_changed():
    now = set(current())
    may_have_been_required = {f"{line} (required)" for line in now}  # to ask less breaks nothing
    assert set(pinned()) - now - may_have_been_required == set()


def test_nothing_becomes_public_unnoticed():
    assert set(current()) - set(pinned()) == set(), "run python -m tests.compatibility.surface"


def test_every_public_python_name_is_documented():
    lines = [line.removeprefix("python ") for line in pinned() if line.startswith("python ")]
    names = set(re.findall(r"[A-Za-z_]+", " ".join(lines))) - {"Advice"}  # it is not exported
    assert names - set(re.findall(r"\w+", " ".join(re.findall(r"`(.+?)`", API_PAGE)))) == set()


def test_the_embedding_example_finds_the_chatter_and_gets_a_command(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    [example] = re.findall(r"```python\n(.*?)```", API_PAGE, re.DOTALL)
    exec(example, {})
    printed = capsys.readouterr().out
    assert re.match(r"2\.\d s, chatter: ", printed)
    assert "Now set the spindle to" in printed


def test_a_flag_cannot_be_shortened(stillcut):
    assert "unrecognized arguments: --vers" in stillcut("--vers").refusal

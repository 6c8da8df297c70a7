"""docs/mqtt.md against the code, and its example against a real monitor."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

from edge.live.simulation import build_rig
from harness.example import EXAMPLE, sekar_config
from harness.processes import Process
from tests.support.topics import FIELDS, in_code, kinds_in_code

_ROOT = Path(__file__).parents[2]
_PAGE = (_ROOT / "docs" / "mqtt.md").read_text(encoding="utf-8")


def _first_column(page, heading):
    """The names in the first column of the table under a heading."""
    section = page.split(f"# {heading}\n")[1].split("\n#")[0]
    cells = re.findall(r"^\|([^|]*)\|", section.split("|---", 1)[1], re.MULTILINE)
    return re.findall(r"`([^`]+)`", "".join(cells))


def test_every_topic_is_listed():
    published = in_code(r'\.(?:publish|_send)\(\s*"([\w/]+)"', "edge")
    assert set(_first_column(_PAGE, "MQTT topics")) == published == set(FIELDS)


@pytest.mark.parametrize("topic", FIELDS)
def test_every_field_is_listed(topic):
    assert _first_column(_PAGE, f"`{topic}`") == FIELDS[topic]


def test_every_kind_of_event_is_listed_here_or_on_a_linked_page():
    listed = set(_first_column(_PAGE, "Event kinds"))
    for name in re.findall(r"\((\w+\.md)#events\)", _PAGE):
        listed |= set(_first_column((_ROOT / "docs" / name).read_text("utf-8"), "Events"))
    assert listed == kinds_in_code()


def test_the_dashboard_colours_only_kinds_that_exist():
    script = (_ROOT / "edge/dashboard/page/words.js").read_text("utf-8")
    coloured = set(re.findall(r'"(\w+)"', script.split("EVENT_TONES = {")[1].split("}")[0]))
    assert "chatter" in coloured
    assert coloured <= kinds_in_code()


def test_the_example_prints_what_the_page_says(mosquitto, recorder, spawn, tmp_path):
    if not shutil.which("mosquitto_sub"):
        pytest.skip("mosquitto_sub is not installed")
    # What `sim` would send, replayed: that saves starting it.
    np.savetxt(
        tmp_path / "cut.csv",
        build_rig(sekar_config()).advance(10_000),
        delimiter=",",
        header="fx,fy,fz",
        comments="",
    )
    machine = re.sub(
        r"port = .*\nprotocol = .*", 'port = "cut.csv"\nprotocol = "replay"', EXAMPLE.read_text()
    )
    (tmp_path / "mill.toml").write_text(f"{machine}\n{mosquitto.toml}[dashboard]\nenabled = false")
    [command] = re.findall(r"```sh\n(.*)\n```", _PAGE)
    assert " -p 1883 " in command
    listener = Process(shlex.split(command.replace("1883", str(mosquitto.port))))
    try:
        mosquitto.process.wait_for("New client connected", count=2)
        monitor = spawn("run", tmp_path / "mill.toml")
        heard = [listener.wait_for('"online":true'), listener.wait_for('"kind":"chatter"')]
    finally:
        listener.kill()

    [promised] = re.findall(r"```text\n(.*?)\n```", _PAGE, re.DOTALL)
    assert re.sub(r"[\d.]{3,}", "N", "\n".join(heard)) == re.sub(r"[\d.]{3,}", "N", promised)
    for topic in ("status", "state", "spectrum", "trace", "event"):
        assert list(recorder.wait_for(topic)) == FIELDS[topic]
    assert "http://" not in monitor.output


def test_every_kind_of_event_is_raised_somewhere():
    named = {name.lower() for name in in_code(r"Notice\(\s*Kind\.(\w+)", "edge")}
    assert named | in_code(r'"(daq_\w+)"', "firmware_bridge/daq") == kinds_in_code()

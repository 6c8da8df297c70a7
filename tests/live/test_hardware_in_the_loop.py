import json
import signal
import subprocess
import sys

import pytest

from harness.example import EXAMPLE
from harness.machines import SEKAR
from harness.processes import Process, wait_until
from models.stability.floquet import largest_multiplier
from tests.support.brokers import Recorder

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")

# The monitor's wall clock goes an hour back and forth twice a second. Its monotonic clock is left.
JUMPING_CLOCK = (
    "import sys, time; true = time.time;"
    "time.time = lambda: true() + 3600 * (int(2 * true()) % 3 - 1);"
    "from edge.cli import main; sys.exit(main())"
)


def write_configs(folder, mosquitto, protocol):
    """The monitor's file says nothing of the cut or the machine. The spindle takes seconds."""
    text = EXAMPLE.read_text().replace("socket://127.0.0.1:7777", str(folder / "daq"))
    text = text.replace('"framed"', f'"{protocol}"')
    rest = f"{mosquitto.toml}[dashboard]\nenabled = false\n"
    (folder / "sim.toml").write_text(f"{text}\n{rest}[sim]\nair_s = 4.0\nramp_rpm_per_s = 150.0\n")
    (folder / "run.toml").write_text(text.split("[cut]")[0] + rest)
    return folder / "sim.toml", folder / "run.toml"


def assert_cured(recorder):
    recorder.wait_for("event", kind="cured")
    command, report = recorder.on("spindle/command")[-1], recorder.on("spindle/state")[-1]
    assert recorder.wait_for("spindle/ack", id=command["id"])["accepted"]
    assert report["spindle_override_pct"] == report["feed_override_pct"] != 100
    assert abs(largest_multiplier(SEKAR, report["rpm"])) < 1


def test_sim_and_run_cure_chatter_over_a_pseudo_terminal_and_mosquitto(
    tmp_path, mosquitto, recorder, spawn
):
    sim_config, run_config = write_configs(tmp_path, mosquitto, "text")
    run = spawn("run", run_config)
    recorder.wait_for("status", online=True)
    sim = spawn("sim", sim_config)
    assert_cured(recorder)
    assert {"idle", "chatter", "stable"} <= {each["state"] for each in recorder.on("state")}
    assert recorder.on("spectrum")

    run.popen.send_signal(signal.SIGINT)
    assert (run.wait(), sim.stop()) == (0, 0)
    assert "Traceback" not in run.output + sim.output
    with Recorder(mosquitto.port) as latecomer:
        latecomer.wait_for("status", online=False)
        assert [topic for topic, _, is_retained in latecomer.heard if is_retained] == ["status"]
    stored = json.loads((tmp_path / "stillcut-data/mill-1/quiet-speeds.json").read_text())
    [record] = stored["operations"]
    assert record["operation"] == {"tool": None, "programmed_rpm": 2000}
    assert record["quiet_pct"] == recorder.on("spindle/state")[-1]["feed_override_pct"]


def test_a_jumping_wall_clock_changes_nothing_and_a_killed_monitor_leaves_the_speed_held(
    tmp_path, mosquitto, recorder, spawn
):
    sim_config, run_config = write_configs(tmp_path, mosquitto, "framed")
    memory = tmp_path / "stillcut-data/mill-1/quiet-speeds.json"
    memory.parent.mkdir(parents=True)
    memory.write_text('{"format_version": 1, "override_pct": {"@2000": 117}}')
    run = Process([sys.executable, "-c", JUMPING_CLOCK, "run", run_config])
    try:
        recorder.wait_for("status", online=True)
        spawn("sim", sim_config)
        assert_cured(recorder)
    finally:
        run.kill()
    recorder.wait_for("status", online=False)
    recorder.wait_for("event", kind="monitor_lost")
    reports = len(recorder.on("spindle/state"))
    wait_until(lambda: len(recorder.on("spindle/state")) > reports + 5)
    assert recorder.on("spindle/state")[-1]["rpm"] == 2340


def test_the_demo_cures_sekars_chatter(tmp_path):
    command = [sys.executable, "-m", "edge", "demo", "--seconds", "12", "--no-browser", "--json"]
    summary = json.loads(
        subprocess.run(command, capture_output=True, check=True, cwd=tmp_path).stdout
    )
    assert 0 < summary["detected_after_s"] < summary["suppressed_after_s"]
    assert summary["rpm_before"] == 2000
    assert abs(largest_multiplier(SEKAR, summary["rpm_after"])) < 1
    assert summary["vibration_reduction_pct"] >= 80
    assert list(tmp_path.iterdir()) == []

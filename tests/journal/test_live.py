"""`stillcut run` on a replayed cut that chatters, with a real broker, and then killed."""

import shlex

import numpy as np
import soundfile

from edge.config.loading import load_config
from edge.live.simulation import build_rig
from harness.example import sekar_config
from harness.processes import wait_until
from tests.journal.rig import feeding, files, read, stored

MACHINE = """
data_dir = "my data"
dashboard.enabled = false
tool.teeth = 8
spindle.rpm = 2000
control.mode = "auto"
[daq]
protocol = "replay"
port = "cut.wav"
rate_hz = 2005
channels = ["channel 1", "channel 2", "channel 3"]
"""


async def test_kill_9_loses_no_episode(tmp_path, mosquitto, recorder, spawn, stillcut):
    truth = build_rig(sekar_config()).advance(4 * 2005)
    truth = np.vstack([truth, *[truth[-4010:]] * 20])  # time to spare on a loaded machine
    soundfile.write(tmp_path / "cut.wav", truth, 2005, "DOUBLE")
    (path := tmp_path / "mill.toml").write_text(MACHINE + mosquitto.toml)
    config = load_config(path)
    monitor = spawn("run", path, "--record")
    monitor.wait_for("broker_connected")
    recorder.publish("event", {"time": 5, "source": "bridge", "kind": "late", "message": "=1"})
    recorder.publish("spindle/ack", {"id": "x-1", "accepted": False, "reason": "door open"})
    reports = ({"seq": seq, "rpm": 2000, "programmed_rpm": 2000} for seq in range(10**6))

    def has_it_all():
        recorder.publish("spindle/state", next(reports) | {"spindle_override_pct": 100})
        episodes = stored(config, "episode")
        return stored(config, "command") and episodes and episodes[0][0].details["duration_s"] > 0.5

    wait_until(has_it_all, lambda: monitor.output)
    monitor.kill()

    entries = stillcut("history", path, "--json").json["entries"]
    first = {entry["kind"]: entry for entry in reversed(entries)}
    operation = {"tool": None, "programmed_rpm": 2000}
    assert first["command"]["details"] == recorder.on("spindle/command")[0] | operation
    assert first["operation"]["message"].startswith("S2000: cut for at least")
    assert first["ack"]["message"] == "command x-1 refused: door open"
    assert (first["late"]["source"], first["late"]["details"]) == ("bridge", {"bridge_time": 5})
    assert [entry["kind"] for entry in entries].count("broker_connected") == 1
    assert first["episode"]["details"]["ended_in"] is None

    [signal] = first["episode"]["signals"]
    replay = stillcut(*shlex.split(signal["analyze"])[1:], "--json").json
    assert (replay["verdict"], replay["channels"]) == ("chatter", config.daq.channels)
    [recording] = files(config, "recording")
    rows = read(recording)
    assert len(rows) > 2005
    np.testing.assert_array_equal(rows, truth[: len(rows)])

    async with feeding(config):  # the next start gives back the room that was set aside
        pass
    assert recording.path.stat().st_size < 1.1 * rows.nbytes
    np.testing.assert_array_equal(read(recording), rows)

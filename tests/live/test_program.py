"""The two commands at the head of examples/program.toml, as real processes."""

from harness.example import EXAMPLE
from harness.processes import free_port, wait_until
from tests.support.brokers import Recorder

FACE_MILL, CHATTERING = 1, {3, 7}
# A loaded machine may spoil the first part's chances, and the next comes half a minute later.
THREE_PARTS_S = 100


def test_run_cures_a_tool_of_the_simulated_program(tmp_path, mosquitto, spawn):
    example = EXAMPLE.with_name("program.toml").read_text().replace(":7778", f":{free_port()}")
    config = tmp_path / "program.toml"
    config.write_text(f"{example}{mosquitto.toml}[dashboard]\nenabled = false\n")
    with Recorder(mosquitto.port, "mill-2") as recorder:
        run, sim = spawn("run", config), spawn("sim", config, "--program")
        wait_until(
            lambda: (
                recorder.on("event", kind="cured") and recorder.on("spindle/ack", accepted=True)
            ),
            lambda: run.output + sim.output,
            THREE_PARTS_S,
        )
        assert (run.stop(), sim.stop()) == (0, 0)

    tools = {report["seq"]: report.get("tool") for report in recorder.on("spindle/state")}
    assert FACE_MILL in tools.values()
    assert {tools[command["based_on"]] for command in recorder.on("spindle/command")} <= CHATTERING
    assert "Traceback" not in run.output + sim.output

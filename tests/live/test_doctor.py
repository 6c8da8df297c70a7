import numpy as np
import pytest

from tests.live.shop import Shop


@pytest.fixture
def shop(tmp_path, mosquitto, recorder):
    shop = Shop(tmp_path, mosquitto, recorder)
    yield shop
    shop.close()


def examine(spawn, shop):
    """In a process of its own, so that it does not hold up the DAQ's thread."""
    doctor = spawn("doctor", shop.config, "--seconds", 3)
    assert doctor.wait() == 0
    rows = [line.split(maxsplit=2) for line in doctor.output.splitlines()]
    return {name: f"{status}: {message}" for status, name, message in rows}


def test_a_sound_set_up_passes_with_a_word_on_aliasing(spawn, shop):
    shop.report["rpm"] = 3270  # at 3000, the harmonics are those of the mains
    checks = examine(spawn, shop)
    assert checks.pop("aliasing").startswith("warning: frequencies up to 1002 Hz")
    assert list(checks) == [
        "port",
        "rate",
        "losses",
        "channels",
        "hum",
        "broker",
        "machine",
        "models",
    ]
    assert [found for found in checks.values() if not found.startswith("ok")] == []


def test_each_fault_of_the_signal_is_named(spawn, shop):
    rng, frames = np.random.default_rng(0), iter(range(10**9))

    def spoil(rows):
        time_s = (next(frames) * len(rows) + np.arange(len(rows))) / 2005 / 1.2
        hum = rows[:, 0] + 500 * np.sin(2 * np.pi * 60 * time_s)
        return np.column_stack([hum, 0 * hum, np.clip(rows[:, 2], 30, 60)])

    shop.spoil_samples, shop.pace, shop.reports = spoil, 1.2, False
    shop.spoil_bytes = lambda data: data[: -1 if rng.random() < 0.03 else None]
    checks = examine(spawn, shop)
    assert "not 2005; correct daq.rate_hz" in checks["rate"]
    assert checks["losses"].startswith("failed")
    assert "fy: flat" in checks["channels"]
    assert "fz: clipped" in checks["channels"]
    assert checks["hum"].startswith("warning")
    assert "start 'stillcut bridge'" in checks["machine"]


def test_a_listed_tools_rigid_axis_is_named_by_doctor_and_as_run_starts(stillcut, spawn, shop):
    mode = 'axis = "x", frequency_hz = 600, damping_ratio = 0.02, stiffness_n_per_m = 1e7'
    with shop.config.open("a") as file:
        file.write(f"\n[[tools]]\nnumber = 7\nmodes = [{{{mode}}}]\n")
    checks = stillcut("doctor", shop.config, "--seconds", 1, "--json").json["checks"]
    [check] = (check for check in checks if check["name"] == "modes")
    assert (check["status"], check["message"][:23]) == ("warning", "T7: y is taken as rigid")
    spawn("run", shop.config).wait_for("warning: T7: y is taken as rigid")


def test_a_missing_port_broker_and_bundle_are_named(stillcut, shop, mosquitto):
    shop.port.unplug()
    mosquitto.kill()
    shop.config.write_text(shop.config.read_text().replace('mode = "auto"', 'models = "none"'))
    result = stillcut("doctor", shop.config, "--seconds", 1, "--json").json
    failed = [check["name"] for check in result["checks"] if check["status"] == "failed"]
    assert (result["ok"], failed) == (False, ["port", "broker", "models"])


def test_listed_tools_are_checked_too(stillcut, shop):
    shop.config.with_name("tools.csv").write_text("number,teeth\n8,2\n8,3\n")
    mode = 'axis = "x", frequency_hz = 6000, damping_ratio = 0.02, stiffness_n_per_m = 1e7'
    tools = f"[[tools]]\nnumber = 7\nmodes = [{{{mode}}}]\n"
    shop.config.write_text(f'tool_library = "tools.csv"\n{shop.config.read_text()}\n{tools}')
    shop.report["tool"] = 20
    checks = stillcut("doctor", shop.config, "--seconds", 2, "--json").json["checks"]
    warnings = " ".join(check["message"] for check in checks if check["status"] == "warning")
    for words in ("the cut reaches 6000", "T8 is the number of", "T20 would get no advice"):
        assert words in warnings

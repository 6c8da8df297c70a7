import shutil
import subprocess
import sys

import pytest

# LinuxCNC listens on every interface, and on leaving ends processes by their names. All that runs
# in these namespaces ends with the scenario.
NAMESPACES = ["unshare", "--net", "--ipc", "--pid", "--fork", "--kill-child", "--mount-proc"]


@pytest.mark.parametrize(
    "name", ["shift", "threads", "effects", "surface_speed", "commands", "two_parts"]
)
def test_at_the_real_program(name, tmp_path, pytestconfig):
    for program in ("linuxcnc", "mosquitto", "unshare", "ip"):
        if not shutil.which(program):
            pytest.skip(f"{program} is not installed")
    if subprocess.run([*NAMESPACES, "true"], capture_output=True).returncode:
        pytest.skip("making namespaces for LinuxCNC needs root")
    scenario = subprocess.run(
        [*NAMESPACES, sys.executable, "-m", f"{__package__}.scenario", name, tmp_path],
        cwd=pytestconfig.rootpath,
        capture_output=True,
        text=True,
        timeout=170,
    )
    assert scenario.returncode == 0, scenario.stdout + scenario.stderr
    assert "Traceback" not in scenario.stdout

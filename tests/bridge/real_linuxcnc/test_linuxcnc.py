import shutil
import subprocess
import sys

import pytest

# LinuxCNC listens on every interface, and on leaving ends processes by their names. All that runs
# in these namespaces ends with the scenario.
NAMESPACES = ["unshare", "--net", "--ipc", "--pid", "--fork", "--kill-child", "--mount-proc"]


def test_the_bridge_works_a_shift_at_the_real_program(tmp_path, pytestconfig):
    for program in ("linuxcnc", "mosquitto", "unshare", "ip"):
        if not shutil.which(program):
            pytest.skip(f"{program} is not installed")
    if subprocess.run([*NAMESPACES, "true"], capture_output=True).returncode:
        pytest.skip("making namespaces for LinuxCNC needs root")
    scenario = subprocess.run(
        [*NAMESPACES, sys.executable, "-m", f"{__package__}.scenario", tmp_path],
        cwd=pytestconfig.rootpath,
        capture_output=True,
        text=True,
        timeout=170,
    )
    assert scenario.returncode == 0, scenario.stdout + scenario.stderr
    assert "Traceback" not in scenario.stdout

"""Runs the `main` of one module here, as the first process of `test_linuxcnc`'s namespaces."""

import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

if __name__ == "__main__":
    name, home = sys.argv[1:]
    assert os.getpid() == 1, "LinuxCNC must have namespaces of its own; run test_linuxcnc.py"
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    os.environ["HOME"] = home  # LinuxCNC's module looks there for the tool table.
    import_module(f"{__package__}.{name}").main(Path(home))

import subprocess
import sys

import pytest

# In a process of its own, since a mistake here would crash it.
RELEASE = """
import re, numba
from edge.live.memory import COMPILER, release_code

def from_files_kb():
    return int(re.search(r"RssFile:\\s+(\\d+)", open("/proc/self/status").read())[1])

double = numba.njit(lambda x: 2 * x)
assert double(1) == 2
before_kb = from_files_kb()
release_code(COMPILER)
assert from_files_kb() < before_kb - 10_000
assert (double(2), double(0.25)) == (4, 0.5)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it does nothing elsewhere")
def test_the_compiler_leaves_the_memory_and_still_works(pytestconfig):
    subprocess.run([sys.executable, "-c", RELEASE], check=True, cwd=pytestconfig.rootpath)

import json
import os
from dataclasses import dataclass
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from edge.cli import main

pytest_plugins = ["tests.support.commands", "tests.support.brokers"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Where everything is meant to be installed, a skip is a failure."""
    return _forbid_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _forbid_skip((yield))


def _forbid_skip(report):
    if report.skipped and os.environ.get("STILLCUT_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"skipped although STILLCUT_NO_SKIPS is set: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def recordings():
    folder = os.environ.get("STILLCUT_RECORDINGS")
    if not folder or not Path(folder).is_dir():
        pytest.skip("STILLCUT_RECORDINGS does not name the folder of real recordings")
    return Path(folder).resolve()


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    @property
    def refusal(self):
        """The one line with which bad input was refused."""
        assert (self.status, self.out, self.err.count("\n")) == (2, "", 1), self
        return self.err


@pytest.fixture
def stillcut(capsys):
    """Run the command line in this process."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run

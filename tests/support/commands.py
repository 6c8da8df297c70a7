"""Stillcut's commands as real processes."""

import sys

import pytest

from harness.processes import Process


@pytest.fixture
def spawn():
    """`spawn("run", config)` starts `python -m edge run CONFIG`, and kills it after the test."""
    children = []

    def start(*arguments, **options):
        children.append(Process([sys.executable, "-m", "edge", *arguments], **options))
        return children[-1]

    yield start
    for child in children:
        child.kill()

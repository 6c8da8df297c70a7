import numpy as np
import pytest

from firmware_bridge.recordings.opening import open_recording


@pytest.fixture
def save(tmp_path):
    """Write text or bytes, exactly as given, to a file."""

    def write(content, name="cut.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read():
    """Open a recording and read it to the end."""

    def read_all(path, **options):
        recording = open_recording(path, **options)
        return recording, np.vstack([block.samples for block in recording.blocks()])

    return read_all

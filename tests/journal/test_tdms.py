import io
from pathlib import Path

import numpy as np

from edge.journal.entries import Signal
from edge.journal.tdms import SignalFile, finish
from tests.journal.rig import read, samples


def test_the_file_opens_wherever_a_write_is_cut_short(tmp_path, monkeypatch):
    path, torn = tmp_path / "whole.tdms", tmp_path / "torn.tdms"
    file = SignalFile(path, 4000, ["a", "b"], 2000, 0)
    file.append(samples(0, 50))
    image, writes = bytearray(path.read_bytes()), []

    class Spy(io.FileIO):
        def write(self, data):
            writes.append((self.tell(), bytes(data)))
            return super().write(data)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", lambda path, mode: Spy(path, mode))
        file.append(samples(50, 100))

    (start, body), _commit = writes
    for length in range(0, len(body) + 97, 97):
        image[start : start + len(body[:length])] = body[:length]
        torn.write_bytes(image)
        np.testing.assert_array_equal(read(Signal(torn, 0, 0, 0, ["a", "b"])), samples(0, 50))
    assert finish(torn) < finish(path) < 4000
    np.testing.assert_array_equal(read(Signal(torn, 0, 0, 0, ["a", "b"])), samples(0, 50))
    np.testing.assert_array_equal(read(Signal(path, 0, 0, 0, ["a", "b"])), samples(0, 100))

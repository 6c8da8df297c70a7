"""The simulated port, as pyserial sees it."""

import time

import pytest
import serial

from firmware_bridge.errors import SourceError
from sim_hw.daq.port import ANY_SOCKET, SimulatedPort
from tests.daq.rig import DEADLINE_S

EVERY_BYTE = bytes(range(256))


@pytest.mark.parametrize("where", [None, ANY_SOCKET])
def test_every_byte_passes_unchanged_both_ways(where):
    with SimulatedPort(where) as port, serial.serial_for_url(port.url, timeout=DEADLINE_S) as host:
        host.write(EVERY_BYTE)
        received, deadline = b"", time.monotonic() + DEADLINE_S
        while len(received) < 256 and time.monotonic() < deadline:
            received += port.read()
        port.write(EVERY_BYTE)
        assert received == host.read(256) == EVERY_BYTE


@pytest.mark.parametrize("where", [None, ANY_SOCKET])
def test_what_nobody_reads_is_dropped(where):
    with SimulatedPort(where) as port:
        port.write(b"early" * 100_000)
        with serial.serial_for_url(port.url, timeout=0.1) as host:
            for _ in range(100):
                port.write(bytes(100_000))
            received = host.read(10_000_000)
    assert set(received) == {0}
    assert len(received) < 1_000_000


def test_only_a_stale_link_is_replaced(tmp_path):
    stale, precious = tmp_path / "stale", tmp_path / "precious"
    stale.symlink_to("/dev/pts/99999")
    with SimulatedPort(stale):
        assert stale.exists()
    assert not stale.is_symlink()

    precious.write_text("data")
    with pytest.raises(SourceError, match="File exists"):
        SimulatedPort(precious).plug_in()
    assert precious.read_text() == "data"


def test_a_socket_that_is_taken_is_refused():
    with SimulatedPort(ANY_SOCKET) as port, pytest.raises(SourceError, match="in use"):
        SimulatedPort(port.url).plug_in()

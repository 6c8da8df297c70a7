"""The stand-in Grbl board, behind a port."""

import os
import select
import socket
import threading
from contextlib import suppress

from sim_hw.controls.grbl import GrblBoard
from sim_hw.controls.machine import TrueMachine


class Wired:
    """A board on a TCP port or a pseudo-terminal. `tamper` stands for a bad cable."""

    def __init__(self, board, *, port=None):
        self.board, self.noise, self.seen = board, b"", []
        self.tamper = lambda data: data
        self._stop = threading.Event()
        if port:
            self._listener = socket.create_server(("127.0.0.1", port))
            self.url = f"socket://127.0.0.1:{port}"
        else:
            self._ends = os.openpty()
            self.url = os.ttyname(self._ends[1])
        self._thread = threading.Thread(target=self._serve_tcp if port else self._serve_pty)
        self._thread.start()

    def _serve_tcp(self):
        with self._listener:
            while not self._stop.is_set():
                if select.select([self._listener], [], [], 0.02)[0]:
                    with self._listener.accept()[0] as peer, suppress(OSError):
                        self._pump(peer.fileno())

    def _serve_pty(self):
        self._pump(self._ends[0])
        for end in self._ends:
            os.close(end)

    def _pump(self, wire):
        while not self._stop.wait(0.004):
            if select.select([wire], [], [], 0)[0]:
                if not (data := os.read(wire, 4096)):
                    return
                self.board.receive(self.tamper(data))
            noise, self.noise = self.noise, self.noise[:0]
            self.board.machine.advance(0.004)
            os.write(wire, noise + self.board.loop_once())
            self.seen.append(self.board.machine.overrides["spindle"])

    def close(self):
        self._stop.set()
        self._thread.join()


def turning(rpm=10_000, **options):
    # `Ov:` is due at once, which spares most tests a second's wait for it.
    return GrblBoard(TrueMachine(rpm), **{"_until_ov": 0} | options)

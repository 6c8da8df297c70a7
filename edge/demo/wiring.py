"""The demo's parts, wired as they would be in a shop: through a serial port and a broker."""

import asyncio
import math
from collections.abc import Callable
from contextlib import suppress

from edge.config.mqtt import MqttSection
from edge.config.schema import Config, required
from edge.dashboard.board import Board
from edge.dashboard.server import serving
from edge.demo.browser import open_browser
from edge.demo.lobes import publish_lobes
from edge.demo.story import Story
from edge.demo.visitor import controls_for, follow_controls
from edge.lifecycle import together
from edge.live.monitor import LiveMonitor
from edge.live.simulation import Simulation
from edge.mqtt.broker import embedded_broker
from edge.mqtt.link import Link
from sim_hw.daq.port import SimulatedPort

_REFRESH_S = 0.2
_UNATTENDED_S = 20.0
_BROWSER_START_S = 8.0


class Demo:
    def __init__(self, config: Config) -> None:
        self._config = config
        self._simulation = Simulation(config)
        self._controls = controls_for(config)
        self.story = Story(self._controls.settings.rpm, self._cut_time_s)

    async def run(
        self,
        seconds: float | None,
        *,
        browse: bool,
        say: Callable[[str], None],
        refresh: Callable[[], None],
    ) -> None:
        """`say` takes lines for the user, and `refresh` is called a few times a second."""
        async with embedded_broker() as mqtt:
            board = Board(mqtt, self._config.name)
            async with serving(self._config.dashboard, board, self._controls) as address:
                say(f"Dashboard: {address.message}")
                is_attended = browse and await open_browser(address.url)
                seconds = seconds or (math.inf if is_attended else _UNATTENDED_S)
                if math.isinf(seconds):
                    say("The demo runs until you press Ctrl-C.")
                if is_attended:  # The cure takes seconds, and a browser may need as long to start.
                    with suppress(TimeoutError):
                        await asyncio.wait_for(board.watched.wait(), _BROWSER_START_S)
                await together(self._watch(seconds, refresh), self._cut(mqtt, board), board.run())

    async def _cut(self, mqtt: MqttSection, board: Board) -> None:
        with SimulatedPort() as port:
            daq = required(self._config.daq, "[daq]").model_copy(update={"port": port.url})
            config = self._config.model_copy(update={"mqtt": mqtt, "daq": daq})
            # The monitor is not told the machine's modes: it must find the speed by ear.
            live = LiveMonitor(config.model_copy(update={"modes": []}), _ignore)
            link = Link(mqtt, config.name, self.story.handlers, _ignore)
            rig = self._simulation.rig
            await together(
                follow_controls(self._controls, rig, live.monitor, self.story.close),
                publish_lobes(self._controls, link, board.watched),
                link.run(),
                live.run(),
                self._simulation.run(config, port, _ignore),
            )

    async def _watch(self, seconds: float, refresh: Callable[[], None]) -> None:
        while self._simulation.rig.mill.time_s < seconds:
            await asyncio.sleep(_REFRESH_S)
            refresh()

    def _cut_time_s(self) -> float:
        return self._simulation.rig.mill.time_s - self._config.sim.air_s


def _ignore(_: object) -> None:
    """Events reach the story over MQTT."""

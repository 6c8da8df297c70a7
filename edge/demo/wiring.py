"""The demo's parts, wired as they would be in a shop: through a serial port and a broker."""

import asyncio
from collections.abc import Callable

from edge.config.schema import Config, required
from edge.demo.story import Story
from edge.lifecycle import together
from edge.live.service import LiveMonitor
from edge.mqtt.broker import embedded_broker
from edge.mqtt.link import Link
from edge.simulation import Simulation
from sim_hw.daq.port import SimulatedPort

_REFRESH_S = 0.2


class Demo:
    def __init__(self, config: Config) -> None:
        self._config = config
        self._simulation = Simulation(config)
        self.story = Story(required(config.spindle, "[spindle]").rpm, self._cut_time_s)

    async def run(self, seconds: float, refresh: Callable[[], None]) -> None:
        """`refresh` is called a few times a second."""
        async with embedded_broker() as mqtt:
            with SimulatedPort() as port:
                daq = required(self._config.daq, "[daq]").model_copy(update={"port": port.url})
                config = self._config.model_copy(update={"mqtt": mqtt, "daq": daq})
                # The monitor is not told the machine's modes: it must find the speed by ear.
                live = LiveMonitor(config.model_copy(update={"modes": []}), _ignore)
                await together(
                    self._watch(seconds, refresh),
                    Link(mqtt, config.name, self.story.handlers, _ignore).run(),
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

"""The demo's parts, wired as they would be in a shop: through a serial port and a broker."""

import asyncio
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict

from rich.console import Console, RenderableType

from edge.config.mqtt import MqttSection
from edge.config.schema import Config, required
from edge.dashboard.board import Board
from edge.dashboard.controls import Controls
from edge.dashboard.server import serving
from edge.demo.browser import open_browser
from edge.demo.lobes import publish_lobes
from edge.demo.parts import ProgramStory
from edge.demo.program import PROGRAM
from edge.demo.story import Story
from edge.demo.view import closing_words, live_panel, print_parts
from edge.demo.visitor import controls_for, follow_controls
from edge.lifecycle import together
from edge.live.monitor import LiveMonitor
from edge.live.simulation import Simulation, build_program_rig, build_rig
from edge.monitor.monitor import Monitor
from edge.mqtt.broker import embedded_broker
from edge.mqtt.link import Link
from sim_hw.daq.port import SimulatedPort
from sim_hw.mill.rig import Rig
from sim_hw.program.rig import ProgramRig

_REFRESH_S = 0.2
_UNATTENDED_S = 20.0
_UNATTENDED_PARTS = 2
_BROWSER_START_S = 8.0


class Demo(ABC):
    """A simulated mill, the monitor and the dashboard. What is cut is left to each kind of demo."""

    _controls: Controls | None = None

    def __init__(self, config: Config, rig: Rig | ProgramRig) -> None:
        self._config = config
        self._simulation = Simulation(config, rig)

    @abstractmethod
    def panel(self) -> RenderableType:
        """How things stand, for the terminal."""

    @abstractmethod
    def summary(self) -> dict[str, object]:
        """What happened, for `--json`."""

    @abstractmethod
    def conclude(self, terminal: Console) -> None:
        """The same in words."""

    @abstractmethod
    def _is_over(self, seconds: float | None) -> bool:
        """With no `seconds`, the demo has its own length."""

    @abstractmethod
    async def _accompany(self, mqtt: MqttSection, monitor: Monitor, board: Board) -> None:
        """What runs beside the mill and the monitor."""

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
                if is_attended and seconds is None:
                    seconds = math.inf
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
            await together(
                self._accompany(mqtt, live.monitor, board),
                live.run(),
                self._simulation.run(config, port, _ignore),
            )

    async def _watch(self, seconds: float | None, refresh: Callable[[], None]) -> None:
        while not self._is_over(seconds):
            await asyncio.sleep(_REFRESH_S)
            refresh()


class CutDemo(Demo):
    """One long cut, which a visitor may change."""

    _controls: Controls

    def __init__(self, config: Config) -> None:
        self._rig = build_rig(config)
        super().__init__(config, self._rig)
        self._controls = controls_for(config)
        self._story = Story(self._controls.settings.rpm, self._cut_time_s)

    def panel(self) -> RenderableType:
        time_s = self._cut_time_s()
        title = f"cutting for {time_s:.0f} s" if time_s > 0 else "approaching"
        return live_panel(self._story, title)

    def summary(self) -> dict[str, object]:
        return asdict(self._story.summary())

    def conclude(self, terminal: Console) -> None:
        terminal.print(closing_words(self._story))

    def _is_over(self, seconds: float | None) -> bool:
        return self._rig.mill.time_s >= (seconds or _UNATTENDED_S)

    async def _accompany(self, mqtt: MqttSection, monitor: Monitor, board: Board) -> None:
        link = Link(mqtt, self._config.name, self._story.handlers, _ignore)
        await together(
            follow_controls(self._controls, self._rig, monitor, self._story.close),
            publish_lobes(self._controls, link, board.watched),
            link.run(),
        )

    def _cut_time_s(self) -> float:
        return self._rig.mill.time_s - self._config.sim.air_s


class ProgramDemo(Demo):
    """A part program, part after part."""

    def __init__(self, config: Config) -> None:
        self._rig = build_program_rig(config, PROGRAM)
        super().__init__(config, self._rig)
        self._story = ProgramStory(self._rig)

    def panel(self) -> RenderableType:
        part = self._rig.machined[-1].part if self._rig.machined else 0
        return live_panel(self._story, f"part {part + 1}")

    def summary(self) -> dict[str, object]:
        return asdict(self._story.summary())

    def conclude(self, terminal: Console) -> None:
        print_parts(terminal, self._story.summary())

    def _is_over(self, seconds: float | None) -> bool:
        if seconds is None:
            return self._story.parts_summed_up >= _UNATTENDED_PARTS
        return self._rig.time_s >= seconds

    async def _accompany(self, mqtt: MqttSection, monitor: Monitor, board: Board) -> None:
        await Link(mqtt, self._config.name, self._story.handlers, _ignore).run()


def _ignore(_: object) -> None:
    """Events reach the story over MQTT."""

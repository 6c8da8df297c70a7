"""Stability lobes over the speeds that the override can reach."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from edge.config.control import MIN_RPM
from edge.config.schema import Config, required
from edge.config.tuned import Tuned, read_tuned, with_tuned
from edge.errors import UsageError
from edge.lifecycle import together
from edge.live.child import in_child
from edge.messages.events import Kind, Notice
from edge.messages.operation import Operation, ToolId
from models.control.lobe_prior import MODE_ERROR, Lobes

_STEP = 0.005  # of the programmed speed: half the finest override step
_DEEPEST = 4.0  # times the configured depth; a higher limit is no better
_PERIOD_S = 2.0
_REMEMBERED = 32


def lobes_around(config: Config, programmed_rpm: float) -> Lobes:
    """It takes seconds, and longer the slower the spindle."""
    # Imported here because it loads scipy, which only the child process needs.
    from models.stability.lobes import stability_limits_m

    process, spindle = config.process(), required(config.spindle, "[spindle]")
    low = spindle.min_override_pct / 100 / (1 + MODE_ERROR)
    high = spindle.max_override_pct / 100 / (1 - MODE_ERROR)
    rpms = programmed_rpm * np.arange(low, high + _STEP, _STEP)
    depth_m = process.cut.axial_depth_m
    limits_m = stability_limits_m(process, rpms, _DEEPEST * depth_m)
    return Lobes(rpms, np.minimum(limits_m, _DEEPEST * depth_m), depth_m, process.modes)


@dataclass
class LobesProvider:
    """Hands `use` the lobes of the operation, again and again, while there are any."""

    config: Config
    operation: Callable[[], Operation | None]
    use: Callable[[Lobes, ToolId], None]
    notify: Callable[[Notice], None]
    _known: dict[Operation, Lobes | None] = field(default_factory=dict)
    _tuned: list[Tuned] = field(default_factory=list)

    async def run(self) -> None:
        try:
            self._tuned = await asyncio.to_thread(read_tuned, self.config)
        except UsageError as error:
            self.notify(Notice(Kind.LOBES_UNAVAILABLE, str(error)))
        while True:
            if operation := self.operation():
                if operation not in self._known and self._can_compute(operation):
                    await together(self._compute(operation), self._until_left(operation))
                if lobes := self._known.get(operation):
                    self.use(lobes, operation.tool)
            await asyncio.sleep(_PERIOD_S)

    def _can_compute(self, operation: Operation) -> bool:
        config = with_tuned(self.config, operation.tool, self._tuned)
        # Any slower, the spindle is being oriented or changes gear.
        is_cutting_speed = operation.programmed_rpm >= MIN_RPM
        return bool(config.modes and config.cut and config.material) and is_cutting_speed

    async def _compute(self, operation: Operation) -> None:
        config, rpm = with_tuned(self.config, operation.tool, self._tuned), operation.programmed_rpm
        try:
            self._known[operation] = await in_child(lobes_around, config, rpm)
        except OSError as error:
            self._known[operation] = None
            self.notify(Notice(Kind.LOBES_UNAVAILABLE, f"no lobes for {operation.name}: {error}"))
        if len(self._known) > _REMEMBERED:
            del self._known[next(iter(self._known))]

    async def _until_left(self, operation: Operation) -> None:
        while self.operation() == operation:  # noqa: ASYNC110 (the monitor has no event)
            await asyncio.sleep(_PERIOD_S)

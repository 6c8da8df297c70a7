"""From a device's current values to the bridge's reading. There is no I/O here."""

import math
import re
from collections.abc import Mapping

from firmware_bridge.cnc.driver import ControlError, Reading, f_word
from firmware_bridge.cnc.mtconnect.documents import Current, quoted
from firmware_bridge.cnc.mtconnect.probe import Device, Item, Role
from firmware_bridge.cnc.mtconnect.selection import Selection, Wishes, select
from firmware_bridge.cnc.mtconnect.setting import Setting, Speeds

# As 7, T07 or 7.000000.
_TOOL_NUMBER = re.compile(r"T?(-?\d{1,9})(\.0*)?", re.IGNORECASE)
# The agent converts every feed to the standard's unit. These factors undo that.
_TO_CONTROLS_UNIT: dict[tuple[str | None, str | None], float] = {
    ("MILLIMETER/SECOND", "MILLIMETER/MINUTE"): 60,
    ("MILLIMETER/SECOND", "INCH/MINUTE"): 60 / 25.4,
}
_SAME_FEED = 0.02
_CHECK_MACHINE = "check that the machine is on, and that the agent's adapter is running"


class Interpreter:
    """It outlasts an agent's restart, since the cut goes on meanwhile."""

    def __init__(self, wishes: Wishes, knob_range_pct: tuple[float, float]) -> None:
        self._wishes, self._setting = wishes, Setting(knob_range_pct)
        self._was_available = False
        self.selection: Selection | None = None

    def read(self, device: Device, current: Current, now: float) -> Reading:
        selection = self.selection = select(device, self._wishes, current, self.selection)
        texts = {role: current.values.get(item.id) for role, item in selection.items.items()}
        numbers = {
            role: abs(number)
            for role, item in selection.items.items()
            if (number := current.number(item.id)) is not None
        }
        if Role.AVAILABILITY in texts:
            self._check_availability(device, texts[Role.AVAILABILITY])
        if Role.RPM not in numbers:
            name, text = selection.items[Role.RPM].name, texts[Role.RPM] or "UNAVAILABLE"
            raise ControlError(
                f"the spindle speed, {quoted(name)}, is {quoted(text)}; {_CHECK_MACHINE}"
            )
        speeds = Speeds(
            rpm=numbers[Role.RPM],
            programmed_rpm=numbers.get(Role.PROGRAMMED_RPM),
            override_pct=numbers.get(Role.SPINDLE_OVERRIDE),
            commanded_rpm=numbers.get(Role.COMMANDED_RPM),
        )
        tool = _tool(texts.get(Role.TOOL))
        self._setting.use((selection.spindle.id, tool))
        self._setting.follow(speeds, now)
        return Reading(
            rpm=speeds.rpm,
            programmed_rpm=self._setting.programmed_rpm,
            spindle_override_pct=self._setting.override_pct,
            feed_override_pct=numbers.get(Role.FEED_OVERRIDE, 100),
            override_allowed=False,
            tool=tool,
            programmed_feed=_programmed_feed(selection.items, numbers),
        )

    def _check_availability(self, device: Device, availability: str | None) -> None:
        """An adapter need not send it, so its absence counts only once it has been seen."""
        if availability == "AVAILABLE":
            self._was_available = True
        elif self._was_available:
            raise ControlError(f"{quoted(device.name)} is UNAVAILABLE; {_CHECK_MACHINE}")


def _programmed_feed(items: Mapping[Role, Item], numbers: Mapping[Role, float]) -> float | None:
    """Only while the true feed bears it out: F stays in a rapid, and may be per revolution."""
    programmed, true = numbers.get(Role.PROGRAMMED_FEED), numbers.get(Role.FEED)
    if not (programmed and true):
        return None
    expected = programmed * numbers.get(Role.FEED_OVERRIDE, 100) / 100
    factor = _TO_CONTROLS_UNIT.get(items[Role.PROGRAMMED_FEED].units)
    is_sure = math.isclose(true, expected, rel_tol=_SAME_FEED)
    return f_word(programmed * factor) if factor and is_sure else None


def _tool(text: str | None) -> int | str | None:
    """Its number, or else its name. An empty spindle is 0 or -1."""
    if match := _TOOL_NUMBER.fullmatch(text or ""):
        return max(int(match[1]), 0) or None
    return quoted(text) if text else None

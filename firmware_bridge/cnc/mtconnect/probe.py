"""The reply to `probe`: an agent's devices, and what each of their data items is good for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from xml.etree.ElementTree import Element

from firmware_bridge.cnc.mtconnect.documents import parse


class Role(StrEnum):
    """What a data item tells. The first five are named as their keys in the configuration."""

    RPM = "rpm"
    PROGRAMMED_RPM = "programmed_rpm"
    SPINDLE_OVERRIDE = "spindle_override_pct"
    FEED_OVERRIDE = "feed_override_pct"
    TOOL = "tool"
    COMMANDED_RPM = "commanded_rpm"
    PROGRAMMED_FEED = "programmed_feed"
    FEED = "feed"
    EXECUTION = "execution"
    AVAILABILITY = "availability"


# By type and subtype, the better source first. SPINDLE_SPEED, TOOL_ID and the subtype OVERRIDE
# are the standard's older names, which many agents still use.
_ROLES = {
    ("ROTARY_VELOCITY", "ACTUAL"): Role.RPM,
    ("SPINDLE_SPEED", "ACTUAL"): Role.RPM,
    ("ROTARY_VELOCITY", None): Role.RPM,
    ("SPINDLE_SPEED", None): Role.RPM,
    ("ROTARY_VELOCITY", "PROGRAMMED"): Role.PROGRAMMED_RPM,
    ("SPINDLE_SPEED", "PROGRAMMED"): Role.PROGRAMMED_RPM,
    ("ROTARY_VELOCITY", "COMMANDED"): Role.COMMANDED_RPM,
    ("SPINDLE_SPEED", "COMMANDED"): Role.COMMANDED_RPM,
    ("ROTARY_VELOCITY_OVERRIDE", None): Role.SPINDLE_OVERRIDE,
    ("ROTARY_VELOCITY_OVERRIDE", "PROGRAMMED"): Role.SPINDLE_OVERRIDE,
    ("ROTARY_VELOCITY_OVERRIDE", "ACTUAL"): Role.SPINDLE_OVERRIDE,
    ("ROTARY_VELOCITY", "OVERRIDE"): Role.SPINDLE_OVERRIDE,
    ("SPINDLE_SPEED", "OVERRIDE"): Role.SPINDLE_OVERRIDE,
    ("PATH_FEEDRATE_OVERRIDE", "PROGRAMMED"): Role.FEED_OVERRIDE,
    ("PATH_FEEDRATE_OVERRIDE", None): Role.FEED_OVERRIDE,
    ("PATH_FEEDRATE_OVERRIDE", "ACTUAL"): Role.FEED_OVERRIDE,
    ("PATH_FEEDRATE_OVERRIDE", "OVERRIDE"): Role.FEED_OVERRIDE,
    ("PATH_FEEDRATE", "OVERRIDE"): Role.FEED_OVERRIDE,
    ("PATH_FEEDRATE", "PROGRAMMED"): Role.PROGRAMMED_FEED,
    ("PATH_FEEDRATE", "ACTUAL"): Role.FEED,
    ("PATH_FEEDRATE", None): Role.FEED,
    ("TOOL_NUMBER", None): Role.TOOL,
    ("TOOL_ID", None): Role.TOOL,
    ("EXECUTION", None): Role.EXECUTION,
    ("AVAILABILITY", None): Role.AVAILABILITY,
}
# Before the subtypes RAPID and JOG, only its name told such an override from the feed's.
_NOT_FOR_CUTTING = re.compile("rapid|jog", re.IGNORECASE)
# A pump or a conveyor has a speed too. Haas gives the spindle's on the path.
_MAY_HOLD_A_SPINDLE = ("Rotary", "Spindle", "Path", "Controller", "Axes", "Device")


@dataclass(frozen=True)
class Item:
    id: str
    name: str
    role: Role | None
    units: tuple[str | None, str | None]
    """Those of its values, and the control's own."""


@dataclass(frozen=True)
class Component:
    id: str
    name: str
    items: tuple[Item, ...]
    """The better source for a role comes first."""
    is_spindle: bool
    is_path: bool


@dataclass(frozen=True)
class Device:
    id: str
    """Its uuid, since many an agent calls every device's id the same."""
    name: str
    components: tuple[Component, ...]

    @property
    def spindles(self) -> list[Component]:
        return [component for component in self.components if component.is_spindle]

    @property
    def paths(self) -> list[Component]:
        return [component for component in self.components if component.is_path]


def items_for(role: Role, components: Sequence[Component]) -> list[Item]:
    return [item for component in components for item in component.items if item.role is role]


def parse_probe(reply: bytes) -> list[Device]:
    return [
        Device(
            device.get("uuid", ""),
            device.get("name", ""),
            tuple(_component(part) for part in device.iter() if part.find("DataItems") is not None),
        )
        for device in parse(reply, "MTConnectDevices").iterfind("Devices/Device")
    ]


def _component(element: Element) -> Component:
    described = sorted(element.iterfind("DataItems/DataItem[@id]"), key=_rank)
    items = tuple(Item(*_id_and_name(item), _role(item), _units(item)) for item in described)
    modes = element.findall("DataItems/DataItem[@type='ROTARY_MODE']/Constraints/Value")
    is_a_table = bool(modes) and all(mode.text != "SPINDLE" for mode in modes)
    has_speed = any(item.role in (Role.RPM, Role.COMMANDED_RPM) for item in items)
    is_spindle = has_speed and element.tag in _MAY_HOLD_A_SPINDLE and not is_a_table
    return Component(*_id_and_name(element), items, is_spindle, element.tag == "Path")


def _id_and_name(element: Element) -> tuple[str, str]:
    return element.get("id", ""), element.get("name") or element.get("id", "")


def _units(item: Element) -> tuple[str | None, str | None]:
    return item.get("units"), item.get("nativeUnits")


def _kind(item: Element) -> tuple[str, str | None]:
    return item.get("type", ""), item.get("subType")


def _rank(item: Element) -> int:
    return list(_ROLES).index(_kind(item)) if _kind(item) in _ROLES else len(_ROLES)


def _role(item: Element) -> Role | None:
    is_one_value = item.get("representation", "VALUE") in ("VALUE", "DISCRETE")
    if item.get("category") == "CONDITION" or "statistic" in item.attrib or not is_one_value:
        return None
    role = _ROLES.get(_kind(item))
    if role is Role.FEED_OVERRIDE and any(map(_NOT_FOR_CUTTING.search, _id_and_name(item))):
        return None
    return role

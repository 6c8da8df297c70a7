"""Which device, spindle, path and data items to read.

The configuration's word goes first. Without it, the spindle is the one that turns fastest and the
path is the one that runs. A device is never guessed: another machine's speed would look right.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from firmware_bridge.cnc.driver import ControlError
from firmware_bridge.cnc.mtconnect.documents import Current, quoted
from firmware_bridge.cnc.mtconnect.probe import Component, Device, Item, Role, items_for
from firmware_bridge.recordings.columns import MOST_LISTED

_Named = TypeVar("_Named", Device, Component, Item)

# Two spindles that hold one bar must not take turns by their jitter.
_CLEARLY_FASTER = 1.1
_WORDS = {
    Role.RPM: "speed",
    Role.PROGRAMMED_RPM: "programmed speed",
    Role.SPINDLE_OVERRIDE: "spindle override",
    Role.FEED_OVERRIDE: "feed override",
    Role.TOOL: "tool",
}


@dataclass(frozen=True)
class Wishes:
    """What the configuration says, each as a name or an id."""

    device: str | None = None
    spindle: str | None = None
    path: str | None = None
    items: Mapping[str, str] = field(default_factory=dict)
    """By the value of their `Role`."""


@dataclass(frozen=True)
class Selection:
    spindle: Component
    items: dict[Role, Item]
    summary: str
    """For the user: what is read, what is missing, and what else could be chosen."""


def choose_device(devices: Sequence[Device], wishes: Wishes) -> Device:
    if wishes.device:
        return _named(wishes.device, devices, "device")
    mills = [device for device in devices if device.spindles] or devices
    if not mills:
        raise ControlError("the agent lists no device; check its own configuration")
    if len(mills) > 1:
        raise ControlError(
            f"the agent serves several machines; set bridge.device to one of {_choices(mills)}"
        )
    return mills[0]


def select(device: Device, wishes: Wishes, current: Current, last: Selection | None) -> Selection:
    every_item = [item for component in device.components for item in component.items]
    stated = {
        Role(key): _named(name, every_item, f"data_items.{key}")
        for key, name in wishes.items.items()
    }
    spindles, paths = _spindles(device, wishes, stated.get(Role.RPM)), _paths(device, wishes)
    spindle, path = _fastest(spindles, current, last), _running(paths, current)
    shared = [part for part in device.components if not (part.is_spindle or part.is_path)]
    nearest_first = [spindle, *([path] if path else []), *shared]
    items = {role: item for role in Role if (item := _best(role, nearest_first, current))}
    if speed := _speed_item(spindle, current):
        items[Role.RPM] = speed
    knobs = items_for(Role.SPINDLE_OVERRIDE, device.components)
    if len(knobs) == 1:  # A Mazak lists the panel's one knob under its first spindle.
        items[Role.SPINDLE_OVERRIDE] = knobs[0]
    items |= stated
    sentences = [*_describe_items(device, items, current), *_describe_choices(spindles, paths)]
    return Selection(spindle, items, "; ".join(sentences))


def _spindles(device: Device, wishes: Wishes, speed: Item | None) -> list[Component]:
    if speed:
        return [component for component in device.components if speed in component.items]
    if not device.spindles:
        raise ControlError(
            f"{quoted(device.name)} lists no spindle speed; "
            "if another data item holds it, name that in bridge.data_items.rpm"
        )
    if wishes.spindle:
        return [_named(wishes.spindle, device.spindles, "spindle")]
    return device.spindles


def _paths(device: Device, wishes: Wishes) -> list[Component]:
    return [_named(wishes.path, device.paths, "path")] if wishes.path else device.paths


def _fastest(spindles: Sequence[Component], current: Current, last: Selection | None) -> Component:
    def merit(spindle: Component) -> tuple[float, bool]:
        item = _speed_item(spindle, current)
        rpm = current.number(item.id) if item else None
        is_last = last is not None and spindle == last.spindle
        return -1 if rpm is None else abs(rpm) * (_CLEARLY_FASTER if is_last else 1), is_last

    return max(spindles, key=merit)


def _running(paths: Sequence[Component], current: Current) -> Component | None:
    """None if it could be either, since no tool is better than the wrong one."""

    def states(path: Component) -> list[str | None]:
        return [current.values.get(item.id) for item in items_for(Role.EXECUTION, [path])]

    in_use = [path for path in paths if any(item.id in current.values for item in path.items)]
    running = [path for path in in_use if "ACTIVE" in states(path)]
    return next((some[0] for some in (paths, in_use, running) if len(some) == 1), None)


def _speed_item(spindle: Component, current: Current) -> Item | None:
    return _best(Role.RPM, [spindle], current) or _best(Role.COMMANDED_RPM, [spindle], current)


def _best(role: Role, components: Sequence[Component], current: Current) -> Item | None:
    """The first that has a value, or else the first."""
    items = items_for(role, components)
    return min(items, key=lambda item: item.id not in current.values, default=None)


def _named(wish: str, among: Sequence[_Named], key: str) -> _Named:
    found = [one for one in among if one.id == wish] or [one for one in among if one.name == wish]
    if len(found) == 1:
        return found[0]
    fault = "has more than once" if found else "does not have"
    is_listable = 0 < len(found or among) <= MOST_LISTED
    remedy = f"use one of {_choices(found or among)}" if is_listable else "see its /probe page"
    raise ControlError(f"bridge.{key} is {wish!r}, which the agent {fault}; {remedy}")


def _choices(among: Sequence[_Named]) -> str:
    are_distinct = len({one.name for one in among}) == len(among)
    names = [f'"{quoted(one.name if are_distinct else one.id)}"' for one in among[:MOST_LISTED]]
    return ", ".join(names) + (" and more" if len(among) > MOST_LISTED else "")


def _describe_items(device: Device, items: Mapping[Role, Item], current: Current) -> Iterator[str]:
    def source(item: Item) -> str:
        return quoted(item.name) + ("" if item.id in current.values else " (UNAVAILABLE now)")

    found = [
        f"{words} from {source(items[role])}" for role, words in _WORDS.items() if role in items
    ]
    yield f"reading {quoted(device.name)}: {', '.join(found)}"
    if missing := [words for role, words in _WORDS.items() if role not in items]:
        yield f"found no {', no '.join(missing)} (see docs/mtconnect.md)"


def _describe_choices(spindles: Sequence[Component], paths: Sequence[Component]) -> Iterator[str]:
    if len(spindles) > 1:
        yield f"the fastest spindle is read, or set bridge.spindle to one of {_choices(spindles)}"
    if len(paths) > 1:
        yield f"a path is read while it alone runs, or set bridge.path to one of {_choices(paths)}"

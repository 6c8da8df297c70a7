"""Which device, spindle, path and data items to read.

The configuration's word goes first. Without it, the spindle is the one that turns fastest and the
path is the one that runs. A device is never guessed: another machine's speed would look right.
For the same reason, nothing stands in for a data item that has worked and is now UNAVAILABLE.
"""

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import TypeVar

from firmware_bridge.cnc.driver import STOPPED_RPM, ControlError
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
    path: Component | None
    items: dict[Role, Item]
    summary: str
    """For the user: what is read, what is missing, and what else could be chosen."""
    working: frozenset[str]
    """The ids of the data items that have had a value."""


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
    working = frozenset(current.values).union(last.working if last else ())
    paths = _paths(device, wishes)
    spindles = _spindles(device, wishes, paths, stated.get(Role.RPM))
    spindle = _fastest(spindles, current, working, last.spindle if last else None)
    path = spindle if spindle.is_path else _running(paths, current, last.path if last else None)
    shared = [part for part in device.components if not (part.is_spindle or part.is_path)]
    nearest_first = [spindle, *([path] if path else []), *shared]
    items = {role: item for role in Role if (item := _best(role, nearest_first, working))}
    if speed := _speed_item(spindle, working):
        items[Role.RPM] = speed
    knobs = items_for(Role.SPINDLE_OVERRIDE, device.components)
    if len(knobs) == 1:  # A Mazak lists the panel's one knob under its first spindle.
        items[Role.SPINDLE_OVERRIDE] = knobs[0]
    items |= stated
    sentences = [
        *_describe_items(device, items, current, undecided=[] if path else paths),
        *_describe_choices(spindles, paths),
    ]
    return Selection(spindle, path, items, "; ".join(sentences), working)


def _spindles(
    device: Device, wishes: Wishes, paths: Sequence[Component], speed: Item | None
) -> list[Component]:
    if speed:
        return [component for component in device.components if speed in component.items]
    if not device.spindles:
        raise ControlError(
            f"{quoted(device.name)} lists no spindle speed; "
            "if another data item holds it, name that in bridge.data_items.rpm"
        )
    if wishes.spindle:
        return [_named(wishes.spindle, device.spindles, "spindle")]
    # Where each path gives its own speed, to choose a path is to choose a spindle.
    return [one for one in device.spindles if one in paths or not one.is_path] or device.spindles


def _paths(device: Device, wishes: Wishes) -> list[Component]:
    return [_named(wishes.path, device.paths, "path")] if wishes.path else device.paths


def _fastest(
    spindles: Sequence[Component], current: Current, working: Set[str], last: Component | None
) -> Component:
    def merit(spindle: Component) -> tuple[float, bool]:
        item, is_last = _speed_item(spindle, working), spindle == last
        if item and (rpm := current.number(item.id)) is not None:
            return abs(rpm) * (_CLEARLY_FASTER if is_last else 1), is_last
        may_still_turn = is_last and item is not None and item.id in working
        return STOPPED_RPM if may_still_turn else -1, is_last

    return max(spindles, key=merit)


def _running(
    paths: Sequence[Component], current: Current, last: Component | None
) -> Component | None:
    """None if it could be either, since no tool is better than the wrong one."""

    def states(path: Component) -> list[str | None]:
        return [current.values.get(item.id) for item in items_for(Role.EXECUTION, [path])]

    in_use = [path for path in paths if any(item.id in current.values for item in path.items)]
    running = [path for path in in_use if "ACTIVE" in states(path)]
    running = running or [path for path in in_use if path == last]  # as in a feed hold
    return next((some[0] for some in (paths, in_use, running) if len(some) == 1), None)


def _speed_item(spindle: Component, working: Set[str]) -> Item | None:
    return _best(Role.RPM, [spindle], working) or _best(Role.COMMANDED_RPM, [spindle], working)


def _best(role: Role, components: Sequence[Component], working: Set[str]) -> Item | None:
    """The first that works, or else the first."""
    return min(items_for(role, components), key=lambda item: item.id not in working, default=None)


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


def _describe_items(
    device: Device, items: Mapping[Role, Item], current: Current, undecided: Sequence[Component]
) -> Iterator[str]:
    def source(item: Item) -> str:
        return quoted(item.name) + ("" if item.id in current.values else " (UNAVAILABLE now)")

    found = [
        f"{words} from {source(items[role])}" for role, words in _WORDS.items() if role in items
    ]
    yield f"reading {quoted(device.name)}: {', '.join(found)}"
    offered = {*items, *(item.role for path in undecided for item in path.items)}
    if missing := [words for role, words in _WORDS.items() if role not in offered]:
        yield f"found no {', no '.join(missing)} (see docs/mtconnect.md)"


def _describe_choices(spindles: Sequence[Component], paths: Sequence[Component]) -> Iterator[str]:
    if len(spindles) > 1:
        yield f"the fastest spindle is read, or set bridge.spindle to one of {_choices(spindles)}"
    if len(paths) > 1:
        yield f"a path is read while it alone runs, or set bridge.path to one of {_choices(paths)}"

"""Two slips in `[[modes]]` that give wrong limits and no error: a mode twice, and an axis none."""

from collections.abc import Collection, Sequence

from edge.config.process import ModeSection
from edge.config.schema import Config
from models.process import AXES, Axis

# Two tap tests of one tool agree this well. Two true modes so alike would be fitted as one.
_SAME_FREQUENCY, _SAME_STIFFNESS = 1.02, 1.5
_MOST_NAMED = 6


def doubts_of_all_tools(config: Config) -> list[str]:
    doubts = mode_doubts(config.modes)
    for number, tool in config.toolbox.listed.items():
        doubts += mode_doubts(tool.modes, number)
    return doubts


def mode_doubts(
    modes: Sequence[ModeSection], tool: int | None = None, measured: Collection[Axis] = ()
) -> list[str]:
    """Warnings about one tool's modes. On the `measured` axes, a response takes their place."""
    if not (modes or measured):
        return []
    whose, flag = ("", "") if tool is None else (f"T{tool}: ", f" --tool {tool}")
    doubts = []
    for axis in (axis for axis in AXES if axis not in measured):
        own = [mode for mode in modes if mode.axis == axis]
        command = f"'stillcut modes FILE --axis {axis} --update CONFIG{flag}'"
        if not own:
            remedy = f"pass --frf-{axis}" if measured else f"tap along {axis}, and run {command}"
            doubts.append(
                f"{whose}{axis} is taken as rigid, since it has no mode, so the limits may be "
                f"far too deep; unless it is rigid, {remedy}"
            )
        elif twins := _twins_hz(own):
            named = ", ".join(map(str, twins[:_MOST_NAMED])) + ", ..." * (len(twins) > _MOST_NAMED)
            doubts.append(
                f"{whose}along {axis}, a mode stands twice at {named} Hz, which makes the limits "
                f"too shallow; delete the copy, or replace them all with {command}"
            )
    return doubts


def _twins_hz(modes: Sequence[ModeSection]) -> list[int]:
    return sorted(
        {
            round(one.frequency_hz)
            for place, one in enumerate(modes)
            for other in modes[place + 1 :]
            if _is_within(one.frequency_hz / other.frequency_hz, _SAME_FREQUENCY)
            and _is_within(one.stiffness_n_per_m / other.stiffness_n_per_m, _SAME_STIFFNESS)
        }
    )


def _is_within(ratio: float, factor: float) -> bool:
    return 1 / factor <= ratio <= factor

"""The demo in a terminal: a live panel, and a closing summary."""

from typing import Any

from rich.console import Console, Group, RenderableType
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from edge.demo.parts import Part, ProgramSummary
from edge.demo.story import Story, Summary, Traffic
from edge.desk.operations.listing import print_operations
from edge.desk.operations.words import counted

_STYLES = {
    "idle": "black on white",
    "stable": "black on green",
    "chatter": "bold white on red",
    "unknown": "black on yellow",
}
_LINE_COLOURS = {"idle": "white", "stable": "green", "chatter": "red", "unknown": "yellow"}
_BARS = "▁▂▃▄▅▆▇█"
_WIDTH = 80
_HISTORY_BARS = 62
_STATES_PER_BAR = 3


def live_panel(story: Traffic, title: str) -> RenderableType:
    if not story.states:
        return Text("Waiting for the monitor...")
    now = story.states[-1]
    state = Text.assemble((f" {now['state'].upper()} ", _STYLES[now["state"]]))
    if now["chatter_hz"]:
        state.append(f"  at {now['chatter_hz']:.0f} Hz")
    facts = Table.grid(padding=(0, 2))
    facts.add_column(style="dim")
    facts.add_row("State", state)
    facts.add_row("Spindle", _spindle(now))
    facts.add_row("Controller", now["activity"].replace("_", " "))
    facts.add_row("Vibration", f"{now['vibration'] or 0:.0f} N")
    facts.add_row("", _history(story))
    events = Table.grid(padding=(0, 2))
    events.add_column(style="dim", justify="right", min_width=10)
    for time_s, message in story.events:
        events.add_row(f"{time_s:.1f} s", Text(message))
    title = f"Stillcut demo: {title}"
    return Panel(Group(facts, "", events), title=title, title_align="left", width=_WIDTH)


def _spindle(state: dict[str, Any]) -> str:
    if state["operation"] is None:
        return "stopped"
    speed = f"{state['rpm']:.0f} rpm, {state['spindle_override_pct']} %"
    return speed if state["tool"] is None else f"{speed} of {state['operation']}"


def _history(story: Traffic) -> Text:
    states = list(story.states)[::_STATES_PER_BAR][-_HISTORY_BARS:]
    top = max(state["vibration"] or 0 for state in states) or 1
    line = Text()
    for state in states:
        bar = _BARS[round((state["vibration"] or 0) / top * (len(_BARS) - 1))]
        line.append(bar, _LINE_COLOURS[state["state"]])
    return line


def closing_words(story: Story) -> str:
    preface = "Until you first used the controls:\n" if story.ending else ""
    return preface + _account(story.summary())


def _account(summary: Summary) -> str:
    if summary.detected_after_s is None:
        return f"No chatter at {summary.rpm_after:.0f} rpm, and no command sent."
    at = f" at {summary.chatter_hz:.0f} Hz" if summary.chatter_hz else ""
    lines = [
        f"Chatter{at} was detected {summary.detected_after_s:.1f} s into the cut.",
        f"The spindle went from {summary.rpm_before:.0f} to {summary.rpm_after:.0f} rpm "
        f"in {counted(summary.commands, 'move')}.",
    ]
    if summary.suppressed_after_s is not None and summary.vibration_reduction_pct is not None:
        lines.append(
            f"The cut was quiet {summary.suppressed_after_s:.1f} s in. Vibration fell by "
            f"{summary.vibration_reduction_pct:.0f} %, from {summary.vibration_before_n:.0f} to "
            f"{summary.vibration_after_n:.0f} N."
        )
    elif summary.message:
        lines.append(f"Stillcut {summary.message}.")
    else:
        lines.append("The cut was not yet quiet.")
    return "\n".join(lines)


def print_parts(terminal: Console, summary: ProgramSummary) -> None:
    if not summary.parts:
        terminal.print("The demo ended before the first pass did.")
        return
    terminal.print("By the simulator, which knows more than the monitor hears:")
    for number, part in enumerate(summary.parts, 1):
        terminal.print(f"Part {number}{_part_account(part)}", soft_wrap=True)
    terminal.print("\nFor the programmer, as 'stillcut history --operations' gives it:")
    print_operations(terminal, summary.operations)


def _part_account(part: Part) -> str:
    chatter = "no chatter"
    if part.chattered:
        chatter = f"{part.chatter_s:.1f} s of chatter ({', '.join(part.chattered)})"
    moves = counted(part.commands, "move")
    if part.commands:
        moves += f", {part.commands_in_air} of them in air"
    so_far = "" if part.is_finished else ", unfinished"
    return f"{so_far}: {chatter} in {part.cut_s:.0f} s of cutting; {moves}."

"""The demo in a terminal: a live panel, and a closing summary."""

from rich.console import Group, RenderableType
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from edge.demo.story import Story, Summary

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


def live_panel(story: Story) -> RenderableType:
    if not story.states:
        return Text("Waiting for the monitor...")
    now = story.states[-1]
    state = Text.assemble((f" {now['state'].upper()} ", _STYLES[now["state"]]))
    if now["chatter_hz"]:
        state.append(f"  at {now['chatter_hz']:.0f} Hz")
    facts = Table.grid(padding=(0, 2))
    facts.add_column(style="dim")
    facts.add_row("State", state)
    facts.add_row("Spindle", f"{now['rpm']:.0f} rpm, {now['spindle_override_pct']} %")
    facts.add_row("Controller", now["activity"].replace("_", " "))
    facts.add_row("Vibration", f"{now['vibration'] or 0:.0f} N")
    facts.add_row("", _history(story))
    events = Table.grid(padding=(0, 2))
    events.add_column(style="dim", justify="right", min_width=10)
    for time_s, message in story.events:
        events.add_row(f"{time_s:.1f} s", Text(message))
    time_s = story.cut_time_s()
    title = f"Stillcut demo: {f'cutting for {time_s:.0f} s' if time_s > 0 else 'approaching'}"
    return Panel(Group(facts, "", events), title=title, title_align="left", width=_WIDTH)


def _history(story: Story) -> Text:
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
        f"in {summary.commands} move{'' if summary.commands == 1 else 's'}.",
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

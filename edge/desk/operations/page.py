"""The operations as one HTML page that needs no other file, no script and no network."""

from datetime import datetime
from html import escape
from importlib.metadata import version
from importlib.resources import files
from string import Template

from edge.desk.operations.review import Review
from edge.desk.operations.words import counted, duration, left_out_words, speed_words
from edge.messages.severity import severity_word
from edge.messages.summary import OperationSummary


def render_page(machine: str, review: Review) -> str:
    template = Template(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    left_out = review.episodes_left_out
    return template.substitute(
        machine=escape(machine),
        headline=_headline(review.operations),
        span=_span(review),
        rows="\n".join(map(_rows, review.operations)),
        left_out=escape(left_out_words(left_out)) if left_out else "",
        version=version("stillcut"),
    )


def _headline(operations: list[OperationSummary]) -> str:
    if not operations:
        return "No operation was recorded"
    troubled = sum(one.finding != "quiet" for one in operations)
    if not troubled:
        return "Every operation is quiet"
    need = "needs" if troubled == 1 else "need"
    return f"{troubled} of {counted(len(operations), 'operation')} {need} attention"


def _span(review: Review) -> str:
    if review.span is None:
        return ""
    first, last = (f"{datetime.fromtimestamp(time):%Y-%m-%d %H:%M}" for time in review.span)
    return f", {first}" if first == last else f", from {first} to {last}"


def _rows(one: OperationSummary) -> str:
    severity = f"{one.severity:.1f}, {severity_word(one.severity)}"
    chatter = [duration(one.chatter_s), severity] if one.chatter_s else ["–", "–"]
    figures = "".join(f"<td>{cell}</td>" for cell in [one.runs, duration(one.cut_s), *chatter])
    speeds = "".join(f'<li class="{s.outcome}">{speed_words(s)}</li>' for s in one.speeds)
    watched = f"<p>Only watched: {escape(one.only_watched)}</p>" if one.only_watched else ""
    return (
        f'<tr class="{one.finding}"><th scope="row">{escape(one.message)}{watched}</th>'
        f"{figures}<td><ul>{speeds}</ul></td></tr>"
    )

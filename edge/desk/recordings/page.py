"""The report on a recording."""

from importlib.resources import files
from string import Template

from edge.desk import report
from edge.desk.recordings.facts import ignored_fact, speed_choices, speed_fact, teeth_fact
from edge.desk.recordings.figures import spectrum_png, timeline_png
from edge.desk.recordings.findings import Findings, span
from edge.messages.severity import severity_text

_UNFOLDED_SEGMENTS = 20
_LISTED_SEGMENTS = 2000


def render_page(findings: Findings) -> str:
    template = Template(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    body = template.substitute(
        facts=_facts(findings),
        warnings=report.warnings(findings.judgement.warnings),
        reasons=report.each("p", map(report.prose, findings.reasons())),
        speeds=_speeds(findings),
        timeline=report.image(
            timeline_png(findings), "The states, signal and spectrogram over time"
        ),
        spectrum=_spectrum(findings),
        segments=_segments(findings),
    )
    return report.page(findings.headline, findings.name, findings.judgement.verdict, body)


def _facts(findings: Findings) -> str:
    judgement, stated = findings.judgement, findings.stated
    facts = {
        "Severity": severity_text(judgement.severity) if judgement.verdict == "chatter" else "",
        "Speed": speed_fact(judgement, stated),
        "Teeth": teeth_fact(judgement, stated),
        "Length": span(findings.duration_s),
        "Sample rate": f"{judgement.rate_hz:.0f} Hz",
        "Channels": ", ".join(judgement.channels),
        "Ignored": ignored_fact(stated),
    }
    return report.facts(facts)


def _speeds(findings: Findings) -> str:
    if findings.judgement.verdict != "chatter":
        return ""
    advice = "<p>No speed can be suggested. See the warnings, or take a shallower cut.</p>"
    if speeds := speed_choices(findings.judgement):
        advice = report.table(["Spindle, best first", "Override"], speeds) + (
            '<p class="note">Change the feed by the same percentage, so that the chip load holds, '
            "and keep within the limits of the spindle and the tool. If no speed is quiet, take a "
            "shallower cut.</p>"
        )
    return f'<section class="speeds"><h2>Speeds to try</h2>{advice}</section>'


def _spectrum(findings: Findings) -> str:
    if findings.typical is None:
        return ""
    picture = report.image(
        spectrum_png(findings, findings.typical), "The spectrum of a typical moment"
    )
    stable = (
        "The teeth put peaks on the dotted lines, and run-out puts others evenly between them."
        if findings.teeth
        else "A stable cut has its peaks at multiples of the spindle frequency."
    )
    note = f'<p class="note">{stable} Chatter adds a peak of its own.</p>'
    return f"<h2>The spectrum</h2>{note}{picture}"


def _segments(findings: Findings) -> str:
    segments = findings.judgement.segments
    rows = (
        [
            f'<span class="{one.state}">{one.state}</span>',
            *(f"{seconds:.2f}" for seconds in (one.start_s, one.end_s, one.end_s - one.start_s)),
            severity_text(one.severity) if one.state == "chatter" else "",
        ]
        for one in segments[:_LISTED_SEGMENTS]
    )
    table = report.table(["State", "From, s", "To, s", "Length, s", "Severity"], rows)
    if (more := len(segments) - _LISTED_SEGMENTS) > 0:
        table += f"<p>And {more} more, which --json lists.</p>"
    if len(segments) > _UNFOLDED_SEGMENTS:
        return f"<details><summary>{len(segments)} segments</summary>{table}</details>"
    return table

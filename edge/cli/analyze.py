"""Judge a recording as the live monitor would have: force, acceleration or sound.

Reads a phone's video or voice memo, and WAV, CSV, TSV, TXT, XLSX, MAT, NPY, HDF5, LVM, TDMS and UFF
files; see docs/analyze.md.
"""

import argparse
import atexit
import gc
from dataclasses import asdict, replace
from pathlib import Path

from rich.table import Table
from rich.text import Text

from edge.cli.common import add_json, console, names, number, print_json, whole_number
from edge.config.control import MAX_RPM, MIN_RPM
from edge.config.process import MAX_TEETH
from edge.desk.output_files import PAGE, PICTURE, check_output, replaced
from edge.desk.recordings.facts import ignored_fact, speed_choices, speed_fact, teeth_fact
from edge.desk.recordings.findings import examine
from edge.desk.recordings.judgement import (
    USUAL_LIMITS,
    Judgement,
    Limits,
    Stated,
    check_rate,
    judge_recording,
)
from edge.desk.recordings.likely_speeds import likely_rpms
from edge.errors import UsageError
from edge.messages.severity import severity_text
from firmware_bridge.recordings.columns import label
from firmware_bridge.recordings.opening import open_recording
from firmware_bridge.recordings.recording import Recording

_COLOURS = {"idle": "dim", "stable": "green", "chatter": "red", "unknown": "yellow"}
_LISTED_SEGMENTS = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="the recording")
    speed = number(MIN_RPM, MAX_RPM)
    add("--rpm", type=speed, metavar="N", help="spindle speed; leave it out to be offered some")
    add("--teeth", type=whole_number(1, MAX_TEETH), metavar="Z", help="on the tool, if you know")
    add(
        "--override-pct",
        type=_overrides,
        default=USUAL_LIMITS,
        metavar="LOW:HIGH[:STEP]",
        help="the overrides from which to pick speeds to try; 80:120:1 unless given",
    )
    add("--max-rpm", type=speed, default=MAX_RPM, metavar="N", help="suggest no speed above this")
    add("--rate", type=number(1), metavar="HZ", help="the sample rate, if the file has none")
    add("--channels", type=names, metavar="A,B", help="which to use, by name or by number from 1")
    add(
        "--ignore-hz",
        type=_band,
        action="append",
        default=[],
        metavar="LOW:HIGH",
        help="a band in which no tone is chatter, as a last resort; may be repeated",
    )
    add("--models", type=Path, metavar="DIR", help="a bundle from 'stillcut train'")
    add("--report", type=Path, metavar="OUT.html", help="write a page with the verdict and why")
    add("--plot", type=Path, metavar="OUT.png", help="write the figure alone, as PNG or SVG")
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    # At exit, Python would sweep the libraries' objects for a quarter of a short run's time.
    atexit.register(gc.freeze)
    check_output(args.report, PAGE, args.file)
    check_output(args.plot, PICTURE, args.file)
    recording = open_recording(args.file, rate_hz=args.rate, channels=args.channels)
    if args.rpm is None:
        raise _ask_for_speed(recording, args)
    limits = replace(args.override_pct, max_rpm=args.max_rpm)
    stated = Stated(args.rpm, args.teeth, args.ignore_hz, limits)
    if args.report or args.plot:
        judgement = _judge_and_draw(recording, stated, args)
    else:
        judgement = judge_recording(recording, stated, args.models)
    if args.json:
        print_json(asdict(judgement))
    else:
        _show(judgement, stated)
        for path in filter(None, (args.report, args.plot)):
            console().print(f"Wrote {label(path)}", soft_wrap=True)


def _band(text: str) -> tuple[float, float]:
    if len(ends := text.split(":")) != 2:
        raise argparse.ArgumentTypeError(f"{text!r} is no band; write LOW:HIGH, as in 5900:6100")
    low, high = map(number(0), ends)
    return low, high


def _overrides(text: str) -> Limits:
    """Within the same bounds as the configuration's keys."""
    if len(parts := text.split(":")) not in (2, 3):
        raise argparse.ArgumentTypeError(f"{text!r} is no range; write LOW:HIGH, as in 50:120")
    readers = whole_number(10, 100), whole_number(100, 200), whole_number(1, 25)
    return Limits(*(read(part) for read, part in zip(readers, parts, strict=False)))


def _ask_for_speed(recording: Recording, args: argparse.Namespace) -> UsageError:
    """A verdict is not built on a guess: at a wrong speed, the teeth can pass for chatter."""
    check_rate(recording)
    offer = "the recording's harmonics suggest none"
    if rpms := likely_rpms(recording, args.teeth, args.ignore_hz):
        best, *others = map(str, rpms)
        offer = f"the harmonics suggest --rpm {best}"
        offer += f", or else {' or '.join(others)}" if others else ""
    return UsageError(f"--rpm is needed: pass the spindle speed that was programmed; {offer}")


def _judge_and_draw(recording: Recording, stated: Stated, args: argparse.Namespace) -> Judgement:
    # These import matplotlib, which takes longer than judging a short recording.
    from edge.desk.recordings.figures import plot_recording
    from edge.desk.recordings.page import render_page

    findings = examine(recording, label(args.file.name), stated, args.models)
    if args.report:
        with replaced(args.report) as draft:
            draft.write_text(render_page(findings), encoding="utf-8")
    if args.plot:
        plot_recording(args.plot, findings)
    return findings.judgement


def _show(judgement: Judgement, stated: Stated) -> None:
    facts = Table.grid(padding=(0, 2))
    verdict = judgement.verdict + (f" at {judgement.chatter_hz} Hz" if judgement.chatter_hz else "")
    facts.add_row("Verdict", Text(verdict, f"bold {_COLOURS[judgement.verdict]}"))
    if judgement.verdict == "chatter":
        facts.add_row("Severity", severity_text(judgement.severity))
    facts.add_row("Speed", speed_fact(judgement, stated))
    facts.add_row("Teeth", teeth_fact(judgement, stated))
    for index, (rpm, override) in enumerate(speed_choices(judgement)):
        facts.add_row("or" if index else "Try", f"{rpm} (override {override})")
    if judgement.suggested_rpm:
        facts.add_row("", "at the same feed per tooth: set the feed override alike")
    facts.add_row("Signal", f"{', '.join(judgement.channels)} at {judgement.rate_hz:.0f} Hz")
    if stated.ignore_hz:
        facts.add_row("Ignored", ignored_fact(stated))
    segments = Table("From, s", "To, s", "State", "", box=None, pad_edge=False)
    for segment in judgement.segments[:_LISTED_SEGMENTS]:
        state = Text(segment.state, _COLOURS[segment.state])
        how_bad = severity_text(segment.severity) if segment.state == "chatter" else ""
        segments.add_row(f"{segment.start_s:7.2f}", f"{segment.end_s:7.2f}", state, how_bad)
    terminal = console()
    terminal.print(facts, "", segments)
    if (more := len(judgement.segments) - _LISTED_SEGMENTS) > 0:
        terminal.print(f"and {more} more, which --json lists")
    for warning in judgement.warnings:
        terminal.print(f"Warning: {warning}", style="yellow", soft_wrap=True)

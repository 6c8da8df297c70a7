"""The public surface, a line for each part. Run this module to append new parts to surface.txt."""

import argparse
import importlib
import inspect
from dataclasses import fields
from pathlib import Path
from typing import Literal, get_args, get_origin

import edge
from edge.cli import _COMMANDS, _parser
from edge.cli.forces import _ACTIONS
from edge.config import bridge, mqtt
from edge.config.schema import Config
from edge.config.section import Section
from edge.demo.story import Summary
from edge.desk.recordings.judgement import Judgement
from edge.desk.recordings.tally import Segment
from edge.monitor.advice import Advice
from tests.support.topics import FIELDS, kinds_in_code

PINNED = Path(__file__).with_name("surface.txt")

# These three have private attributes too, so the public ones are named.
_MEMBERS = {
    edge.Monitor: ("feed", "report", "ack", "time_s", "advice"),
    edge.Verdict: (
        "time_s",
        "state",
        "chatter_probability",
        "chatter_hz",
        "rpm",
        "vibration",
        "severity",
        "teeth",
        "rpm_confirmed",
    ),
    Advice: ("override_pct", "rpm"),
}
_MONITOR_ARGUMENTS = ("config", "run_id")


def pinned():
    return PINNED.read_text("utf-8").splitlines()


def current():
    return [*_python(), *_commands(), *_keys(Config, ""), *_messages()]


def _python():
    yield from (f"python {name}" for name in edge.__all__)
    yield from _arguments("load_config", edge.load_config)
    yield from _arguments("Monitor", edge.Monitor, _MONITOR_ARGUMENTS)
    for kind, names in _MEMBERS.items():
        for name in names:
            if hasattr(kind, name) or name in inspect.get_annotations(kind):
                yield f"python {kind.__name__}.{name}"
            if callable(method := getattr(kind, name, None)):
                yield from _arguments(f"{kind.__name__}.{name}", method)
    yield from (f"python Notice.{field.name}" for field in fields(edge.Notice))
    for kind in (edge.MachineReport, edge.Command, edge.Ack):
        for name, field in kind.model_fields.items():
            default = "" if field.is_required() else f"={field.default!r}"
            yield f"python {kind.__name__}.{name}{default}"


def _arguments(name, function, public=None):
    parameters = inspect.signature(function).parameters.values()
    for place, one in enumerate((one for one in parameters if one.name != "self"), 1):
        default = "" if one.default is one.empty else f"={one.default!r}"
        # A required argument is public whether or not it was meant to be.
        if public is None or one.name in public or not default:
            where = "*" if one.kind is one.KEYWORD_ONLY else place
            yield f"python {name}({where}: {one.name}{default})"


def _commands():
    parsers = {"": _parser([])}
    modules = {name: name for name in _COMMANDS} | {f"forces {a}": f"forces.{a}" for a in _ACTIONS}
    for name, module in modules.items():
        parsers[f" {name}"] = argparse.ArgumentParser(add_help=False)
        importlib.import_module(f"edge.cli.{module}").add_arguments(parsers[f" {name}"])
    for name, parser in parsers.items():
        yield f"stillcut{name}"
        for action in parser._actions:
            for flag in action.option_strings or [action.metavar or action.dest.upper()]:
                yield f"stillcut{name} {flag}{' (required)' * action.required}"
                if not isinstance(action, argparse._SubParsersAction):
                    yield from (f"stillcut{name} {flag} {one}" for one in action.choices or ())
    for command, kind in (("analyze", Judgement), ("analyze segments", Segment), ("demo", Summary)):
        yield from (f"json {command} {field.name}" for field in fields(kind))


def _keys(annotation, path):
    if get_origin(annotation) is Literal:
        yield from (f"key {path} = {value}" for value in get_args(annotation))
    elif isinstance(annotation, type) and issubclass(annotation, Section):
        for name, field in annotation.model_fields.items():
            key = f"{path}.{name}".lstrip(".")
            yield f"key {key}{' (required)' * field.is_required()}"
            yield from _keys(field.annotation, key)
    else:
        for member in get_args(annotation):
            yield from _keys(member, path)


def _messages():
    yield from (f"variable {section.PASSWORD_VARIABLE}" for section in (mqtt, bridge))
    yield from (f"topic {topic} {name}" for topic, names in FIELDS.items() for name in names)
    yield from (f"event {kind}" for kind in sorted(kinds_in_code()))


if __name__ == "__main__":
    known = pinned()
    with PINNED.open("a", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in current() if line not in known)

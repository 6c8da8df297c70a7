"""The arguments that several force commands share."""

import argparse

from edge.cli.common import add_length, number, whole_number
from edge.config.process import MAX_TEETH
from edge.desk.forces.cuts import LENGTHS, OTHERS, Settings

_LENGTHS_HELP = ("of the tool", "the width of cut", "the depth of cut", "the chip load")


def add_cut_options(parser: argparse.ArgumentParser, description: str) -> None:
    group = parser.add_argument_group("the cut", description)
    group.add_argument("--teeth", type=whole_number(1, MAX_TEETH), metavar="Z")
    group.add_argument("--helix-deg", type=number(0, 70), metavar="DEG", help="(default: 0)")
    group.add_argument("--direction", choices=("up", "down"), help="(default: down)")
    add_lengths(group)


def add_lengths(parser: "argparse._ActionsContainer", *, required: bool = False) -> None:
    for name, meaning in zip(LENGTHS, _LENGTHS_HELP, strict=True):
        add_length(parser, name, 1e-4, 2000, meaning, required=required)


def cut_settings(args: argparse.Namespace) -> Settings:
    given = {name: value for name, value in vars(args).items() if value is not None}
    lengths = {f"{name}_{given[name].unit}": given[name].value for name in LENGTHS if name in given}
    return {name: given[name] for name in OTHERS if name in given} | lengths

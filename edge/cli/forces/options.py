"""The arguments that several force commands share."""

import argparse

from edge.cli.common import number, whole_number
from edge.config.process import MAX_TEETH
from edge.desk.forces.tables import KEYS, Settings


def add_cut_options(parser: argparse.ArgumentParser, description: str) -> None:
    group = parser.add_argument_group("the cut", description)
    length = number(1e-4, 2000)
    group.add_argument("--teeth", type=whole_number(1, MAX_TEETH), metavar="Z")
    group.add_argument("--diameter-mm", type=length, metavar="D")
    group.add_argument("--helix-deg", type=number(0, 70), metavar="DEG", help="(default: 0)")
    group.add_argument("--direction", choices=("up", "down"), help="(default: down)")
    group.add_argument("--radial-depth-mm", type=length, metavar="AE")
    group.add_argument("--axial-depth-mm", type=length, metavar="AP")
    group.add_argument("--feed-per-tooth-mm", type=length, metavar="FZ")


def cut_settings(args: argparse.Namespace) -> Settings:
    given = {name: getattr(args, name, None) for name in KEYS}
    return {name: value for name, value in given.items() if value is not None}

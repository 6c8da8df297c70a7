"""Calibrate cutting coefficients, and fit and use models of the cutting force."""

import argparse
import importlib

_ACTIONS = ("calibrate", "fit", "compare", "predict", "loads")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)
    for name in _ACTIONS:
        module = importlib.import_module(f"{__name__}.{name}")
        action = actions.add_parser(name, help=module.__doc__, description=module.__doc__)
        action.set_defaults(action=module.run)
        module.add_arguments(action)


def run(args: argparse.Namespace) -> None:
    args.action(args)

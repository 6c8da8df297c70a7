"""Calibrate cutting coefficients, and fit and use models of the cutting force."""

import argparse
import importlib
from typing import Any

from edge.cli import Parser

_ACTIONS = {
    "calibrate": "find [material] from test cuts",
    "fit": "fit a model to a table",
    "compare": "rank the methods on a table",
    "predict": "use a fitted model",
    "loads": "estimate forces and temperature without a test cut",
}


class _ActionParser(Parser):
    """Imports its action's module only when chosen: what fitting needs takes seconds to load."""

    def parse_known_args(self, *args: Any, **kwargs: Any) -> Any:
        module = importlib.import_module(f"{__name__}.{self.prog.split()[-1]}")
        self.description = module.__doc__
        self.set_defaults(action=module.run)
        module.add_arguments(self)
        return super().parse_known_args(*args, **kwargs)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(
        title="actions", metavar="ACTION", required=True, parser_class=_ActionParser
    )
    for name, summary in _ACTIONS.items():
        actions.add_parser(name, help=summary)


def run(args: argparse.Namespace) -> None:
    args.action(args)

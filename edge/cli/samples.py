"""Copy out a simulated recording, two simulated tap tests and the configuration of their mill.

No file is ever overwritten. docs/start.md walks through them.
"""

import argparse
import os
from importlib.resources import files
from pathlib import Path

from edge.cli.common import add_json, console, print_json
from edge.desk.output_files import replaced
from edge.errors import UsageError

_SAMPLES = {
    "cut.wav": "a microphone at 8800 rpm: air, a stable cut, then chatter",
    "tap-x.csv": "a tap test along the feed",
    "tap-y.csv": "a tap test across the feed",
    "mill.toml": "the tool, the cut and the material",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        type=Path,
        nargs="?",
        default=Path("stillcut-samples"),
        metavar="FOLDER",
        help="where to put them; it is made if need be (default: stillcut-samples)",
    )
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    folder: Path = args.folder
    # All or none: beside a mill.toml of the user's, the other files would describe another machine.
    for name in _SAMPLES:
        if os.path.lexists(folder / name):
            raise UsageError(f"{folder / name} exists already; name another folder")
    if os.path.lexists(folder) and not folder.is_dir():
        raise UsageError(f"{folder} is not a folder; name another")
    folder.mkdir(parents=True, exist_ok=True)
    for name in _SAMPLES:
        with replaced(folder / name) as draft:
            draft.write_bytes((files("edge") / "samples" / name).read_bytes())

    if args.json:
        print_json({"folder": str(folder), "files": list(_SAMPLES), "simulated": True})
        return
    lines = [f"  {name:<11}{what}" for name, what in _SAMPLES.items()]
    warning = "They are simulated: no real machine made them."
    console().print(f"Wrote these to {folder}:", *lines, warning, sep="\n", soft_wrap=True)

"""Run it as `python -m benchmarks.speed [PART ...]`. It needs Linux and Mosquitto."""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.speed import batch, latency, live, shift

PARTS = {
    "help": batch.help_text,
    "simulator": batch.simulator,
    "analyze": batch.analyze,
    "run": live.usual_rate,
    "fast": live.fast_rate,
    "latency": latency.commands,
    "shift": shift.memory,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}")
    parser.add_argument("--scale", type=float, default=1.0, help="0.1 runs a tenth as long")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}; choose from {', '.join(PARTS)}")
    for name in args.parts or PARTS:
        with TemporaryDirectory() as folder:
            for line in PARTS[name](Path(folder), args.scale):
                print(f"{name}: {line}", flush=True)


main()

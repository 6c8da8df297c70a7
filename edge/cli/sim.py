"""Serve a simulated mill: its dynamometer on daq.port, and its spindle over MQTT."""

import argparse

from edge.cli.common import add_config, print_line, print_notice, print_warnings
from edge.cli.waiting import word_on_compiling
from edge.config.loading import load_config
from edge.config.mode_doubts import mode_doubts
from edge.config.schema import required
from edge.lifecycle import run_until_stopped


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument(
        "--program", action="store_true", help="machine part after part, with four tools"
    )


def run(args: argparse.Namespace) -> None:
    from edge.demo.program import PROGRAM, mismatches
    from edge.live.simulation import Simulation, build_program_rig, build_rig
    from sim_hw.daq.port import SimulatedPort

    config = load_config(args.config)
    with word_on_compiling():
        rig = build_program_rig(config, PROGRAM) if args.program else build_rig(config)
        simulation = Simulation(config, rig)
    print_warnings(mismatches(config) if args.program else mode_doubts(config.modes))
    with SimulatedPort(required(config.daq, "[daq]").port) as port:
        print_line("sim_started", f"the dynamometer is at {port.url}")
        run_until_stopped(simulation.run(config, port, print_notice))

"""Estimate an end mill's peak forces and shear-plane temperature, without a test cut."""

import argparse

from edge.cli.common import add_json, number, print_json, print_warnings, whole_number
from edge.cli.forces import report
from edge.cli.forces.options import add_lengths, cut_settings
from edge.config.process import MAX_TEETH
from edge.desk.forces.cuts import in_mm, make_cut
from edge.desk.forces.prediction import estimate_loads
from models.forces.mill_cut import shipped, theory


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("material", choices=shipped.MATERIALS, help="of the workpiece")
    parser.add_argument(
        "--teeth", type=whole_number(1, MAX_TEETH), required=True, metavar="Z", help="on the tool"
    )
    parser.add_argument(
        "--rpm", type=number(1, 1e6), required=True, metavar="N", help="spindle speed"
    )
    add_lengths(parser, required=True)
    for name, low, high, default in (
        ("--helix-deg", 0, 70, 30),
        ("--rake-deg", -20, 30, 8),
        ("--side-edge-deg", 0, 80, 45),
    ):
        parser.add_argument(
            name,
            type=number(low, high),
            default=default,
            metavar="DEG",
            help="(default: %(default)s)",
        )
    parser.add_argument(
        "--kc-mpa", type=number(1, 1e5), metavar="KC", help="Kienzle's kc1.1, if not the preset's"
    )
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    cut = cut_settings(args)
    make_cut(cut)  # refuses an impossible one
    stated = vars(args) | in_mm(cut)
    given = {
        name: float(value) for name in theory.INPUTS if (value := stated.get(name)) is not None
    }
    preset = shipped.MATERIALS[args.material]
    conditions = theory.Conditions(**preset | given | {"speed_rev_per_s": args.rpm / 60})
    network, exact, warnings = estimate_loads(conditions)
    if args.json:
        print_json({"network": network, "theory": exact, "warnings": warnings})
        return
    print(f"Peak forces and mean shear-plane temperature, down-milling {args.material}\n")
    rows = [(name, round(network[name]), round(exact[name])) for name in theory.OUTPUTS]
    report.print_table([("", "network", "theory"), *rows])
    print_warnings(warnings)

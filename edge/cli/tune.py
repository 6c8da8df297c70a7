"""Learn a tool's stability lobes from a few test cuts, and name the next one to make.

CUTS has the columns rpm and depth_mm, and file (a recording) or state (stable or chatter) with an
optional chatter_hz. It need not exist yet. See docs/tune.md.
"""

import argparse
from pathlib import Path

from rich.table import Column, Table

from edge.cli.common import (
    add_config,
    add_json,
    add_length,
    add_tool,
    console,
    load_for_tool,
    print_json,
    print_warnings,
    speeds,
)
from edge.config.process import USUAL_MAX_DEPTH_MM
from edge.desk.output_files import PAGE, PICTURE, check_output, replaced
from edge.desk.tuning import words
from edge.desk.tuning.study import Study, study
from models.tuning.choice import Setting
from models.tuning.evidence import Trial


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    add = parser.add_argument
    add("cuts", type=Path, metavar="CUTS", help="the table of the test cuts so far")
    add("--rpm", type=speeds, required=True, metavar="START:STOP:STEP", help="the speeds to use")
    usual = f"twice the tool's diameter, up to {USUAL_MAX_DEPTH_MM:g} mm"
    add_length(parser, "max_depth", 0.01, 500, f"never go deeper than this (default: {usual})")
    add_tool(parser)
    add("--plot", type=Path, metavar="OUT.png", help="draw the lobes and the cuts, as PNG or SVG")
    add("--report", type=Path, metavar="OUT.html", help="write all of it as one page")
    add("--save", action="store_true", help="keep what was learned, for 'stillcut run'")
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    config = load_for_tool(args.config, args.tool)
    check_output(args.plot, PICTURE, args.config, args.cuts)
    check_output(args.report, PAGE, args.config, args.cuts)
    found, saved = study(config, args.tool, args.cuts, args.rpm, args.max_depth), None
    # Each of these takes longer to import than it does to run.
    if args.save:
        from edge.desk.tuning.saving import save

        saved = save(found)
    if args.plot:
        from edge.desk.tuning.figure import plot_study

        plot_study(args.plot, found)
    if args.report:
        from edge.desk.tuning.page import render_page

        with replaced(args.report) as draft:
            draft.write_text(render_page(found), encoding="utf-8")
    if args.json:
        print_json(_document(found))
    else:
        _show(found, saved)
        print_warnings(words.cautions(found))


def _show(found: Study, saved: Path | None) -> None:
    terminal, (headings, rows) = console(), words.cut_rows(found)
    if rows:
        cuts = Table(*(Column(name, justify="right") for name in headings), box=None)
        for row in rows:
            cuts.add_row(*row)
        terminal.print(cuts, "")
    facts = Table.grid(padding=(0, 2))
    for name, fact in words.findings(found).items():
        facts.add_row(name, fact)
    terminal.print(facts, words.what_next(found))
    if saved:
        terminal.print(f"Saved in {saved}; restart 'stillcut run' to use it.", soft_wrap=True)


def _document(found: Study) -> dict[str, object]:
    answer, unit = found.answer, found.unit

    def setting(cut: Setting | Trial) -> dict[str, object]:
        return {"rpm": cut.rpm, **unit.fields("depth", float(f"{cut.depth_m * 1e3:.9g}"))}

    def result(line: int, trial: Trial, doubt: float) -> dict[str, object]:
        state = "stable" if trial.is_stable else "chatter"
        heard = {"state": state, "chatter_hz": trial.chatter_hz, "doubt": round(doubt, 2)}
        return {"line": line, **setting(trial), **heard}

    low_m, high_m = answer.band_m
    curves = {"limit": answer.limit_m, "safe": answer.safe_m, "low": low_m, "high": high_m}
    test = answer.next
    return {
        "next": test and setting(test.setting) | {"chance_stable": round(test.chance_stable, 2)},
        "best": answer.best and setting(answer.best),
        "production": answer.production and setting(answer.production),
        "contradicted": answer.is_contradicted,
        **unit.fields("max_depth", float(f"{found.bounds.max_depth_m * 1e3:.9g}")),
        "warnings": words.cautions(found),
        "cuts": list(map(result, found.lines, found.trials, answer.doubts)),
        "rpm": answer.rpms.tolist(),
        **{
            f"{name}_{one}": [float(f"{one.from_mm(1e3 * depth_m):.5g}") for depth_m in curve]
            for name, curve in curves.items()
            for one in unit.reported
        },
    }

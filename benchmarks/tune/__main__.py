"""Prints the figures of docs/inside/tuning.md."""

import argparse
import math
import statistics
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from benchmarks.tune.machines import MOST_MODES, draw_machine
from benchmarks.tune.trial import GOOD_SHARE, TESTS, Outcome, Way, tune

_HEARD_EVERY = 5


def run_one(seed: int, machines: int, index: int) -> Outcome:
    """After the machines proper, the first of them come again with one label wrong."""
    way: Way = "one wrong" if index >= machines else "typed" if index % _HEARD_EVERY else "heard"
    return tune(draw_machine(seed, index % machines), way, np.random.default_rng([seed, index]))


def figures(outcomes: Sequence[Outcome]) -> dict[str, float]:
    def percent(values: Sequence[float], measure=np.mean) -> float:
        return 100 * measure(values) if values else math.nan

    shares, usual = [one.share for one in outcomes], [one.usual_shares for one in outcomes]
    saved = [one.is_saved_depth_stable for one in outcomes if one.is_saved_depth_stable is not None]
    matches = [_cuts_to_reach(one.share, one.usual_shares) for one in outcomes if one.share]
    return {
        "machines": len(outcomes),
        "tests made, mean": np.mean([one.tests for one in outcomes]),
        "best rate, median, %": percent(shares, np.median),
        "best rate, worst tenth, %": percent(shares, partial(np.quantile, q=0.1)),
        "machines at 70 % or more, %": percent([share >= 0.7 for share in shares]),
        "best is stable, %": percent([one.is_best_stable for one in outcomes]),
        "production, median, %": percent([one.production_share for one in outcomes], np.median),
        "production is stable, %": percent([one.is_production_stable for one in outcomes]),
        "speeds in the band, %": percent([one.in_band for one in outcomes]),
        "speeds with safe_mm stable, %": percent([one.over_safe for one in outcomes]),
        "saved depth is stable, %": percent(saved),
        "stable everywhere, median, %": percent([o.everywhere_share for o in outcomes], np.median),
        f"usual, after {TESTS}, median, %": percent([s[:TESTS][-1] for s in usual], np.median),
        "usual, in the end, median, %": percent([shares[-1] for shares in usual], np.median),
        "usual, cuts to its end, median": statistics.median(map(len, usual)),
        "usual reaches 90 %, %": percent([shares[-1] >= GOOD_SHARE for shares in usual]),
        "usual matches tune, %": percent([math.isfinite(cuts) for cuts in matches]),
        "usual, cuts if it does, median": np.median([c for c in matches if c < math.inf] or [0]),
    }


def _cuts_to_reach(share: float, shares: Sequence[float]) -> float:
    return next((cuts for cuts, reached in enumerate(shares, 1) if reached >= share), math.inf)


def print_figures(outcomes: Sequence[Outcome]) -> None:
    proper = [one for one in outcomes if one.way != "one wrong"]
    groups = {"all": proper}
    groups |= {
        way: [o for o in outcomes if o.way == way] for way in ("typed", "heard", "one wrong")
    }
    groups |= {f"{n} modes": [o for o in proper if o.modes == n] for n in range(1, MOST_MODES + 1)}
    columns = {name: figures(some) for name, some in groups.items() if some}
    print(" " * 32, *(f"{name:>9}" for name in columns))
    for measure in columns["all"]:
        print(f"{measure:32}", *(f"{column[measure]:9.1f}" for column in columns.values()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--machines", type=int, default=100)
    parser.add_argument("--mislabelled", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        indices = range(args.machines + args.mislabelled)
        print_figures(list(pool.map(partial(run_one, args.seed, args.machines), indices)))


if __name__ == "__main__":
    main()

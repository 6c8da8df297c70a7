"""How much each of the comb's terms weighs, in log odds. `sim_hw.training.comb` fits them."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np

from models.arrays import Floats
from models.detection.spindle.causes import Cause
from models.detection.spindle.terms import OF_A_MATCH, OF_A_PAIR, OF_CHATTER, Place

PATH = Path(__file__).with_name("weights.json")

# These lie outside the spectrum: at or under 0 Hz, or over half the sample rate.
_OUTSIDE = {
    Cause.HARMONIC: (Place.START,),
    Cause.FOLDED_HARMONIC: (Place.START, Place.RUNOUT),
    Cause.TWICE_FOLDED_HARMONIC: (Place.START, Place.RUNOUT),
    Cause.MIRRORED_CHATTER: (Place.START, Place.RUNOUT),
    Cause.FOLDED_CHATTER: (Place.START,),
}
_ROWS = {
    f"{cause.name}, {place.name}".lower(): (cause, place)
    for cause in Cause
    for place in Place
    if place not in _OUTSIDE.get(cause, ())
}


class Weights(NamedTuple):
    of_matches: Floats
    """By cause, place and term."""
    of_chatter: Floats
    of_pairs: Floats


def load() -> Weights:
    rows = json.loads(PATH.read_text(encoding="utf-8"))
    of_matches = np.zeros((len(Cause), len(Place), len(OF_A_MATCH)))
    for name, at in _ROWS.items():
        of_matches[at] = [rows[name][term] for term in OF_A_MATCH]
    return Weights(
        of_matches,
        np.array([rows["price of chatter"][term] for term in OF_CHATTER]),
        np.array([rows["pair"][term] for term in OF_A_PAIR]),
    )


def save(weights: Weights) -> None:
    """A row to a line, so that it reads as a table."""

    def line(name: str, terms: tuple[str, ...], values: Floats) -> str:
        row = dict(zip(terms, (values.round(2) + 0.0).tolist(), strict=True))
        return f'  "{name}": {json.dumps(row)}'

    lines = [
        line("price of chatter", OF_CHATTER, weights.of_chatter),
        line("pair", OF_A_PAIR, weights.of_pairs),
        *(line(name, OF_A_MATCH, weights.of_matches[at]) for name, at in _ROWS.items()),
    ]
    PATH.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")

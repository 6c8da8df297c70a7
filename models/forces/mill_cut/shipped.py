"""The network that comes with Stillcut, and the recipe that `python -m` on this module follows."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from models.arrays import Floats
from models.forces.learning.methods import Method, fit, predict
from models.forces.learning.saved import Card, SavedModel
from models.forces.learning.validation import errors
from models.forces.mill_cut.theory import INPUTS, OUTPUTS, Conditions, loads

FOLDER = Path(__file__).parent / "network"
METHOD = Method("network-lm", logarithms=True, hidden=(10, 10, 10), epochs=5000)
CUTS, TRAINING_CUTS = 1000, 800

# Typical values from Table 5 of Rai et al.
MATERIALS = {
    name: dict(zip(INPUTS[-6:], values, strict=True))
    for name, values in {
        "aluminium": (600.0, 0.25, 0.30, 2700.0, 210.0, 900.0),
        "steel": (1700.0, 0.25, 0.30, 7800.0, 50.0, 460.0),
        "titanium": (1300.0, 0.21, 0.30, 4500.0, 22.0, 540.0),
    }.items()
}
# Their Table 1, but for the radial depth, which here reaches a full slot with the largest cutter.
_LIMITS = {
    "diameter_mm": (6, 22),
    "teeth": (2, 6),
    "helix_deg": (28, 32),
    "rake_deg": (5, 10),
    "side_edge_deg": (40, 50),
    "axial_depth_mm": (1, 8),
    "radial_depth_mm": (4, 22),
    "speed_rev_per_s": (10, 40),
    "feed_per_tooth_mm": (0.1, 0.3),
    "kc_mpa": (550, 2100),
    "mc": (0.21, 0.25),
    "friction": (0.25, 0.35),
    "density_kg_m3": (2700, 7800),
    "conductivity_w_mk": (20, 210),
    "specific_heat_j_kgk": (450, 900),
}
_NOISE = (0.05, 0.10)


@dataclass(frozen=True)
class Examples:
    inputs: Floats
    exact: Floats
    noisy: Floats


def generate(count: int = CUTS, seed: int = 0) -> Examples:
    """Random cuts within the limits. Noise moves each load up or down by 5 to 10 %."""
    rng = np.random.default_rng(seed)
    drawn = {name: rng.uniform(*limits, count) for name, limits in _LIMITS.items()}
    drawn["teeth"] = rng.integers(*_LIMITS["teeth"], count, endpoint=True).astype(float)
    # Slots are common, so depths are drawn to a little beyond the diameter, and cut back.
    radial = rng.uniform(_LIMITS["radial_depth_mm"][0], 1.1 * drawn["diameter_mm"])
    drawn["radial_depth_mm"] = np.minimum(radial, drawn["diameter_mm"])
    inputs = np.column_stack([drawn[name] for name in INPUTS])
    exact = np.array([loads(Conditions(*row)) for row in inputs.tolist()])
    noise = rng.uniform(*_NOISE, exact.shape) * rng.choice([-1, 1], exact.shape)
    return Examples(inputs, exact, exact * (1 + noise))


def train(examples: Examples, method: Method = METHOD) -> SavedModel:
    """Fit to the first cuts with their noise, and score on the others without."""
    x, held_x = np.split(examples.inputs, [TRAINING_CUTS])
    graph = fit(method, x, examples.noisy[:TRAINING_CUTS])
    held_out = errors(examples.exact[TRAINING_CUTS:], predict(graph, held_x).values)
    card = Card(
        method=method.label,
        rows=len(x),
        inputs={name: _LIMITS[name] for name in INPUTS},
        outputs=list(OUTPUTS),
        held_out=dict(zip(OUTPUTS, held_out, strict=True)),
    )
    return SavedModel(card, graph)


if __name__ == "__main__":
    train(generate()).save(FOLDER)

"""How the shipped network is made. `python -m` on this module trains and saves it anew."""

from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Floats
from models.forces.learning.methods import Method, fit
from models.forces.learning.prediction import errors, predict
from models.forces.learning.saved import Card, SavedModel
from models.forces.mill_cut.shipped import FOLDER, MATERIALS
from models.forces.mill_cut.theory import INPUTS, OUTPUTS, Conditions, loads

METHOD = Method("network-lm", logarithms=True, hidden=(10, 10, 10), epochs=3750)
CUTS, TRAINING_CUTS = 1000, 800
_NOISE = (0.05, 0.10)
# One network fits part of the noise, and each fits a different part. So several are trained, and
# the shipped one copies their mean answer to this many cuts, which are never computed by theory.
_TEACHERS, _LESSONS = 8, 2400

# The grades of each material differ in kc by up to this factor either way.
_GRADES = 1.25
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


@dataclass(frozen=True)
class Examples:
    inputs: Floats
    exact: Floats
    noisy: Floats


def draw_cuts(count: int, rng: np.random.Generator) -> Floats:
    """Random cuts within the limits, in grades of the three materials."""
    drawn = {name: rng.uniform(low, high, count) for name, (low, high) in _LIMITS.items()}
    drawn["teeth"] = np.floor(rng.uniform(_LIMITS["teeth"][0], _LIMITS["teeth"][1] + 1, count))
    # Slots are common, so depths are drawn to a little beyond the diameter, and cut back.
    radial = rng.uniform(_LIMITS["radial_depth_mm"][0], 1.1 * drawn["diameter_mm"])
    drawn["radial_depth_mm"] = np.minimum(radial, drawn["diameter_mm"])
    materials = [MATERIALS[name] for name in rng.choice(list(MATERIALS), count)]
    for name in ("kc_mpa", "density_kg_m3", "conductivity_w_mk", "specific_heat_j_kgk"):
        drawn[name] = np.array([material[name] for material in materials])
    grades = drawn["kc_mpa"] * _GRADES ** rng.uniform(-1, 1, count)
    drawn["kc_mpa"] = np.clip(grades, *_LIMITS["kc_mpa"])
    return np.column_stack([drawn[name] for name in INPUTS])


def generate(seed: int = 0) -> Examples:
    """Cuts with their loads by theory. Noise moves each load up or down by 5 to 10 %."""
    rng = np.random.default_rng(seed)
    inputs = draw_cuts(CUTS, rng)
    exact = np.array([loads(Conditions(*row)) for row in inputs.tolist()])
    noise = rng.uniform(*_NOISE, exact.shape) * rng.choice([-1, 1], exact.shape)
    return Examples(inputs, exact, exact * (1 + noise))


def train(examples: Examples, method: Method = METHOD) -> SavedModel:
    """Learn from the first cuts with their noise, and score on the others without."""
    x, held_x = np.split(examples.inputs, [TRAINING_CUTS])
    y = examples.noisy[:TRAINING_CUTS]
    teachers = [fit(replace(method, seed=seed), x, y) for seed in range(_TEACHERS)]
    lessons = draw_cuts(_LESSONS, np.random.default_rng(_LESSONS))
    answers = np.mean([predict(teacher, lessons).values for teacher in teachers], axis=0)
    graph = fit(method, lessons, answers)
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

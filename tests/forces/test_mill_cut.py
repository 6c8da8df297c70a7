import math
from dataclasses import replace

import numpy as np
import pytest

from models.forces.learning.saved import SavedModel
from models.forces.mill_cut import recipe, shipped
from models.forces.mill_cut.theory import Conditions, loads
from tests.forces.support import TABLES

ORTHOGONAL = Conditions(20, 2, 0, 0, 0, 2, 20, 20, 0.1, 2000, 0.25, 0, 7800, 50, 460)
CUT = "--teeth 3 --diameter-mm 16 --radial-depth-mm 10 --axial-depth-mm 4 --feed-per-tooth-mm 0.2"


def test_an_orthogonal_cut_without_friction_gives_kienzles_force():
    assert loads(ORTHOGONAL)[1:3] == pytest.approx((2000 * 2 * 0.1**0.75, 0), abs=1e-6)


def test_without_conduction_all_the_work_heats_the_chip():
    pressure_pa = 2000e6 * (0.2 / math.pi) ** -0.25
    adiabatic = loads(replace(ORTHOGONAL, conductivity_w_mk=1e-12))[3]
    assert adiabatic == pytest.approx(20 + pressure_pa / (7800 * 460))
    assert loads(ORTHOGONAL)[3] < loads(replace(ORTHOGONAL, speed_rev_per_s=40))[3] < adiabatic


def test_the_shipped_network_meets_the_papers_error_and_its_card_is_true():
    examples, model = recipe.generate(), SavedModel.load(shipped.FOLDER)
    noise = np.abs(examples.noisy / examples.exact - 1)
    assert 0.05 <= noise.min() < noise.max() <= 0.10
    misses = np.abs(model.predict(examples.inputs[800:]).values / examples.exact[800:] - 1)
    assert misses.mean() <= 0.0315
    stated = [error.mape_pct for error in model.card.held_out.values()]
    assert stated == pytest.approx(100 * misses.mean(axis=0), abs=0.01)


@pytest.mark.parametrize("material", shipped.MATERIALS)
def test_loads_for_each_preset(stillcut, material):
    result = stillcut("forces", "loads", material, *CUT.split(), "--rpm", 1200, "--json").json
    assert result["network"] == pytest.approx(result["theory"], rel=0.1)
    assert result["warnings"] == []


def test_loads_warn_beyond_the_training_range(stillcut):
    result = stillcut("forces", "loads", "aluminium", *CUT.split(), "--rpm", 12000)
    assert "temperature_c" in result.out
    assert "speed_rev_per_s is outside the training range, 10 to 40: 200" in result.err


def test_the_shipped_network_predicts_a_table(stillcut):
    result = stillcut("forces", "predict", "mill-cut", TABLES / "rai-mill-cut.csv", "--json").json
    assert len(result["predictions"]) == 10
    assert list(result["errors"]) == ["fx_n", "fy_n", "fz_n", "temperature_c"]

"""Weighing the speeds within reach, in view of all the chatter seen in this cut."""

from collections.abc import Sequence

import numpy as np

from models.arrays import Floats
from models.control.symptom import Symptom, correction_inputs
from models.networks.bundle import Bundle

_SURE = 0.005  # no single look at the chatter rules a speed in or out for certain
# Log odds per unit of relative change. Up to about this much, moves get smaller and cure as often.
_COST_OF_CHANGE = 2.0


def cure_log_odds(bundle: Bundle, symptoms: Sequence[Symptom], rpms: Floats) -> Floats:
    """How promising each speed is. Each speed that has chattered is a witness of its own."""
    rows = np.vstack([correction_inputs(symptom, rpms) for symptom in symptoms])
    chances = np.clip(bundle.chances(rows), _SURE, 1 - _SURE).reshape(len(symptoms), -1)
    log_odds: Floats = np.log(chances / (1 - chances)).sum(axis=0)
    return log_odds - _COST_OF_CHANGE * np.abs(rpms / symptoms[-1].rpm - 1)

"""Running a fitted model and scoring it, without the slow imports that fitting needs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models.arrays import Floats
from models.inference import open_session


class Prediction(NamedTuple):
    values: Floats
    deviations: Floats | None
    """One standard deviation of each value, from a Gaussian process only."""


def predict(model: bytes, x: Floats, name: str = "the model") -> Prediction:
    values, *deviations = open_session(model, name).run(None, {"inputs": x})
    return Prediction(values, deviations[0] if deviations else None)


@dataclass(frozen=True)
class Errors:
    """How far predictions of one output are from the truth. `None` where that is undefined."""

    mape_pct: float | None
    """The mean of |error / truth|."""
    rmse: float
    nmse_pct: float | None
    """The mean squared error over the variance of the truth: always guessing the mean is 100."""


def errors(truth: Floats, predicted: Floats) -> list[Errors]:
    """The errors of each column."""
    found = []
    for true, miss in zip(truth.T, (predicted - truth).T, strict=True):
        mape = 100 * float(np.mean(np.abs(miss / true))) if true.all() else None
        square = float(np.mean(miss**2))
        nmse = 100 * square / float(true.var()) if np.ptp(true) else None
        found.append(Errors(mape, square**0.5, nmse))
    return found

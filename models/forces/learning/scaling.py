"""Bringing columns to zero mean and unit spread, where asked by way of their logarithms."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from models.arrays import Bools, Floats
from models.forces.learning.graph import Estimate, Tensor

# An input of zero has no logarithm. It counts as this share of the least one trained on.
_FLOOR = 0.01
# Keeps a polynomial that runs wild between its rows from overflowing.
_MAX_EXPONENT = 100.0
# A spread below this share of the values is rounding, and the column a constant.
_CONSTANT = 1e-12


@dataclass(frozen=True)
class Scaling:
    logarithmic: Bools
    floor: Floats
    centre: Floats
    spread: Floats

    @classmethod
    def fit(cls, values: Floats, logarithms: bool) -> tuple[Self, Floats]:
        """The scaling of these columns, and the columns scaled. Only positive ones take logs."""
        least = values.min(axis=0)
        logarithmic = (least > 0) & logarithms
        values = np.log(values, out=values.copy(), where=logarithmic)
        centre, spread = values.mean(axis=0), spread_of(values)
        floor = np.where(logarithmic, _FLOOR * least, 1.0)
        return cls(logarithmic, floor, centre, spread), (values - centre) / spread

    def apply(self, values: Tensor) -> Tensor:
        values = self._where_logarithmic(values.apply("Max", self.floor).apply("Log"), values)
        return (values + -self.centre) * (1 / self.spread)

    def undo(self, scaled: Estimate) -> Estimate:
        linear = scaled.value * self.spread + self.centre
        power = linear.apply("Min", _MAX_EXPONENT).apply("Exp")
        value = self._where_logarithmic(power, linear)
        if scaled.deviation is None:
            return Estimate(value)
        deviation = scaled.deviation * self.spread
        # To first order, a deviation of the logarithm is a relative one of the value.
        return Estimate(value, self._where_logarithmic(deviation * power, deviation))

    def _where_logarithmic(self, there: Tensor, elsewhere: Tensor) -> Tensor:
        if not self.logarithmic.any():
            return elsewhere
        return there * self.logarithmic.astype(float) + elsewhere * (1.0 - self.logarithmic)


def spread_of(values: Floats) -> Floats:
    """Each column's standard deviation, or 1 for a constant, so that it can be divided by."""
    spread = values.std(axis=0)
    return np.where(spread > _CONSTANT * np.abs(values).max(axis=0), spread, 1.0)

"""The feed-forward network: sigmoid hidden layers, a linear output, and its derivatives.

A neuron gives tanh(slope × sum). That is Eq. 10 of Lee and Lee with slope 1/(2a), and, but for
an offset and a factor that the next layer absorbs, Eq. 1 of Rai et al. with slope σ/2.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints
from models.forces.learning.graph import Estimate, Formula, Tensor


class _Layer(NamedTuple):
    weights: Floats
    biases: Floats
    slopes: Floats | float


@dataclass(frozen=True)
class Network:
    """A network's shape. Its parameters are one vector, or a population of them, a row each."""

    sizes: tuple[int, ...]
    gain: float = 1.0
    trainable_slopes: bool = False
    """If so, each hidden neuron has a parameter that is added to the gain."""

    @cached_property
    def _blocks(self) -> list[tuple[int, int, int]]:
        """For each layer: its inputs, its neurons, and its rows of parameters."""
        *hidden, last = itertools.pairwise(self.sizes)
        blocks = [(ins, outs, ins + 1 + self.trainable_slopes) for ins, outs in hidden]
        return [*blocks, (*last, last[0] + 1)]

    @property
    def size(self) -> int:
        return sum(rows * neurons for _, neurons, rows in self._blocks)

    def groups(self) -> Ints:
        """A label for each parameter: by input in the first layer, and by layer after it."""
        (_, neurons, rows), *later = self._blocks
        counts = [neurons] * rows + [neurons * rows for _, neurons, rows in later]
        return np.repeat(np.arange(len(counts)), counts)

    def _layers(self, parameters: Floats) -> list[_Layer]:
        layers, start = [], 0
        for inputs, neurons, rows in self._blocks:
            block = parameters[..., start : start + rows * neurons]
            block = block.reshape(*parameters.shape[:-1], rows, neurons)
            slopes = self.gain + block[..., -1:, :] if rows > inputs + 1 else self.gain
            layers.append(_Layer(block[..., :inputs, :], block[..., inputs, None, :], slopes))
            start += rows * neurons
        return layers

    def random(self, rng: np.random.Generator, count: int) -> Floats:
        """`count` starting points, small enough that no neuron begins saturated."""
        spreads = []
        for inputs, neurons, rows in self._blocks:
            spreads += [0.5 / inputs**0.5] * ((inputs + 1) * neurons)
            spreads += [0.0] * ((rows - inputs - 1) * neurons)
        return rng.normal(0.0, spreads, (count, self.size))

    def _forward(self, layers: list[_Layer], x: Floats) -> tuple[list[Floats], list[Floats]]:
        """What enters each layer, and each layer's weighted sums. The last sums are the output."""
        entering, sums = [x], [x @ layers[0].weights + layers[0].biases]
        for below, layer in itertools.pairwise(layers):
            entering.append(np.tanh(below.slopes * sums[-1]))
            sums.append(entering[-1] @ layer.weights + layer.biases)
        return entering, sums

    def predict(self, parameters: Floats, x: Floats) -> Floats:
        return self._forward(self._layers(parameters), x)[1][-1]

    def gradient(self, parameters: Floats, x: Floats, y: Floats) -> tuple[float, Floats]:
        """Half the sum of squared errors, and its gradient by back-propagation."""
        layers = self._layers(parameters)
        entering, sums = self._forward(layers, x)
        errors = sums[-1] - y
        blocks = []
        for signal, delta, by_slope in self._backward(layers, entering, sums, errors):
            blocks += [(signal.T @ delta).ravel(), delta.sum(axis=0), by_slope.sum(axis=0)]
        return float(np.vdot(errors, errors)) / 2, np.concatenate(blocks)

    def jacobian(self, parameters: Floats, x: Floats) -> Floats:
        """The derivatives of `predict(...).T.ravel()`, a column for each parameter."""
        layers = self._layers(parameters)
        entering, sums = self._forward(layers, x)
        outputs = self.sizes[-1]
        seeds = np.broadcast_to(np.eye(outputs)[:, None, :], (outputs, len(x), outputs))
        blocks = []
        for signal, delta, by_slope in self._backward(layers, entering, sums, seeds):
            by_weight = signal[:, :, None] * delta[:, :, None, :]
            blocks += [by_weight.reshape(outputs, len(x), -1), delta, by_slope]
        return np.concatenate(blocks, axis=2).reshape(-1, self.size)

    def _backward(
        self, layers: list[_Layer], entering: list[Floats], sums: list[Floats], delta: Floats
    ) -> list[tuple[Floats, Floats, Floats]]:
        """For each layer: what enters it, and the derivatives by its sums and by its slopes."""
        no_slopes = delta[..., :0]
        found = [(entering[-1], delta, no_slopes)]
        for i in reversed(range(len(layers) - 1)):
            by_argument = (delta @ layers[i + 1].weights.T) * (1 - entering[i + 1] ** 2)
            delta = by_argument * layers[i].slopes
            by_slope = by_argument * sums[i] if self.trainable_slopes else no_slopes
            found.append((entering[i], delta, by_slope))
        return found[::-1]

    def formula(self, parameters: Floats) -> Formula:
        *hidden, last = self._layers(parameters)

        def formula(rows: Tensor) -> Estimate:
            for layer in hidden:
                rows = ((rows @ layer.weights + layer.biases) * layer.slopes).apply("Tanh")
            return Estimate(rows @ last.weights + last.biases)

        return formula

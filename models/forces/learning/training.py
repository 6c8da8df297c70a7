"""Ways to train the network: each takes a problem, and returns parameters that suit it."""

import math
import sys
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.forces.learning.network import Network


@dataclass(frozen=True)
class Problem:
    """To minimise half of: the squared errors, plus `decay` times the squared parameters."""

    network: Network
    x: Floats
    y: Floats
    decay: float

    def loss(self, parameters: Floats) -> Floats:
        """Per row, for one vector of parameters or for each of a population."""
        squares = np.sum((self.network.predict(parameters, self.x) - self.y) ** 2, axis=(-2, -1))
        return np.asarray((squares + self.decay * np.sum(parameters**2, axis=-1)) / len(self.x) / 2)

    def loss_and_gradient(self, parameters: Floats) -> tuple[float, Floats]:
        loss, gradient = self.network.gradient(parameters, self.x, self.y)
        loss += self.decay * float(parameters @ parameters) / 2
        return loss / len(self.x), (gradient + self.decay * parameters) / len(self.x)


# Levenberg-Marquardt's damping, in units of the decay: its start, its factor, and the size at
# which no step is left to find.
_DAMPING, _DAMPING_FACTOR, _MAX_DAMPING = 30.0, 4.0, 1e12
# The evidence means little until the network roughly fits, so the decays are held at first.
_WARM_UP_STEPS = 10
# Under a greater decay than this, an input that was muted early could never come back.
_DECAY_RANGE = (1e-8, 5.0)


def levenberg_marquardt(problem: Problem, parameters: Floats, steps: int) -> Floats:
    """Damped Gauss-Newton steps, with decays re-estimated from the evidence (MacKay 1992).

    Each input and each layer has its own decay. That mutes inputs which do not matter, keeps a
    network with more weights than rows from fitting the noise, and costs no validation rows.
    """
    network, x, y = problem.network, problem.x, problem.y
    group = network.groups()
    decays, damping = np.full(network.size, problem.decay), _DAMPING

    def misses(parameters: Floats) -> Floats:
        return network.predict(parameters, x) - y

    def loss(parameters: Floats) -> float:
        return float(np.sum(misses(parameters) ** 2) + decays @ parameters**2)

    for step in range(steps):
        # In these units every decay is 1, so one decomposition serves for any damping.
        unit = decays**-0.5
        jacobian = network.jacobian(parameters, x) * unit
        curvatures, directions = _principal_curvatures(jacobian)
        gradient = jacobian.T @ misses(parameters).T.ravel() + parameters / unit
        along = directions.T @ gradient
        across = gradient - directions @ along
        before = loss(parameters)
        while True:
            move = directions @ (along / (curvatures + 1 + damping)) + across / (1 + damping)
            if loss(parameters - unit * move) < before:
                break
            if (damping := damping * _DAMPING_FACTOR) > _MAX_DAMPING:
                return parameters
        parameters = parameters - unit * move
        damping = max(damping / _DAMPING_FACTOR, sys.float_info.min)  # zero could never grow
        if step >= _WARM_UP_STEPS:
            determined = np.bincount(group, directions**2 @ (curvatures / (curvatures + 1)))
            noise = np.sum(misses(parameters) ** 2) / max(y.size - determined.sum(), 1.0)
            sizes = np.bincount(group, parameters**2) + np.finfo(float).eps
            decays = np.clip(noise * determined / sizes, *_DECAY_RANGE)[group]
    return parameters


def _principal_curvatures(jacobian: Floats) -> tuple[Floats, Floats]:
    """The eigenvalues and eigenvectors of JᵀJ that the rows span, by the cheaper route."""
    if len(jacobian) < jacobian.shape[1]:
        directions, singular, _ = np.linalg.svd(jacobian.T, full_matrices=False)
        return singular**2, directions
    curvatures, directions = np.linalg.eigh(jacobian.T @ jacobian)
    return np.maximum(curvatures, 0.0), directions


# Riedmiller and Braun's factors. The steps are sized for standardised data.
_GROW, _SHRINK = 1.2, 0.5
_FIRST_STEP, _MAX_STEP = 0.01, 1.0


def resilient_propagation(problem: Problem, parameters: Floats, epochs: int) -> Floats:
    """Each parameter has its own step, which grows while its gradient keeps its sign."""
    step = np.full_like(parameters, _FIRST_STEP)
    previous = np.zeros_like(parameters)
    for _ in range(epochs):
        sign = np.sign(problem.loss_and_gradient(parameters)[1])
        agreement = sign * previous
        step[agreement > 0] *= _GROW
        step[agreement < 0] *= _SHRINK
        np.minimum(step, _MAX_STEP, out=step)
        previous = np.where(agreement < 0, 0.0, sign)
        parameters = parameters - step * previous
    return parameters


# Møller's σ, the length of the probe that measures curvature, and his first λ.
_PROBE, _FIRST_SCALE = 1e-4, 1e-6
_FLAT = 1e-18


def scaled_conjugate_gradient(problem: Problem, parameters: Floats, epochs: int) -> Floats:
    """Conjugate directions with a trust region in place of a line search (Møller 1993)."""
    loss, gradient = problem.loss_and_gradient(parameters)
    direction, scale = -gradient, _FIRST_SCALE
    for epoch in range(1, epochs + 1):
        length, descent = float(direction @ direction), -float(direction @ gradient)
        if descent**2 <= _FLAT * length or scale > _MAX_DAMPING:
            break
        probe = _PROBE / math.sqrt(length)
        change = problem.loss_and_gradient(parameters + probe * direction)[1] - gradient
        curvature = float(direction @ change) / probe
        if curvature + scale * length <= 0:
            scale = -2 * curvature / length
        curvature += scale * length
        trial = parameters + descent / curvature * direction
        trial_loss, trial_gradient = problem.loss_and_gradient(trial)
        agreement = 2 * curvature * (loss - trial_loss) / descent**2
        if agreement >= 0:
            carried = float(trial_gradient @ (trial_gradient - gradient)) / descent
            direction = (carried if epoch % len(parameters) else 0.0) * direction - trial_gradient
            parameters, loss, gradient = trial, trial_loss, trial_gradient
        if agreement >= 0.75:
            scale /= 4
        elif agreement < 0.25:
            scale += curvature * (1 - agreement) / length
    return parameters


# A step that raises the loss by more than this factor is taken back, and the rate lowered by the
# learning adjusting coefficient of Hao et al., so that no table makes the descent diverge.
_TOLERATED_RISE, _BACK_OFF = 1.04, 0.8


def back_propagation(
    problem: Problem, parameters: Floats, epochs: int, rate: float, momenta: tuple[float, float]
) -> Floats:
    """Gradient descent that carries on shares of its last two steps (Lee and Lee, Eqs. 16-18)."""
    last = before_last = rest = np.zeros_like(parameters)
    loss, gradient = problem.loss_and_gradient(parameters)
    for _ in range(epochs):
        step = momenta[0] * last + momenta[1] * before_last - rate * gradient
        trial_loss, trial_gradient = problem.loss_and_gradient(parameters + step)
        if trial_loss <= _TOLERATED_RISE * loss:
            parameters, loss, gradient = parameters + step, trial_loss, trial_gradient
            last, before_last = step, last
        else:
            last, before_last, rate = rest, rest, rate * _BACK_OFF
    return parameters


# Hao et al., Table 1. They give no size for a mutation; this one is that of a starting weight.
_POPULATION, _CROSSOVER, _MUTATION, _MUTATION_SIZE = 100, 0.1, 0.05, 0.1


def genetic_search(problem: Problem, rng: np.random.Generator, generations: int) -> Floats:
    """A starting point bred by tournament, crossover and mutation. The fittest always survives."""
    population = problem.network.random(rng, _POPULATION)
    losses = problem.loss(population)
    for _ in range(generations):
        fittest = population[losses.argmin()]
        one, other = rng.integers(_POPULATION, size=(2, _POPULATION))
        parents = population[np.where(losses[one] < losses[other], one, other)]
        blend = rng.random((_POPULATION, 1)) * (rng.random((_POPULATION, 1)) < _CROSSOVER)
        population = parents + blend * (np.roll(parents, 1, axis=0) - parents)
        mutated = rng.random(population.shape) < _MUTATION
        population[mutated] += rng.normal(0.0, _MUTATION_SIZE, mutated.sum())
        population[0] = fittest
        losses = problem.loss(population)
    return np.asarray(population[losses.argmin()])

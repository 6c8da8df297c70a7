"""Ways to train the network. Each takes a problem and a starting point, and returns a better one."""

import math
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
        return np.asarray(squares + self.decay * np.sum(parameters**2, axis=-1)) / (2 * len(self.x))

    def loss_and_gradient(self, parameters: Floats) -> tuple[float, Floats]:
        loss, gradient = self.network.gradient(parameters, self.x, self.y)
        loss += self.decay * float(parameters @ parameters) / 2
        return loss / len(self.x), (gradient + self.decay * parameters) / len(self.x)


# Levenberg-Marquardt: where the damping starts, its factor, and where no step is left to find.
_DAMPING, _DAMPING_FACTOR, _MAX_DAMPING = 1.0, 4.0, 1e8
# The evidence means little until the network roughly fits, so the decay is held at first.
_WARM_UP_STEPS = 5
_MIN_DECAY = 1e-8
_CONVERGED = 1e-5


def levenberg_marquardt(problem: Problem, parameters: Floats, steps: int) -> Floats:
    """Damped Gauss-Newton steps, with the decay re-estimated from the evidence (MacKay 1992).

    That estimate keeps a network with more weights than rows from fitting the noise, and costs no
    validation rows.
    """
    network, x, y = problem.network, problem.x, problem.y
    damping = _DAMPING
    for step in range(steps):
        errors = (network.predict(parameters, x) - y).T.ravel()
        jacobian = network.jacobian(parameters, x)
        curvatures, directions = _principal_curvatures(jacobian)
        if step >= _WARM_UP_STEPS:
            determined = np.sum(curvatures / (curvatures + problem.decay))
            noise = errors @ errors / max(y.size - determined, 1.0)
            decay = noise * determined / max(float(parameters @ parameters), _MIN_DECAY)
            problem = Problem(network, x, y, max(decay, _MIN_DECAY))
        gradient = jacobian.T @ errors + problem.decay * parameters
        along = directions.T @ gradient
        across = gradient - directions @ along
        loss = problem.loss(parameters)
        while True:
            ridge = problem.decay + damping
            trial = parameters - directions @ (along / (curvatures + ridge)) - across / ridge
            if (gain := loss - problem.loss(trial)) > 0:
                break
            if (damping := damping * _DAMPING_FACTOR) > _MAX_DAMPING:
                return parameters
        parameters, damping = trial, damping / _DAMPING_FACTOR
        if step > _WARM_UP_STEPS and gain < _CONVERGED * loss:
            break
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

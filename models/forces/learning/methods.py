"""The methods by name, and the one way to fit any of them."""

from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Floats
from models.errors import ModelError
from models.forces.learning import gaussian_process, least_squares, training
from models.forces.learning.graph import Formula, Tensor, serialise
from models.forces.learning.network import Network
from models.forces.learning.scaling import Scaling

_ORDERS = {"linear": 1, "quadratic": 2, "cubic": 3}
_TRAINERS = ("lm", "rprop", "scg", "momentum", "slopes", "genetic")
NAMES = ("gp", *_ORDERS, "rbf", *(f"network-{trainer}" for trainer in _TRAINERS))
# Fitting takes the cube of the number of terms or weights; beyond this, minutes and gigabytes.
_MAX_UNKNOWNS = 2000
# One step of Levenberg-Marquardt does the work, and takes the time, of many epochs.
_EPOCHS_PER_STEP = 25
# Lee and Lee give no values for Eq. 16. This share of the momentum goes to the step before last.
_SECOND_MOMENTUM = 0.1


@dataclass(frozen=True)
class Method:
    """One of `NAMES`, and its settings. All those after `logarithms` are the network's."""

    name: str
    logarithms: bool = False
    """Whether positive columns are replaced by their logarithms, which makes power laws linear."""
    hidden: tuple[int, ...] = (8,)
    gain: float = 1.0
    seed: int = 0
    epochs: int = 1000
    decay: float = 0.03
    rate: float = 0.1
    momentum: float = 0.9
    generations: int = 100

    @property
    def label(self) -> str:
        return f"log-{self.name}" if self.logarithms else self.name

    def obstacle(self, x: Floats, y: Floats) -> str | None:
        """Why this method cannot take a table of this size, if it cannot."""
        rows, inputs, outputs = len(x), x.shape[1], y.shape[1]
        if self.name == "gp" and rows > gaussian_process.MAX_ROWS:
            return f"gp takes at most {gaussian_process.MAX_ROWS} rows; choose another method"
        unknowns = 0
        if self.name in _ORDERS:
            unknowns = least_squares.polynomial_terms(inputs, _ORDERS[self.name])
        elif self.name.startswith("network"):
            unknowns = Network((inputs, *self.hidden, outputs)).size
        if unknowns > _MAX_UNKNOWNS:
            return f"{self.name} would have {unknowns} weights; keep to {_MAX_UNKNOWNS} or fewer"
        return None


def named(label: str, settings: Method | None = None) -> Method:
    """The method with this label, and otherwise the given settings."""
    name = label.removeprefix("log-")
    if name not in NAMES:
        raise ModelError(f"there is no method {label!r}; use one of {', '.join(NAMES)}")
    return replace(settings or Method(name), name=name, logarithms=name != label)


def fit(method: Method, x: Floats, y: Floats) -> bytes:
    """An ONNX model from `inputs` to `outputs` (and `deviations`), with the scaling inside."""
    if obstacle := method.obstacle(x, y):
        raise ModelError(obstacle)
    x_scaling, scaled_x = Scaling.fit(x, method.logarithms)
    y_scaling, scaled_y = Scaling.fit(y, method.logarithms)
    formula = _learn(method, scaled_x, scaled_y)
    source = Tensor("inputs")
    value, deviation = y_scaling.undo(formula(x_scaling.apply(source)))
    results = {"outputs": value} | ({"deviations": deviation} if deviation else {})
    return serialise(source, x.shape[1], results, y.shape[1])


def _learn(method: Method, x: Floats, y: Floats) -> Formula:
    if method.name in _ORDERS:
        return least_squares.fit_polynomial(x, y, _ORDERS[method.name])
    if method.name == "rbf":
        return least_squares.fit_rbf(x, y)
    if method.name == "gp":
        return gaussian_process.fit_gaussian_process(x, y)
    sizes = (x.shape[1], *method.hidden, y.shape[1])
    network = Network(sizes, method.gain, trainable_slopes=method.name == "network-slopes")
    return network.formula(_train(method, training.Problem(network, x, y, method.decay)))


def _train(method: Method, problem: training.Problem) -> Floats:
    rng = np.random.default_rng(method.seed)
    start = problem.network.random(rng, 1)[0]
    momenta = (method.momentum, 0.0)
    match method.name:
        case "network-lm":
            return training.levenberg_marquardt(problem, start, method.epochs // _EPOCHS_PER_STEP)
        case "network-rprop":
            return training.resilient_propagation(problem, start, method.epochs)
        case "network-scg":
            return training.scaled_conjugate_gradient(problem, start, method.epochs)
        case "network-slopes":
            momenta = (method.momentum * (1 - _SECOND_MOMENTUM), method.momentum * _SECOND_MOMENTUM)
        case "network-genetic":
            start = training.genetic_search(problem, rng, method.generations)
    return training.back_propagation(problem, start, method.epochs, method.rate, momenta)

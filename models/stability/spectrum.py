"""The outermost eigenvalues of the map that a chain of elements makes.

The map acts on the modal state, followed by the last period's displacements in each element.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import dgeev, dtbtrs

from models.arrays import Complexes, Floats

# The sizes at which the cheapest way changes: from all eigenvalues of the full matrix, to
# iterating with that matrix, to iterating with the elements.
_LARGEST_DIRECT = 36
_LARGEST_DENSE = 250
_DENSE_PER_STATE = 6  # With many modes, handing the state along the elements is itself costly.
# Looking at the Ritz values costs as much as several steps, so the looks grow rarer.
_FIRST_CHECK = 10
_CHECK_GROWTH = 1.3
_TOLERANCE = 1e-5
# The steps allowed in each attempt on a long chain. After the last, the estimate has to do.
_ATTEMPTS = (30, 39, 67, 150, 330)


def outer_eigenvalues(elements: Floats, states: int) -> Complexes:
    """The largest eigenvalue first, then estimates of the next largest."""
    size = states + len(elements) * (elements.shape[1] - states)
    if size <= _LARGEST_DIRECT:
        return _eigenvalues(_assembled(elements, states, size))
    if size <= _LARGEST_DENSE + _DENSE_PER_STATE * states:
        return _arnoldi(_assembled(elements, states, size).dot, size, size)[0]
    for most_steps in _ATTEMPTS:
        values, settled = _arnoldi(_chained(elements, states), size, min(most_steps, size))
        if settled:
            break
        elements = _levelled(elements, states, values[0])
    return values


def _levelled(elements: Floats, states: int, multiplier: complex) -> Floats:
    """The same eigenvalues, in units in which a vibration with this multiplier keeps its size.

    Over hundreds of cycles it may swell and fade by many powers of ten within one period, and
    rounding in the loud part would then drown the quiet part.
    """
    feedback = multiplier * np.eye(elements.shape[1] - states) - elements[:, states:, states:]
    moved = np.linalg.solve(feedback, elements[:, states:, :states])
    transfers = elements[:, :states, :states] + elements[:, :states, states:] @ moved
    state, growth = np.ones(states, dtype=complex), np.empty(len(elements))
    for index in 2 * list(range(len(elements))):  # the first lap finds the dominant direction
        state = transfers[index] @ state
        growth[index] = np.linalg.norm(state)
        state /= growth[index]
    levelled = elements.copy()
    levelled[:, :states] *= (np.exp(np.log(growth).mean()) / growth)[:, None, None]
    return levelled


def _assembled(elements: Floats, states: int, size: int) -> Floats:
    width = elements.shape[1] - states
    matrix = np.zeros((size, size))
    matrix[: states + width, : states + width] = elements[0]
    for index in range(1, len(elements)):
        own = slice(states + index * width, states + (index + 1) * width)
        rows = elements[index, :, :states] @ matrix[:states]
        rows[:, own] = elements[index, :, states:]
        matrix[:states], matrix[own] = rows[:states], rows[states:]
    return matrix


def _chained(elements: Floats, states: int) -> Callable[[Floats], Floats]:
    """The map as a function, whose cost grows only in proportion to the number of elements."""
    count = len(elements)
    from_past, from_state = elements[:, :, states:], elements[:, states:, :states]
    # Handing the state from each element to the next is a banded triangular system.
    band = np.zeros((count + 1, states, 2 * states))
    for column in range(states):
        band[:-1, column, states - column : 2 * states - column] = -elements[:, :states, column]
    chain = band.reshape(-1, 2 * states).T

    def advance(vector: Floats) -> Floats:
        driven = from_past @ vector[states:].reshape(count, -1, 1)
        pushes = np.concatenate([vector[:states], driven[:, :states].ravel()])
        state, _ = dtbtrs(chain, pushes, uplo="L", diag="U")
        moved = from_state @ state[:-states].reshape(count, -1, 1) + driven[:, states:]
        return np.concatenate([state[-states:], moved.ravel()])

    return advance


def _arnoldi(
    advance: Callable[[Floats], Floats], size: int, most_steps: int
) -> tuple[Complexes, bool]:
    """Arnoldi's iteration: the Ritz values, and whether the largest has stopped moving.

    ARPACK stops at a small residual instead. At low speeds the map is so far from normal that
    values well outside its spectrum have one.
    """
    # A chirp holds every frequency, and makes the result repeatable.
    start = advance(advance(np.cos(np.arange(size, dtype=float) ** 2)))
    basis = (start / np.linalg.norm(start))[None]
    hessenberg = np.zeros((1, 0))
    done, goal, previous = 0, _FIRST_CHECK, complex(math.inf)
    while True:
        basis = np.concatenate([basis, np.empty((goal - done, size))])
        hessenberg, known = np.zeros((goal + 1, goal)), hessenberg
        hessenberg[: done + 1, :done] = known
        for step in range(done, goal):
            vector, span = advance(basis[step]), basis[: step + 1]
            overlap = span.dot(vector)
            vector -= overlap.dot(span)
            remainder = span.dot(vector)  # one pass does not keep the basis orthogonal
            vector -= remainder.dot(span)
            hessenberg[: step + 1, step] = overlap + remainder
            hessenberg[step + 1, step] = norm = math.sqrt(vector.dot(vector))
            if norm == 0:
                return _eigenvalues(hessenberg[: step + 1, : step + 1]), True
            basis[step + 1] = vector / norm
        values = _eigenvalues(hessenberg[:goal])
        settled = abs(values[0] - previous) <= _TOLERANCE * max(abs(values[0]), 1)
        if settled or goal == most_steps:
            return values, settled
        done, goal, previous = goal, min(math.ceil(goal * _CHECK_GROWTH), most_steps), values[0]


def _eigenvalues(matrix: Floats) -> Complexes:
    """By falling magnitude, and of each pair the upper one first."""
    real, imaginary, *_ = dgeev(matrix, compute_vl=False, compute_vr=False)
    values: Complexes = real + 1j * imaginary
    return values[(-abs(values)).argsort(kind="stable")]

"""The linear map that carries a small vibration through one tooth period.

The time in the cut is split into elements, each solved by Gauss-Legendre collocation, and the
flight between two teeth is solved exactly. The delay equals the period, so the delayed movement is
known at the very same nodes: nothing is interpolated, and n nodes an element give order 2n.

A mode is one complex number (see `Mode.pole`), and the modal state lists both parts of each.
"""

import math
from functools import cache, lru_cache

import numpy as np

from models.arrays import Complexes, Floats
from models.errors import ModelError
from models.process import Mode, Process
from models.stability.cutting import (
    cutting_stiffness_pa,
    peak_cutting_stiffness_pa,
    smooth_spans_rad,
)

# With these, an element misplaces the phase of the fastest vibration by about 0.0001 rad at most.
_SPARE_NODES = 3.3
_NODES_PER_RAD = 0.6
# Longer elements need fewer nodes per cycle, but their cost grows with the cube of their length.
_LONGEST_ELEMENT_RAD = 14.0
# Beyond this, one multiplier takes seconds, and the lobes are too dense to aim at anyway.
_MOST_CYCLES = 2000


# The angle at which each element starts, and its width.
_Mesh = tuple[tuple[float, float], ...]


class ToothPeriod:
    """One process at one speed, ready to be solved at many depths."""

    def __init__(self, process: Process, rpm: float) -> None:
        self._process = process
        self._spin = rpm * math.tau / 60
        self._poles = np.array([mode.pole for mode in process.modes])
        self._highest_squared = max(math.tau * mode.frequency_hz for mode in process.modes) ** 2
        # At the limit, the cut is a spring of up to twice its stiffness, and raises the frequency.
        inverse_mass = sum(abs(mode.gain) * mode.pole.imag for mode in process.modes)
        self._stiffening = 2 * peak_cutting_stiffness_pa(process) * inverse_mass
        # With straight teeth, many depths share one mesh.
        self._open_loops: dict[tuple[float, _Mesh, int], Floats] = {}

    def elements(self, depth_m: float) -> Floats:
        """A matrix for each element, in the order of time.

        It maps the modal state at the element's start and the last period's displacements at its
        nodes, to the state at its end and the new displacements.
        """
        lag_rad = self._process.tool.lag_rad_per_m * depth_m
        key = (lag_rad, *self._mesh(lag_rad, depth_m))
        if key not in self._open_loops:
            self._open_loops[key] = self._open_loop(*key)
        states = 2 * len(self._poles)
        loop = self._open_loops[key].copy()
        loop[:, :, states:] *= depth_m
        # The force follows new − past, so the new displacements stand on both sides.
        feedback = loop[:, states:, states:] + np.eye(loop.shape[1] - states)
        loop[:, states:] = np.linalg.solve(feedback, loop[:, states:])
        loop[:, :states] -= loop[:, :states, states:] @ loop[:, states:]
        return loop

    def _mesh(self, lag_rad: float, depth_m: float) -> tuple[_Mesh, int]:
        """Elements that resolve the fastest vibration, and the number of nodes in each."""
        fastest = math.sqrt(self._highest_squared + self._stiffening * depth_m)
        phase_per_rad = fastest / self._spin + 2  # the cutting stiffness turns twice a revolution
        spans = smooth_spans_rad(self._process, lag_rad)
        cycles = (spans[-1][1] - spans[0][0]) * phase_per_rad / math.tau
        if cycles > _MOST_CYCLES:
            raise ModelError(
                f"at {self._spin * 60 / math.tau:g} rpm the tool vibrates {cycles:.0f} times per "
                f"tooth, over the Floquet method's {_MOST_CYCLES}; raise the speed, or use the "
                "zero-order method"
            )
        mesh = []
        for start, end in spans:
            count = math.ceil((end - start) * phase_per_rad / _LONGEST_ELEMENT_RAD)
            width = (end - start) / count
            mesh += [(start + index * width, width) for index in range(count)]
        longest = max(width for _, width in mesh) * phase_per_rad
        return tuple(mesh), math.ceil(_SPARE_NODES + _NODES_PER_RAD * longest)

    def _open_loop(self, lag_rad: float, mesh: _Mesh, nodes: int) -> Floats:
        """The elements per metre of depth, if the force followed the past displacements alone."""
        modes, states = self._process.modes, 2 * len(self._poles)
        starts, widths = np.array(mesh).T[:, :, None]
        points, rates, _, _ = _collocation(nodes)
        outputs, inputs = _modal_factors(modes, nodes)
        poles = (self._poles[:, None] * rates).ravel()
        by_width = {
            width: ((outputs / (1 - width / self._spin * poles)) @ inputs).real
            for width in {width for _, width in mesh}
        }
        loop = np.array([by_width[width] for _, width in mesh])

        axes = _flexible_axes(modes)
        stiffness = cutting_stiffness_pa(self._process, lag_rad, starts + widths * points)
        impulse = stiffness[..., axes, axes] * (widths / -self._spin)[..., None, None]
        by_node = loop[:, :, states:].reshape(*loop.shape[:2], nodes, -1).swapaxes(1, 2)
        loop[:, :, states:] = (by_node @ impulse).swapaxes(1, 2).reshape(*loop.shape[:2], -1)

        flight_s = (math.tau / self._process.tool.teeth - widths.sum()) / self._spin
        # The period begins with the flight. Seen as complex, a row's state columns turn backwards.
        loop[0, :, :states].view(complex)[:] *= np.exp(self._poles.conj() * flight_s)
        return loop


def _flexible_axes(modes: tuple[Mode, ...]) -> slice:
    axes = {mode.axis for mode in modes}
    return slice(0 if "x" in axes else 1, 2 if "y" in axes else 1)


@lru_cache(maxsize=32)
def _modal_factors(modes: tuple[Mode, ...], nodes: int) -> tuple[Complexes, Complexes]:
    """The parts of an element's response that do not depend on its duration.

    Real(outputs × resolvent × inputs) maps the state at the start and the impulses at the nodes, to
    the state at the end and the displacements. The resolvent is diagonal, by mode and then by rate.
    """
    _, _, to_nodes, from_nodes = _collocation(nodes)
    axes, states = "xy"[_flexible_axes(modes)], 2 * len(modes)
    outputs = np.zeros((len(modes), nodes + 1, states + nodes * len(axes)), dtype=complex)
    inputs = np.zeros_like(outputs)
    parts = np.array([1, 1j])
    for index, mode in enumerate(modes):
        state = slice(2 * index, 2 * index + 2)
        axis = slice(states + axes.index(mode.axis), None, len(axes))
        outputs[index, :, state] = to_nodes[:, -1:] / parts
        outputs[index, :, axis] = to_nodes[:, :-1] / 1j
        inputs[index, :, state] = from_nodes[:, -1:] * parts
        inputs[index, :, axis] = from_nodes[:, :-1] * mode.gain
    return np.concatenate(outputs).T, np.concatenate(inputs)


@cache
def _collocation(nodes: int) -> tuple[Floats, Complexes, Complexes, Complexes]:
    """The nodes in (0, 1), and the eigenvalues ("rates") of integration from 0 to them and to 1.

    In its eigenvectors, solving for a mode is a division. The last two results lead out of that
    basis, to the nodes and the end, and into it, from the nodes' impulses and the start.
    """
    legendre = np.polynomial.legendre
    points = legendre.leggauss(nodes)[0]
    basis = np.linalg.inv(legendre.legvander(points, nodes - 1))
    integral = legendre.legval(np.append(points, 1), legendre.legint(basis, lbnd=-1)).T / 2
    rates, vectors = np.linalg.eig(np.pad(integral, ((0, 0), (0, 1))).astype(complex))
    sources = np.column_stack([integral, np.ones(nodes + 1)])
    return (points + 1) / 2, rates, vectors.T, np.linalg.solve(vectors, sources)

"""The linear map that carries a small vibration through one tooth period.

The time in the cut is split into elements, each solved by Gauss-Legendre collocation, and the
flight between two teeth is solved exactly. The delay equals the period, so the delayed movement is
known at the very same nodes: nothing is interpolated, and n nodes an element give order 2n.

A mode is one complex number η with η' = pole × η + gain × force, whose imaginary part is its
displacement. The modal state lists the real and the imaginary part of each.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from scipy.linalg.lapack import dtbtrs

from models.arrays import Floats
from models.errors import ModelError
from models.process import Mode, Process
from models.stability.cutting import cutting_stiffness, peak_cutting_stiffness_pa, smooth_spans_rad

# With these, an element misplaces the phase of the fastest vibration by about 0.0001 rad at most.
_SPARE_NODES = 3.3
_NODES_PER_RAD = 0.6
# Longer elements need fewer nodes per cycle, but their cost grows with the cube of their length.
_LONGEST_ELEMENT_RAD = 14.0
# Beyond this, one multiplier takes seconds, and the lobes are too dense to aim at anyway.
_MOST_CYCLES = 2000


@dataclass(frozen=True)
class PeriodMap:
    """Acts on the modal state, followed by the last period's displacement at each node."""

    from_past: Floats  # per element: past displacements to new ones, then to the state at its end
    from_state: Floats  # per element: the state at its start to new displacements
    chain: Floats  # the banded system that hands the state from each element to the next

    @property
    def size(self) -> int:
        elements, displacements, states = self.from_state.shape
        return int(states + elements * displacements)

    def __call__(self, columns: Floats) -> Floats:
        """Advance each column by one tooth period, in time proportional to its length."""
        elements, displacements, states = self.from_state.shape
        width = columns.shape[1]
        driven = self.from_past @ columns[states:].reshape(elements, displacements, width)
        pushes = np.concatenate([columns[:states], driven[:, displacements:].reshape(-1, width)])
        state, _ = dtbtrs(self.chain, pushes, uplo="L", diag="U")
        moved = self.from_state @ state[:-states].reshape(elements, states, width)
        moved += driven[:, :displacements]
        return np.concatenate([state[-states:], moved.reshape(-1, width)])


def period_map(process: Process, rpm: float) -> PeriodMap:
    """The map at the process's own depth, resolved finely enough for its fastest vibration."""
    spin = rpm * math.tau / 60
    starts, widths, nodes = _mesh(process, spin)
    flight_s = max(math.tau / process.tool.teeth - sum(widths), 0.0) / spin
    structure = _structure(process.modes, tuple(w / spin for w in widths), nodes, flight_s)
    elements, states = len(widths), 2 * len(process.modes)
    flexible = _flexible_axes(process.modes)
    angles = np.array(starts)[:, None] + np.array(widths)[:, None] * _gauss(nodes)[0]
    stiffness = cutting_stiffness(process, angles)[..., flexible, flexible]

    # The force is stiffness × (new − past), and the new displacement depends on that force.
    n = nodes * stiffness.shape[-1]
    by_node = structure[:, :, :n].reshape(elements, n + states, nodes, -1).swapaxes(1, 2)
    loop = (by_node @ stiffness).swapaxes(1, 2).reshape(elements, n + states, n)
    open_loop = np.concatenate([-loop, structure[:, :, n:]], axis=2)
    moved = np.linalg.solve(np.eye(n) - loop[:, :n], open_loop[:, :n])
    ended = open_loop[:, n:] + loop[:, n:] @ moved

    chain = np.zeros((elements + 1, states, 2 * states))
    for column in range(states):
        chain[:-1, column, states - column : 2 * states - column] = -ended[:, :, n + column]
    from_past = np.concatenate([moved[:, :, :n], ended[:, :, :n]], axis=1)
    return PeriodMap(from_past, moved[:, :, n:], chain.reshape(-1, 2 * states).T)


def _mesh(process: Process, spin: float) -> tuple[list[float], list[float], int]:
    """The angle at which each element starts, its width, and the number of nodes in each."""
    squares = [(math.tau * mode.frequency_hz) ** 2 for mode in process.modes]
    inverse_mass = sum(s / m.stiffness_n_per_m for s, m in zip(squares, process.modes, strict=True))
    # At the limit, the cut acts as a spring of up to twice its stiffness, and raises the frequency.
    spring = 2 * peak_cutting_stiffness_pa(process) * process.cut.axial_depth_m
    # The stiffness itself turns twice in a revolution.
    phase_per_rad = math.sqrt(max(squares) + spring * inverse_mass) / spin + 2
    spans = smooth_spans_rad(process)
    cycles = (spans[-1][1] - spans[0][0]) * phase_per_rad / math.tau
    if cycles > _MOST_CYCLES:
        raise ModelError(
            f"at {spin * 60 / math.tau:g} rpm the tool vibrates {cycles:.0f} times per tooth, and "
            f"the Floquet method takes {_MOST_CYCLES}; raise the speed or use the zero-order method"
        )
    starts: list[float] = []
    widths: list[float] = []
    for start, end in spans:
        count = math.ceil((end - start) * phase_per_rad / _LONGEST_ELEMENT_RAD)
        width = (end - start) / count
        starts += [start + index * width for index in range(count)]
        widths += [width] * count
    return starts, widths, math.ceil(_SPARE_NODES + _NODES_PER_RAD * max(widths) * phase_per_rad)


@lru_cache(maxsize=4)  # a search in depth with straight teeth meets the same mesh again and again
def _structure(
    modes: tuple[Mode, ...], durations_s: tuple[float, ...], nodes: int, flight_s: float
) -> Floats:
    """Per element, (forces, state at its start) to (displacements, state at its end)."""
    omega, damping, stiffness = np.array(
        [(math.tau * m.frequency_hz, m.damping_ratio, m.stiffness_n_per_m) for m in modes]
    ).T
    damped = np.sqrt(1 - damping**2)
    poles, gains = omega * (1j * damped - damping), omega / (stiffness * damped)
    on_axis = np.array([[m.axis == "x", m.axis == "y"] for m in modes], dtype=float)
    on_axis = on_axis[:, _flexible_axes(modes)]

    distinct = sorted(set(durations_s))
    steps = np.array(distinct)[:, None, None, None]
    pole_steps, gain_steps = steps * poles[:, None, None], steps * gains[:, None, None]
    # Each mode by itself: rows are the nodes and the end, columns the forces and the start.
    integral = _gauss(nodes)[1]
    inputs = gain_steps * integral
    inputs[..., -1] = 1
    alone = np.linalg.solve(np.eye(nodes + 1) - pole_steps * integral, inputs)

    count, n = len(distinct), nodes * on_axis.shape[1]
    both_parts = np.array([1, 1j])
    structure = np.empty((count, n + 2 * len(modes), n + 2 * len(modes)))
    structure[:, :n, :n] = np.einsum(
        "emij,mab->eiajb", alone[..., :-1, :-1].imag, on_axis[:, :, None] * on_axis[:, None]
    ).reshape(count, n, n)
    structure[:, :n, n:] = np.einsum(
        "emip,ma->eiamp", (alone[..., :-1, -1:] * both_parts).imag, on_axis
    ).reshape(count, n, -1)
    to_end = np.concatenate(
        [
            (alone[:, :, -1, :-1, None] * on_axis[:, None]).reshape(count, -1, n),
            alone[:, :, -1, -1:]
            * (np.eye(len(modes))[..., None] * both_parts).reshape(len(modes), -1),
        ],
        axis=2,
    )
    which = [distinct.index(duration) for duration in durations_s]
    structure, to_end = structure[which], to_end[which]
    to_end[-1] *= np.exp(poles * flight_s)[:, None]
    structure[:, n::2], structure[:, n + 1 :: 2] = to_end.real, to_end.imag
    return structure


def _flexible_axes(modes: tuple[Mode, ...]) -> slice:
    axes = {mode.axis for mode in modes}
    return slice(0 if "x" in axes else 1, 2 if "y" in axes else 1)


@cache
def _gauss(nodes: int) -> tuple[Floats, Floats]:
    """The nodes in (0, 1), and the matrix that integrates from 0 to each node and to 1.

    A last column of zeros makes the matrix square.
    """
    legendre = np.polynomial.legendre
    points = legendre.leggauss(nodes)[0]
    basis = np.linalg.inv(legendre.legvander(points, nodes - 1))
    integral = legendre.legval(np.append(points, 1), legendre.legint(basis, lbnd=-1)).T / 2
    return (points + 1) / 2, np.pad(integral, ((0, 0), (0, 1)))

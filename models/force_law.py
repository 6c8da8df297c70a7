"""The force on a cutting edge, shared by the simulator and the force models.

Only arithmetic is used, so the functions take floats or arrays, and numba can compile them.
"""

from typing import TypeVar

from models.arrays import Floats

Value = TypeVar("Value", float, Floats)


def edge_load(chip_m: Value, cutting_pa: float, edge_n_per_m: float) -> Value:
    """Force per metre of edge in one direction: shearing the chip, plus rubbing."""
    return cutting_pa * chip_m + edge_n_per_m


def to_machine_axes(
    tangential: Value, radial: Value, sin: Value, cos: Value
) -> tuple[Value, Value]:
    """The X and Y force on the tool from a tooth at the angle with this sine and cosine.

    Sekar et al., Eqs. 5 and 6, which give the reaction on the workpiece, with the sign reversed.
    """
    return -tangential * cos - radial * sin, tangential * sin - radial * cos

"""Loads from standard theory: the generator of the Mill-cut network's examples.

Kienzle's law gives the cutting force, oblique cutting with Stabler's rule the other two, and
Loewen and Shaw's partition of heat on Merchant's shear plane the temperature.
"""

import math
from dataclasses import dataclass, fields

from models.arrays import Floats
from models.forces.end_milling import Geometry, sweep
from models.forces.face_milling import REFERENCE_CHIP_M, PowerLaw
from models.process import Cut, Tool

_ROOM_C = 20.0
# The catalogues' rule: each degree of rake lowers the cutting pressure by 1 %.
_RELIEF_PER_DEG = 0.01
_LOEWEN_SHAW = 1.328


@dataclass(frozen=True)
class Conditions:
    """One down-milling cut, in the units and the order of the network's inputs."""

    diameter_mm: float
    teeth: float
    helix_deg: float
    rake_deg: float
    side_edge_deg: float
    axial_depth_mm: float
    radial_depth_mm: float
    speed_rev_per_s: float
    feed_per_tooth_mm: float
    kc_mpa: float
    mc: float
    friction: float
    density_kg_m3: float
    conductivity_w_mk: float
    specific_heat_j_kgk: float


INPUTS = tuple(field.name for field in fields(Conditions))
OUTPUTS = ("fx_n", "fy_n", "fz_n", "temperature_c")


def loads(c: Conditions) -> tuple[float, ...]:
    """The largest magnitude of each force in a revolution, and the mean shear-plane temperature."""
    helix, rake, lead = map(math.radians, (c.helix_deg, c.rake_deg, c.side_edge_deg))
    cut = Geometry.of(
        Tool(round(c.teeth), c.diameter_mm / 1e3, helix),
        Cut("down", c.radial_depth_mm / 1e3, c.axial_depth_mm / 1e3, c.feed_per_tooth_mm / 1e3),
    )
    kienzle = PowerLaw(c.kc_mpa * 1e6 * (1 - _RELIEF_PER_DEG * c.rake_deg), -c.mc)
    normal_rake = math.atan(math.tan(rake) * math.cos(helix))
    normal_friction = math.atan(c.friction * math.cos(helix))
    thrust, along_edge = _oblique_ratios(helix, normal_rake, normal_friction)
    sin, cos = math.sin(lead), math.cos(lead)

    def law(chip_m: Floats) -> tuple[Floats, Floats, Floats]:
        # The side edge angle thins the chip, and tilts the two lesser forces.
        force = kienzle.load(chip_m * cos) / cos
        inward, axial = thrust * cos + along_edge * sin, along_edge * cos - thrust * sin
        return force, force * inward, force * axial

    chip_m = cut.mean_chip_m * cos
    pressure_pa = kienzle.pressure_pa * (chip_m / REFERENCE_CHIP_M) ** kienzle.exponent
    rise = _shear_plane_rise(c, chip_m, pressure_pa, normal_rake, normal_friction)
    return (*sweep(cut, law).peak_n.tolist(), _ROOM_C + rise)


def _oblique_ratios(inclination: float, rake: float, friction: float) -> tuple[float, float]:
    """Thrust and the force along the edge, as shares of the cutting force."""
    tan = math.tan(inclination)
    cutting = math.cos(friction - rake) + tan * tan * math.sin(friction)
    thrust = math.sin(friction - rake) / math.cos(inclination)
    along_edge = tan * (math.cos(friction - rake) - math.sin(friction))
    return thrust / cutting, along_edge / cutting


def _shear_plane_rise(
    c: Conditions, chip_m: float, pressure_pa: float, rake: float, friction: float
) -> float:
    shear = math.pi / 4 - (friction - rake) / 2
    shear_force = math.cos(shear + friction - rake) / math.cos(friction - rake)
    shear_speed = math.cos(rake) / math.cos(shear - rake)
    strain = shear_speed / math.sin(shear)
    heat_capacity = c.density_kg_m3 * c.specific_heat_j_kgk
    speed_m_per_s = math.pi * c.diameter_mm / 1e3 * c.speed_rev_per_s
    peclet = speed_m_per_s * chip_m * heat_capacity / c.conductivity_w_mk
    into_chip = 1 / (1 + _LOEWEN_SHAW * math.sqrt(strain / peclet))
    return into_chip * pressure_pa * shear_force * shear_speed / heat_capacity

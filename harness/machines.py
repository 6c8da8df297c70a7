"""Reference machines, with limits on which two independent solvers agree to 0.5 %."""

from models.process import Cut, Material, Mode, Process, Tool

# The modes are from Sekar, Srinivas and Yang, Table 1. The paper gives no tooth count or force
# coefficients; these reproduce its stable cut (1000 rpm, 1 mm) and its chatter (2000 rpm, 1.5 mm).
SEKAR = Process(
    Tool(teeth=8, diameter_m=0.1),
    Material(kt_pa=2000e6, kr=0.3),
    Cut("up", radial_depth_m=0.1, axial_depth_m=1.5e-3, feed_per_tooth_m=1e-4),
    (Mode("x", 665.0, 0.0159, 7e7), Mode("y", 795.0, 0.0184, 1e8)),
)
SEKAR_LIMITS_MM = {
    1000: 1.844,
    1600: 1.908,
    1700: 1.806,
    1800: 1.101,
    2000: 1.158,
    2200: 1.850,
    2300: 1.919,
    2400: 1.801,
    2600: 1.990,
}


def benchmark(axes="x", immersion=1.0):
    """The usual milling benchmark, with the parameters of Insperger and Stépán."""
    return Process(
        Tool(teeth=2, diameter_m=0.01),
        Material(kt_pa=600e6, kr=1 / 3),
        Cut("down", radial_depth_m=0.01 * immersion, axial_depth_m=1e-3, feed_per_tooth_m=1e-4),
        tuple(Mode(axis, 922.0, 0.011, 1_340_050.0) for axis in axes),
    )


BENCHMARK_RPMS = (5000, 10000, 15000, 20000, 25000)
# By the arguments of `benchmark`. None is stable up to 10 mm.
BENCHMARK_LIMITS_MM = {
    ("x", 1.0): (0.409, 0.322, 0.387, 1.418, 3.940),
    ("x", 0.05): (2.207, 4.091, 8.213, 2.299, 2.912),
    ("xy", 1.0): (0.0475, 0.0714, 0.114, 0.0632, 0.530),
    ("xy", 0.05): (1.844, 1.487, 1.651, 3.250, None),
}

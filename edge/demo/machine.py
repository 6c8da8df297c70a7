"""The demo's machine: that of Sekar, Srinivas and Yang, cutting a slot."""

from pathlib import Path

from edge.config.schema import Config

DEFAULT_RPM = 2000.0
DEFAULT_DEPTH_MM = 1.5

_MODES = [
    {"axis": "x", "frequency_hz": 665.0, "damping_ratio": 0.0159, "stiffness_n_per_m": 7e7},
    {"axis": "y", "frequency_hz": 795.0, "damping_ratio": 0.0184, "stiffness_n_per_m": 1e8},
]


def demo_config(rpm: float, depth_mm: float, data_dir: Path, port: int = 0) -> Config:
    """The paper gives the modes and the cut. The tool and the material reproduce its results."""
    return Config.model_validate(
        {
            "name": "demo",
            "data_dir": data_dir,
            "tool": {"teeth": 8, "diameter_mm": 100.0},
            "daq": {"port": "socket://", "protocol": "framed"},
            "spindle": {"rpm": rpm},
            "control": {"mode": "auto"},
            "cut": {"radial_depth_mm": 100.0, "axial_depth_mm": depth_mm, "feed_per_tooth_mm": 0.1},
            "material": {"kt_mpa": 2000.0, "kr": 0.3, "ka": 0.15},
            "modes": _MODES,
            "dashboard": {"port": port},
            "sim": {"air_s": 3.0, "cut_s": 1e6, "ramp_rpm_per_s": 300.0},
        }
    )

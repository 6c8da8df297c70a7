"""The example machine, as a configuration and as a closed loop that runs faster than life."""

import tomllib
from pathlib import Path

from edge.bench.offline import OfflineLoop
from edge.config.schema import Config
from edge.live.simulation import build_rig
from edge.monitor.monitor import Monitor

EXAMPLE = Path(__file__).parents[1] / "examples" / "mill.toml"


def sekar_config(rpm=2000, depth_mm=1.5, **sections):
    """The example, with more keys or other values in the named sections."""
    table = tomllib.loads(EXAMPLE.read_text())
    table["spindle"]["rpm"], table["cut"]["axial_depth_mm"] = rpm, depth_mm
    table["sim"] = {"air_s": 1.0}
    for name, keys in sections.items():
        table[name] = table.get(name, {}) | keys if isinstance(keys, dict) else keys
    return Config.model_validate(table)


def closed_loop(config=None, **monitor_options):
    config = config or sekar_config()
    return OfflineLoop(config, build_rig(config), Monitor(config, **monitor_options))

"""The Stillcut application.

The names in `__all__` are the whole of Stillcut's Python API, and docs/api.md describes them.
What it does not describe is private: every module below this package, the other three packages,
and the other arguments and attributes of these names.
"""

import importlib
import importlib.util
import sys
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from edge.config.loading import load_config
    from edge.messages.events import Notice
    from edge.messages.spindle import Ack, Command, MachineReport
    from edge.monitor.monitor import Monitor
    from models.detection.verdict import Verdict

__all__ = ["Ack", "Command", "MachineReport", "Monitor", "Notice", "Verdict", "load_config"]

_HOMES = {
    "Ack": "edge.messages.spindle",
    "Command": "edge.messages.spindle",
    "MachineReport": "edge.messages.spindle",
    "Monitor": "edge.monitor.monitor",
    "Notice": "edge.messages.events",
    "Verdict": "models.detection.verdict",
    "load_config": "edge.config.loading",
}


def _check_not_hidden(name: str) -> None:
    """Python looks beside a script first, where a `models.py` of the user's would be found."""
    ours = Path(__file__).parents[1] / name / "__init__.py"
    if name in sys.modules:
        found = getattr(sys.modules[name], "__file__", None)
    else:
        found = getattr(importlib.util.find_spec(name), "origin", None)
    if found and ours.exists() and not (Path(found).exists() and ours.samefile(found)):
        theirs = Path(found).parent if Path(found).stem == "__init__" else found
        raise ImportError(
            f"{theirs} hides Stillcut's own package {name!r}; "
            "rename it, or move your script to another folder",
            name=name,
            path=found,
        )


for _name in ("models", "firmware_bridge", "sim_hw"):
    _check_not_hidden(_name)


def __getattr__(name: str) -> object:
    """Import on first use, so that `stillcut --help` need not wait for numpy."""
    if name not in _HOMES:
        raise AttributeError(f"module 'edge' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)

"""The part program of `demo --program` and `sim --program`: an aluminium bracket, by four tools."""

import math
from pathlib import Path

from edge.config.schema import Config
from edge.config.tools import ListedTool
from edge.messages.operation import tool_name
from models.process import Cut, Material, Mode, Process, Tool
from sim_hw.program.program import Hole, Operation, Pass, Program, Work, feed_m_per_s

_ALUMINIUM = Material(kt_pa=800e6, kr=0.3, ka=0.15)
_HELIX_RAD = math.radians(30)
_ENTRY_S, _LINK_S, _APPROACH_S, _TOOL_CHANGE_S = 0.15, 0.6, 1.6, 0.8

_FACE_MILL = Process(
    Tool(5, 0.050),
    _ALUMINIUM,
    Cut("down", radial_depth_m=0.035, axial_depth_m=0.001, feed_per_tooth_m=0.1e-3),
    (Mode("x", 430, 0.04, 8e7), Mode("y", 470, 0.04, 8e7)),
)
_ROUGHER = Process(
    Tool(4, 0.020, _HELIX_RAD),
    _ALUMINIUM,
    Cut("down", radial_depth_m=0.018, axial_depth_m=0.0026, feed_per_tooth_m=0.08e-3),
    (Mode("x", 600, 0.025, 2.2e7), Mode("y", 615, 0.025, 2.2e7)),
)
_FINISHER = Process(
    Tool(3, 0.012, _HELIX_RAD),
    _ALUMINIUM,
    Cut("down", radial_depth_m=0.010, axial_depth_m=0.0016, feed_per_tooth_m=0.05e-3),
    (Mode("x", 700, 0.02, 1.1e7), Mode("y", 710, 0.02, 1.1e7)),
)
_DRILL = Hole(
    "drill",
    flutes=2,
    diameter_m=0.0068,
    feed_per_rev_m=0.12e-3,
    thrust_n=300,
    torque_n_m=0.8,
    mode=Mode("x", 820, 0.03, 2e7),
)


def _operation(tool: int, rpm: float, work: Work, passes_s: list[float]) -> Operation:
    feed = feed_m_per_s(work, rpm)
    passes = tuple(Pass(seconds * feed, _ENTRY_S * feed, _LINK_S) for seconds in passes_s)
    return Operation(tool, rpm, work, passes, _APPROACH_S)


PROGRAM = Program(
    (
        _operation(1, 3000, _FACE_MILL, [2.0]),
        _operation(3, 4000, _ROUGHER, [3.0, 2.0]),
        _operation(7, 8000, _FINISHER, [2.5, 1.5]),
        _operation(9, 2500, _DRILL, [0.9, 0.9]),
    ),
    _TOOL_CHANGE_S,
)


def mismatches(config: Config) -> list[str]:
    """What would keep a monitor with this configuration from curing the program."""
    toolbox, remedy = config.toolbox, "copy [[tools]] from examples/program.toml"
    strangers = [each.tool for each in PROGRAM.operations if not toolbox.get(each.tool)]
    if strangers:
        names = ", ".join(map(tool_name, strangers))
        return [f"the configuration does not list {names}, which the program uses; {remedy}"]
    faults = []
    for each in PROGRAM.operations:
        is_hole, is_watched = isinstance(each.work, Hole), toolbox.why_only_watched(each.tool)
        name = f"the program's {tool_name(each.tool)}"
        if is_hole and not is_watched:
            faults.append(f"{name} is a drill, which the configuration lets be controlled")
        elif is_watched and not is_hole:
            faults.append(f"{name} is a milling cutter, which the configuration only watches")
    return [f"{fault}; {remedy}" for fault in faults]


def _listed(operation: Operation) -> ListedTool:
    if isinstance(work := operation.work, Hole):
        return ListedTool(number=operation.tool, teeth=work.flutes, control=False)
    return ListedTool(number=operation.tool, teeth=work.tool.teeth)


def program_config(data_dir: Path, port: int = 0) -> Config:
    """All that the monitor is told, which a test holds examples/program.toml to."""
    return Config.model_validate(
        {
            "name": "demo",
            "data_dir": data_dir,
            "tools": [_listed(each) for each in PROGRAM.operations],
            "daq": {"port": "socket://", "protocol": "framed", "rate_hz": 5000},
            "spindle": {"rpm": PROGRAM.operations[0].rpm},
            "control": {"mode": "auto", "anticipate": True},
            "dashboard": {"port": port},
            "sim": {"ramp_rpm_per_s": 6000},
        }
    )

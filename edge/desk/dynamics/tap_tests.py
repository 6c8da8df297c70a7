"""Reading tap tests."""

from pathlib import Path

from firmware_bridge.frf.reading import read_frf
from firmware_bridge.frf.units import Units
from models.errors import ModelError
from models.modal.response import Response, prepare
from models.process import Axis, Process

AXES: tuple[Axis, ...] = ("x", "y")


def load_response(
    path: Path, units: Units | None, band: tuple[float, float] | None, record: int | None = None
) -> tuple[Response, list[str]]:
    """The usable part of the response in a file, and warnings about it."""
    tap = read_frf(path, units, record)
    try:
        response, warnings = prepare(Response(tap.frequency_hz, tap.m_per_n), band)
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None
    return response, [*tap.warnings, *warnings]


def load_responses(
    paths: dict[Axis, Path], units: Units | None, band: tuple[float, float] | None, process: Process
) -> tuple[dict[Axis, Response], list[str]]:
    measured, warnings = {}, []
    for axis in AXES:
        if axis in paths:
            measured[axis], found = load_response(paths[axis], units, band)
            warnings += [f"{paths[axis].name}: {warning}" for warning in found]
        elif paths and all(mode.axis != axis for mode in process.modes):
            warnings.append(f"{axis} is taken as rigid; pass --frf-{axis} if it is not")
    return measured, warnings

"""Reading tap tests."""

from pathlib import Path

from firmware_bridge.frf.reading import read_frf
from firmware_bridge.frf.units import Units
from models.errors import ModelError
from models.modal.response import Response, prepare
from models.process import Axis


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
    paths: dict[Axis, Path], units: Units | None, band: tuple[float, float] | None
) -> tuple[dict[Axis, Response], list[str]]:
    measured, warnings = {}, []
    for axis, path in paths.items():
        measured[axis], found = load_response(path, units, band)
        warnings += [f"{path.name}: {warning}" for warning in found]
    return measured, warnings

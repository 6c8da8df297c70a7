"""Frequency responses in Universal File Format data sets 58 and 58b, through pyuff."""

from pathlib import Path
from typing import Any

import pyuff

from firmware_bridge.errors import SourceError
from firmware_bridge.frf.spectrum import Spectrum
from firmware_bridge.frf.units import Units, frequency_scale, parse_units
from firmware_bridge.recordings.columns import label, listing
from firmware_bridge.recordings.formats.uff import stated
from firmware_bridge.recordings.source import parsing, reading

_FUNCTION_SET, _UNITS_SET = 58, 164
_FREQUENCY_RESPONSE = 4
_DERIVATIVES = {8: 0, 11: 1, 12: 2}  # by the code for displacement, velocity and acceleration
_FORCES = (9, 13)

_Set = dict[str, Any]


def load(path: Path, record: int | None) -> Spectrum:
    with reading(path):
        with parsing("UFF"):
            uff = pyuff.UFF(str(path))
            kinds = enumerate(uff.get_set_types())
            sets = [uff.read_sets(i) for i, kind in kinds if kind in (_FUNCTION_SET, _UNITS_SET)]
        chosen = _choose([one for one in sets if _is_response(one)], record)
        count = chosen["num_pts"]
        if len(chosen["data"]) < count:
            raise SourceError(f"cut off at {len(chosen['data'])} of {count} lines; export it again")
        return Spectrum(
            chosen["x"][:count] * frequency_scale(stated(chosen["abscissa_axis_units_lab"])),
            chosen["data"][:count].astype(complex),
            _units(chosen, [one for one in sets if one["type"] == _UNITS_SET]),
            _is_cross(chosen),
        )


def _is_response(data_set: _Set) -> bool:
    return bool(data_set.get("func_type") == _FREQUENCY_RESPONSE)


def _is_cross(response: _Set) -> bool:
    sensor, hammer = ((response[f"{e}_node"], abs(response[f"{e}_dir"])) for e in ("rsp", "ref"))
    return sensor != hammer and all(sensor + hammer)


def _choose(responses: list[_Set], record: int | None) -> _Set:
    if not responses:
        raise SourceError(
            "it holds no complete frequency response (data set 58, function type 4); export one"
        )
    if record is not None and record <= len(responses):
        return responses[record - 1]
    direct = [one for one in responses if not _is_cross(one)] or responses
    if record is None and len(direct) == 1:
        return direct[0]
    names = [f"{number}: {label(one['id1'])}" for number, one in enumerate(responses, 1)]
    raise SourceError(
        f"its responses are {listing(names)}; choose one with 'stillcut modes --record N', "
        "or export one to a file"
    )


def _units(response: _Set, systems: list[_Set]) -> Units | None:
    """From the axis labels, or if there are none, from the quantities and the system of units."""
    above, below = (stated(response[f"{k}_axis_units_lab"]) for k in ("ordinate", "orddenom"))
    if above or below:
        return parse_units(above) or parse_units(f"{above}/{below}")
    derivatives = _DERIVATIVES.get(response["ordinate_spec_data_type"])
    if not systems or derivatives is None or response["orddenom_spec_data_type"] not in _FORCES:
        return None
    per_metre, per_newton = systems[0]["length"], systems[0]["force"]
    return Units(per_newton / per_metre, derivatives) if min(per_metre, per_newton) > 0 else None

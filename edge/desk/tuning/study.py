"""One tool's test cuts, and what follows from them, in the units that its user gave."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

from edge.config.lengths import Length, LengthUnit
from edge.config.mode_doubts import mode_doubts
from edge.config.process import USUAL_MAX_DEPTH_MM, MaterialSection
from edge.config.schema import Config
from edge.desk.tuning.listening import to_trials
from edge.desk.tuning.table import read_cut_table
from edge.errors import UsageError
from models.arrays import Floats
from models.tuning.answer import Answer, answer
from models.tuning.choice import Bounds, Setting
from models.tuning.evidence import Trial
from models.tuning.prior import USUAL_MATERIAL, Known

ASSUMED_MATERIAL = MaterialSection(kt_mpa=USUAL_MATERIAL.kt_pa / 1e6, kr=USUAL_MATERIAL.kr)

_USUAL_FLUTE_DIAMETERS = 2.0  # how long the edges of an ordinary end mill are, at the least
_DECIMALS = {LengthUnit.MM: 2, LengthUnit.INCH: 3}
_LEAST_DIGITS = 2


@dataclass(frozen=True)
class Study:
    config: Config
    """For this tool alone."""
    tool: int | None
    path: Path
    unit: LengthUnit
    bounds: Bounds
    lines: list[int]
    trials: list[Trial]
    answer: Answer
    warnings: list[str]
    """About the input."""

    @property
    def name(self) -> str:
        return self.config.name if self.tool is None else f"{self.config.name}, T{self.tool}"


def known_of(config: Config) -> Known:
    assumed = config.model_copy(update={"material": config.material or ASSUMED_MATERIAL})
    return Known(assumed.process(), has_material=config.material is not None)


def study(
    config: Config, tool: int | None, path: Path, rpms: Floats, max_depth: Length | None
) -> Study:
    known, top_rpm = known_of(config), min(rpms[-1], config.top_rpm or math.inf)
    if rpms[0] > top_rpm:
        raise UsageError(f"all these speeds are over max_rpm, {top_rpm:g}; give a lower --rpm")
    usual_m = min(USUAL_MAX_DEPTH_MM / 1e3, _USUAL_FLUTE_DIAMETERS * known.process.tool.diameter_m)
    bounds = Bounds(rpms[0], top_rpm, max_depth.mm / 1e3 if max_depth else usual_m)
    table = read_cut_table(path)
    trials, warnings = to_trials(table.entries, config)
    unit = table.unit or (max_depth.unit if max_depth else config.depth_unit)
    found = _as_programmed(answer(known, trials, rpms, bounds), unit)
    warnings = [*mode_doubts(config.modes, tool), *table.warnings, *warnings]
    lines = [entry.line for entry in table.entries]
    return Study(config, tool, path, unit, bounds, lines, trials, found, warnings)


def _as_programmed(found: Answer, unit: LengthUnit) -> Answer:
    if found.next:
        setting = _rounded_down(found.next.setting, unit)
        found = replace(found, next=replace(found.next, setting=setting))
    return replace(found, production=found.production and _rounded_down(found.production, unit))


def _rounded_down(setting: Setting, unit: LengthUnit) -> Setting:
    depth = unit.from_mm(setting.depth_m * 1e3)
    decimals = max(_DECIMALS[unit], _LEAST_DIGITS - 1 - math.floor(math.log10(depth)))
    depth = math.floor(round(depth * 10**decimals, 6)) / 10**decimals
    return Setting(setting.rpm, unit.to_mm(depth) / 1e3)

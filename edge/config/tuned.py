"""The modes that `tune --save` has learned, which stand in for a tap test in the monitor.

They are kept apart from the configuration for two reasons. Its modes are the prior of `tune`, which
would count every cut twice. And they may go with a guess of the material, which the load watch must
never take for a measurement.
"""

import json
from collections.abc import Sequence
from pathlib import Path

from pydantic import BaseModel, ValidationError

from edge.config.process import MaterialSection, ModeSection
from edge.config.schema import Config
from edge.errors import UsageError

_FORMAT_VERSION = 1


class Described(BaseModel):
    """What the configuration says of a tool. Once that changes, it is another tool."""

    teeth: int | None
    diameter_mm: float | None
    modes: list[ModeSection]

    @classmethod
    def by(cls, config: Config) -> "Described":
        diameter_mm = config.tool.diameter_mm if config.tool else None
        return cls(teeth=config.teeth, diameter_mm=diameter_mm, modes=config.modes)


class Tuned(BaseModel):
    tool: int | None
    """None for `[tool]`."""
    described: Described
    modes: list[ModeSection]
    assumed_material: MaterialSection | None
    """With which the stiffnesses hold, if the configuration named none."""


class _Stored(BaseModel):
    format_version: int = _FORMAT_VERSION
    tools: list[Tuned]


def tuned_path(config: Config) -> Path:
    return config.storage / "tuned-modes.json"


def read_tuned(config: Config) -> list[Tuned]:
    path = tuned_path(config)
    try:
        document = json.loads(path.read_bytes())
        if document["format_version"] != _FORMAT_VERSION:
            raise ValueError("a later Stillcut wrote it")
        return _Stored.model_validate(document).tools
    except FileNotFoundError:
        return []
    except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
        why = "a value is wrong" if isinstance(error, ValidationError) else error
        raise UsageError(f"cannot read {path} ({why}); move it away, and tune anew") from None


def as_text(tools: Sequence[Tuned]) -> str:
    return _Stored(tools=list(tools)).model_dump_json(indent=1) + "\n"


def with_tuned(config: Config, tool: int | str | None, tuned: Sequence[Tuned]) -> Config:
    """The configuration for a tool's lobes, and for nothing else."""
    owner, config = None if config.toolbox.is_default(tool) else tool, config.for_tool(tool)
    for one in tuned:
        if one.tool == owner and one.described == Described.by(config):
            material = one.assumed_material or config.material
            return config.model_copy(update={"modes": one.modes, "material": material})
    return config

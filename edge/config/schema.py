"""The whole configuration file."""

from pathlib import Path
from typing import Self, TypeVar
from urllib.parse import quote

from pydantic import Field, PrivateAttr, field_validator, model_validator

from edge.config.bridge import BridgeSection
from edge.config.control import ControlSection, SpindleSection
from edge.config.daq import DaqSection
from edge.config.dashboard import DashboardSection
from edge.config.journal import JournalSection
from edge.config.lengths import LengthUnit
from edge.config.loads import LoadsSection
from edge.config.mqtt import MqttSection
from edge.config.process import MAX_MODES, CutSection, MaterialSection, ModeSection, ToolSection
from edge.config.section import ConfigPath, Section
from edge.config.sim import SimSection
from edge.config.tools import ListedTool, Toolbox, fill_toolbox
from edge.errors import UsageError
from models.process import Process, Tool

_Part = TypeVar("_Part")

_FORMAT_VERSION = 1


def required(part: _Part | None, name: str) -> _Part:
    """A section or key that is optional in the file, but that this command cannot do without."""
    if part is None:
        raise UsageError(
            f"the configuration has no {name}, which this command needs; "
            "add it as docs/configuration.md shows"
        )
    return part


def _key_of(tool: ToolSection, *keys: str) -> str:
    if isinstance(tool, ListedTool):
        return f"{' or '.join(keys)} in the [[tools]] entry of T{tool.number}"
    return " or ".join(f"tool.{key}" for key in keys)


class Config(Section):
    """One machine's settings. Each command asks only for the sections that it needs."""

    version: int = Field(1, ge=1)
    name: str = Field("mill-1", min_length=1, max_length=64)
    data_dir: ConfigPath = Field(Path("stillcut-data"), validate_default=True)
    tool: ToolSection | None = None
    tools: list[ListedTool] = Field([])
    tool_library: ConfigPath | None = None
    daq: DaqSection | None = None
    spindle: SpindleSection | None = None
    control: ControlSection = ControlSection()
    mqtt: MqttSection | None = None
    bridge: BridgeSection | None = None
    cut: CutSection | None = None
    material: MaterialSection | None = None
    modes: list[ModeSection] = Field([], max_length=MAX_MODES)
    loads: LoadsSection = LoadsSection()
    dashboard: DashboardSection = DashboardSection()
    journal: JournalSection = JournalSection()
    sim: SimSection = SimSection()
    _toolbox: Toolbox = PrivateAttr()

    @model_validator(mode="before")
    @classmethod
    def _is_not_from_a_later_release(cls, table: object) -> object:
        """Before all else, since such a file's new keys would be taken for misspellings."""
        version = table.get("version") if isinstance(table, dict) else None
        if isinstance(version, int) and version > _FORMAT_VERSION:
            raise ValueError(
                f"it has version {version}, and this Stillcut reads {_FORMAT_VERSION}; "
                "upgrade Stillcut"
            )
        return table

    @field_validator("name")
    @classmethod
    def _fits_a_topic(cls, name: str) -> str:
        if not name.isprintable() or set(name) & set("/+#"):
            raise ValueError("it is part of the MQTT topics; leave out /, +, # and invisible signs")
        return name

    @model_validator(mode="after")
    def _cut_fits_the_tool(self) -> Self:
        if self.tool:
            self.tool.check_cut(self.cut)
        return self

    @model_validator(mode="after")
    def _gather_the_tools(self) -> Self:
        has_default = bool(self.tool and self.tool.model_fields_set)  # `init` writes an empty one
        self._toolbox = fill_toolbox(self.tools, self.tool_library, has_default)
        return self

    @model_validator(mode="after")
    def _mode_fits_the_driver(self) -> Self:
        if self.control.mode == "auto" and self.bridge and self.bridge.is_read_only:
            raise ValueError(
                f'control.mode is "auto", but the {self.bridge.driver} driver can only read the '
                'machine; set it to "advise", and turn the override by hand'
            )
        return self

    @property
    def toolbox(self) -> Toolbox:
        return self._toolbox

    def require_tool(self, number: int) -> None:
        """Refuse a number that neither `[[tools]]` nor the library has."""
        if self.toolbox.get(number) is None:
            raise UsageError(f"the configuration lists no T{number}; add it under [[tools]]")

    def for_tool(self, tool: int | str | None) -> Self:
        """The configuration as if this tool were the only one, and `[tool]` described it."""
        if self.toolbox.is_default(tool):
            return self
        listed = self.toolbox.get(tool)
        cut, loads = (listed.cut, listed.loads) if listed else (None, None)
        own = {
            "tool": listed,
            "cut": cut,
            "material": (listed and listed.material) or self.material,
            "modes": listed.modes if listed else [],
            "loads": loads or LoadsSection(enabled=cut is not None),
            "spindle": self.spindle and self.toolbox.spindle_with(tool, self.spindle),
        }
        return self.model_copy(update=own)

    def why_only_watched(self, tool: int | str | None, programmed_rpm: float) -> str | None:
        """Why no speed is sought for this tool at this S word, if none is."""
        if (why := self.toolbox.why_only_watched(tool)) or self.spindle is None:
            return why
        spindle = self.toolbox.spindle_with(tool, self.spindle)
        if spindle.reachable_overrides(programmed_rpm):
            return None
        return f"S{programmed_rpm:.0f} is too far over max_rpm, {spindle.max_rpm:g}"

    @property
    def teeth(self) -> int | None:
        """The stated count, if there is one."""
        return self.tool.teeth if self.tool else None

    @property
    def top_rpm(self) -> float | None:
        """The lower of the spindle's `max_rpm` and, after `for_tool`, the tool's."""
        of_tool = self.tool.max_rpm if isinstance(self.tool, ListedTool) else None
        of_spindle = self.spindle.max_rpm if self.spindle else None
        return min(filter(None, (of_tool, of_spindle)), default=None)

    @property
    def depth_unit(self) -> LengthUnit:
        """The unit in which to speak of depths: that of `[cut]`."""
        return self.cut.depth_unit if self.cut else LengthUnit.MM

    @property
    def storage(self) -> Path:
        """This machine's own folder within `data_dir`."""
        return self.data_dir / quote(self.name, safe=" ").replace(".", "%2E")

    def process(self) -> Process:
        """The configured cut in SI units. Needs `tool`, `cut` and `material`."""
        tool = required(self.tool, "[tool]")
        diameter_mm = required(tool.diameter_mm, _key_of(tool, "diameter_mm", "diameter_in"))
        teeth = required(tool.teeth, _key_of(tool, "teeth"))
        cutter = Tool(teeth, diameter_mm / 1e3, tool.helix_rad)
        material, cut = required(self.material, "[material]"), required(self.cut, "[cut]")
        try:
            cut = tool.fitted(cut)
        except ValueError as error:
            raise UsageError(str(error)) from None
        return Process(
            cutter,
            material.to_si(),
            cut.to_si(),
            tuple(mode.to_si() for mode in self.modes),
        )

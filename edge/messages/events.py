"""What the operator is told."""

from dataclasses import dataclass
from enum import StrEnum, auto


class Kind(StrEnum):
    """Every kind of event. Each equals its name in lower case, which is what is published."""

    # The cut
    CHATTER = auto()
    ADVICE = auto()
    CURED = auto()
    RESONANCE = auto()
    NO_STABLE_SPEED = auto()
    TOOL_ONLY_WATCHED = auto()
    OVERLOAD = auto()
    TOOTH_BROKEN = auto()
    # The monitor's commands
    COMMAND = auto()
    MOVE_REFUSED = auto()
    PAUSED = auto()
    REPORTS_LOST = auto()
    SPINDLE_NOT_FOLLOWING = auto()
    # The bridge
    COMMAND_APPLIED = auto()
    COMMAND_REFUSED = auto()
    OVERRIDES_RESTORED = auto()
    OPERATOR_OVERRIDE = auto()
    CONTROL_CONNECTED = auto()
    CONTROL_LOST = auto()
    MONITOR_BACK = auto()
    MONITOR_LOST = auto()
    BRIDGE_STOPPED = auto()
    OVERSPEED = auto()
    # The signal
    CHANNEL_CLIPPED = auto()
    CHANNEL_FLAT = auto()
    CHANNEL_LEFT_OUT = auto()
    CHANNEL_RAISED = auto()
    SPEED_MISMATCH = auto()
    TEETH_MISMATCH = auto()
    TEETH_UNKNOWN = auto()
    SENSOR_SUSPECT = auto()
    CANNOT_JUDGE = auto()
    DAQ_BACKLOG = auto()
    DAQ_CONNECTED = auto()
    DAQ_DISCONNECTED = auto()
    DAQ_GAP = auto()
    DAQ_GARBAGE = auto()
    DAQ_LATE = auto()
    DAQ_LUMPY = auto()
    DAQ_NAN = auto()
    DAQ_OVERFLOW = auto()
    DAQ_RATE_MISMATCH = auto()
    DAQ_RATE_OK = auto()
    DAQ_RESUMED = auto()
    DAQ_SILENT = auto()
    # This computer and its network
    BROKER_CONNECTED = auto()
    BROKER_LOST = auto()
    MESSAGE_IGNORED = auto()
    MESSAGE_OVERSIZED = auto()
    NAME_CLASH = auto()
    TOOL_LIBRARY = auto()
    LOBES_UNAVAILABLE = auto()
    STORAGE_FAILED = auto()
    STORAGE_RECOVERED = auto()


@dataclass(frozen=True)
class Notice:
    """Something that the operator should be told: the `kind` and `message` of an event."""

    kind: Kind
    message: str

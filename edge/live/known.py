"""What the memory holds of an operation, as far as the configuration lets it stand."""

import math
from dataclasses import replace

from edge.config.schema import Config
from edge.journal.runs import Known
from edge.messages.operation import Operation
from edge.monitor.memory import Cutter, Memory


def known_of(config: Config, memory: Memory, operation: Operation) -> Known:
    """`operation` must be as `Memory.known_as` gives it."""
    why = config.toolbox.why_only_watched(operation.tool)
    if why or (record := memory.recall(operation)) is None:
        return Known(only_watched=why)
    config = config.for_tool(operation.tool)
    if not record.cutter.could_be(Cutter.of(config)):
        return Known()
    cure_pct = record.quiet_pct
    if cure_pct and operation.rpm_at(cure_pct) > (config.top_rpm or math.inf):
        cure_pct = None
    known = Known(
        quiet_override_pct=cure_pct,
        resonant_override_pct=record.search.resonant_pcts,
        spares_100=not record.has_chattered_at(100),
    )
    if record.dead_end:
        return replace(known, dead_end="conclusive" if record.is_incurable else "too_short")
    return known

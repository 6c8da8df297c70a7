"""What the memory holds of an operation, as far as the configuration lets it stand."""

import math
from dataclasses import replace

from edge.config.schema import Config
from edge.journal.runs import Known
from edge.messages.operation import Operation
from edge.monitor.memory import Cutter, Memory, Record, Scope


def standing(config: Config, record: Record) -> Record:
    """The record as the monitor would take it up at the operation's next run."""
    operation = record.operation
    if not config.spindle or config.why_only_watched(operation.tool, operation.programmed_rpm):
        return record
    config = config.for_tool(operation.tool)
    return record.valid_for(Cutter.of(config), Scope.of(config, operation))


def known_of(config: Config, memory: Memory, operation: Operation) -> Known:
    """`operation` must be as `Memory.known_as` gives it."""
    why = config.why_only_watched(operation.tool, operation.programmed_rpm)
    if why or (record := memory.recall(operation)) is None:
        return Known(only_watched=why)
    record, config = standing(config, record), config.for_tool(operation.tool)
    cure_pct = record.quiet_pct
    if cure_pct and operation.rpm_at(cure_pct) > (config.top_rpm or math.inf):
        cure_pct = None
    known = Known(
        quiet_override_pct=cure_pct,
        resonant_override_pct=record.search.resonant_pcts,
        spares_100=not record.has_chattered_at(100),
    )
    if cure_pct and config.spindle:
        reachable = Scope.of(config, operation).reachable
        known = replace(known, is_out_of_reach=cure_pct not in reachable)
    if record.dead_end:
        return replace(known, dead_end="conclusive" if record.is_incurable else "too_short")
    return known

"""Which speed an operation should go to next, given its record, and when to stop."""

from dataclasses import replace

from edge.config.schema import Config
from edge.messages.operation import Operation
from edge.monitor.memory import DeadEnd, Record, Scope
from models.control.lobe_prior import Lobes
from models.networks.bundle import Bundle


class Plan:
    """A search may try `max_moves` speeds, and send one command more than that."""

    def __init__(self, config: Config, bundle: Bundle, operation: Operation) -> None:
        self._bundle, self.scope = bundle, Scope.of(config, operation)
        self._reachable = self.scope.reachable
        self.lobes: Lobes | None = None

    def remembered(self, record: Record) -> int | None:
        """The cure, or else the speed that is next to try."""
        if record.quiet_pct in self._reachable:
            return record.quiet_pct
        hope = record.search.hope
        if hope and hope.override_pct in self._reachable and self._may_go_on(record):
            return hope.override_pct
        return None

    def guess(self, record: Record, hint_pct: int | None) -> int | None:
        search = record.search
        if not self._may_go_on(record) or search.tries >= self.scope.max_moves:
            return None
        if hint_pct in self._reachable and hint_pct not in search.tried_pcts:
            return hint_pct
        return next(iter(search.promising(self._bundle, self._reachable, self.lobes)), None)

    def next_start(self, record: Record) -> int | None:
        """A guess for the next run, if that would else begin at a speed that has chattered."""
        is_open = record.search.trials and not self.remembered(record)
        return self.guess(record, None) if self.scope.anticipates and is_open else None

    def with_cure(self, record: Record, pct: int) -> Record:
        """One that only the operator can reach is for the programmer, and ends no search."""
        if pct in self._reachable:
            return record.with_cure(pct)
        return record if record.quiet_pct in self._reachable else replace(record, quiet_pct=pct)

    def dead_end(self, record: Record) -> DeadEnd:
        moves = record.search.moves
        return DeadEnd(self.scope, is_conclusive=moves == 0 or 2 * record.search.tries > moves)

    def refuge(self, record: Record) -> int | None:
        """Where to leave the spindle at a dead end, if a command is left for that."""
        has_a_move = record.search.moves <= self.scope.max_moves
        return record.search.quietest(self._reachable) if has_a_move else None

    def _may_go_on(self, record: Record) -> bool:
        return record.dead_end is None and record.search.moves <= self.scope.max_moves

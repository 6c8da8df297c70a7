"""What has been learned of each operation that has chattered. It outlasts passes and parts."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Self

from edge.config.schema import Config, required
from edge.messages.operation import SAME_S_WORD, Operation
from edge.monitor.search import Search, Trial

MAX_OPERATIONS = 1000

_SAME_SIZE = 0.05  # a regrind takes off less


@dataclass(frozen=True)
class Cutter:
    """What the configuration says of the tool."""

    teeth: int | None = None
    diameter_mm: float | None = None

    @classmethod
    def of(cls, config: Config) -> Self:
        return cls(config.teeth, config.tool.diameter_mm if config.tool else None)

    def could_be(self, other: Self) -> bool:
        pairs = ((self.teeth, other.teeth), (self.diameter_mm, other.diameter_mm))
        return all(math.isclose(a, b, rel_tol=_SAME_SIZE) for a, b in pairs if a and b)


@dataclass(frozen=True)
class Scope:
    """How far the configuration lets a search go."""

    lowest_pct: int
    highest_pct: int
    step_pct: int
    max_moves: int
    anticipates: bool

    @classmethod
    def of(cls, config: Config, operation: Operation) -> Self:
        """`config` is that for the operation's tool, which must not be only watched."""
        spindle, control = required(config.spindle, "[spindle]"), config.control
        pcts = spindle.reachable_overrides(operation.programmed_rpm)
        return cls(
            pcts[0], pcts[-1], spindle.override_step_pct, control.max_moves, control.anticipate
        )

    @property
    def reachable(self) -> range:
        return range(self.lowest_pct, self.highest_pct + 1, self.step_pct)


@dataclass(frozen=True)
class DeadEnd:
    """A search that has found nothing."""

    scope: Scope
    is_conclusive: bool
    """If not, most of its moves came too late in the operation to be judged."""
    lighter_runs: int = 0
    """How many runs in a row have since chattered much less."""
    new_tone_s: float = 0.0
    """For how long it has since chattered at another tone."""


@dataclass(frozen=True)
class Record:
    operation: Operation
    cutter: Cutter = field(default_factory=Cutter)
    search: Search = field(default_factory=Search)
    quiet_pct: int | None = None
    """The override that cured it."""
    quiet_runs: int = 0
    """For how many runs that has held, counted until its search is forgotten."""
    first_pct: int = 100
    """Where the spindle was when it first chattered."""
    has_chattered_at_100: bool = False
    """If not, and it first chattered elsewhere, the program may be sound as it is."""
    dead_end: DeadEnd | None = None
    retries: int = 0
    """How many dead ends were reopened, and cures have failed, since a cure last held for long."""

    @property
    def is_incurable(self) -> bool:
        return bool(self.dead_end and self.dead_end.is_conclusive)

    @property
    def is_blank(self) -> bool:
        return not (self.search.trials or self.quiet_pct or self.retries)

    def has_chattered_at(self, operators_pct: int) -> bool:
        return operators_pct == self.first_pct or (
            operators_pct == 100 and self.has_chattered_at_100
        )

    def valid_for(self, cutter: Cutter, scope: Scope) -> Self:
        """What still holds under this configuration."""
        if not self.cutter.could_be(cutter):
            return type(self)(self.operation, cutter)
        is_outdated = self.dead_end and self.dead_end.scope != scope
        return replace(self.with_new_search() if is_outdated else self, cutter=cutter)

    def with_new_search(self) -> Self:
        return replace(self, search=Search(), dead_end=None, quiet_runs=0)

    def with_trial(self, trial: Trial) -> Self:
        pct = trial.override_pct
        if self.dead_end and self.search.trial_at(pct):
            return self  # what was heard then is what a retrial compares with
        at_100 = self.has_chattered_at_100 or pct == 100
        record = replace(self, search=self.search.with_trial(trial), has_chattered_at_100=at_100)
        if pct == self.quiet_pct:
            return replace(record, quiet_pct=None, quiet_runs=0, retries=self.retries + 1)
        return record if self.search.trials else replace(record, first_pct=pct)

    def with_move(self) -> Self:
        return replace(self, search=replace(self.search, moves=self.search.moves + 1))

    def with_cure(self, pct: int) -> Self:
        search = replace(self.search, hope=None)
        runs = self.quiet_runs if pct == self.quiet_pct else 0
        return replace(self, search=search, quiet_pct=pct, quiet_runs=runs, dead_end=None)


class Memory:
    """The records of the operations that were run last, the latest at the end."""

    def __init__(self, records: Iterable[Record] = ()) -> None:
        self._records: dict[Operation, Record] = {}
        for record in records:
            self.keep(record)

    @property
    def records(self) -> list[Record]:
        return list(self._records.values())

    def known_as(self, operation: Operation) -> Operation:
        """The remembered operation that this one is, or else itself."""
        alike = [known for known in self._records if known.is_like(operation, SAME_S_WORD)]
        rpm = operation.programmed_rpm
        return min(alike, key=lambda known: abs(known.programmed_rpm - rpm), default=operation)

    def recall(self, operation: Operation) -> Record | None:
        """`operation` must be as `known_as` gives it."""
        return self._records.get(operation)

    def keep(self, record: Record) -> None:
        self.forget(record.operation)
        if not record.is_blank:
            self._records[record.operation] = record
        if len(self._records) > MAX_OPERATIONS:
            self.forget(next(iter(self._records)))

    def forget(self, operation: Operation) -> None:
        self._records.pop(operation, None)

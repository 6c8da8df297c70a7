"""The operations in a stretch of the journal."""

from dataclasses import dataclass
from pathlib import Path

from pydantic import ConfigDict, TypeAdapter, ValidationError

from edge.journal.database import read_journal
from edge.journal.operations import Recall, Tallies
from edge.journal.runs import KIND, Run
from edge.messages.summary import OperationSummary

_RUNS = TypeAdapter(list[Run], config=ConfigDict(allow_inf_nan=False))


@dataclass(frozen=True)
class Review:
    operations: list[OperationSummary]
    """The worst first."""
    episodes_left_out: int
    """Those that name no operation, as the first release's do not."""
    span: tuple[float, float] | None
    """When the first run began, and the last."""


def review_journal(folder: Path, since: float, until: float, recall: Recall | None) -> Review:
    tallies, times, left_out = Tallies(), [], 0
    for entry, _ in read_journal(folder, since, until, [KIND, "episode"]):
        if entry.source != "monitor":
            continue
        if entry.kind == "episode":
            left_out += "programmed_rpm" not in entry.details
            continue
        try:
            [run] = _RUNS.validate_python([entry.details])
        except ValidationError:  # another program has written it
            continue
        tallies.add(run)
        times.append(entry.time)
    span = (times[0], times[-1]) if times else None
    return Review(tallies.summaries(recall=recall), left_out, span)

"""Runs of an operation, as the journal would hold them."""

from edge.journal.operations import Tallies
from edge.journal.runs import Known, Run, Stint


def run(*stints, tool=7, rpm=8000.0, feeds=(1200.0,), per_rev=False, **known):
    """Each stint is an override, its seconds in cut, and those in chatter."""
    _, cut_s, chatter_s = map(sum, zip(*stints, strict=True))
    speeds = tuple(Stint(*stint) for stint in stints)
    severity = 6.5 if chatter_s else 0.0
    return Run(tool, rpm, cut_s, chatter_s, severity, feeds, per_rev, speeds, Known(**known))


def cured(**options):
    return run((100, 1.0, 0.5), (92, 4.0, 0.1), quiet_override_pct=92, **options)


def summed_up(*runs):
    tallies = Tallies()
    for each in runs:
        tallies.add(each)
    return tallies.summaries()

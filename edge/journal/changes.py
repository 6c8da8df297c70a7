"""What to change in the program, and the words for it."""

from collections.abc import Sequence

from edge.messages.operation import Operation, tool_name
from edge.messages.summary import Change, Finding

ARROW = "→"
UNTRIED_AS_PROGRAMMED = "; but it chattered only at another override, so try 100 % first"

_WORDS: dict[Finding, str] = {
    "quiet": "quiet; no change",
    "no_speed_helps": "no speed helps; cut less deep",
    "too_short": "it ends too soon for a new speed to be judged; try another S",
    "only_watched": "it chatters, but is only watched, so no speed was sought",
    "undecided": "chatter was heard, and no cure is known yet",
}
_FEED_DIGITS = 4


def change_to(
    override_pct: int, operation: Operation, feeds: Sequence[float], feeds_per_rev: bool
) -> Change:
    """The chip stays as it is, so F goes with S unless it is given for each revolution."""
    feed_pct = 100 if feeds_per_rev else override_pct
    new_feeds = list(feeds) if feeds_per_rev else [_rounded(f * feed_pct / 100) for f in feeds]
    return Change(override_pct, round(operation.rpm_at(override_pct)), feed_pct, new_feeds)


def finding_words(operation: Operation, finding: Finding) -> str:
    return f"{operation.name}: {_WORDS[finding]}"


def unheard_words(operation: Operation, quiet_pcts: Sequence[int]) -> str:
    pcts = ", ".join(map(str, quiet_pcts))
    return f"{operation.name}: no chatter at {pcts} %, but it has not been heard at 100 %"


def lull_words(operation: Operation, quiet_runs: int, cure: Change | None) -> str:
    """Nothing tells a later part from another feature of the same part."""
    words = f"{operation.name}: it chattered, but not in its last {quiet_runs} runs; "
    if cure is None:
        return words + "if those cut other features, the chatter is not cured"
    return words + f"if those cut other features, use S{cure.rpm} and {cure.feed_pct} % of the feed"


def change_words(operation: Operation, feeds: Sequence[float], change: Change) -> str:
    """As in "T7: S8000 F1200 → S7360 F1104"."""
    old, new = f"S{operation.programmed_rpm:.0f}", f"S{change.rpm}"
    if change.feed_pct == 100:
        new += "; F stays, as it is per revolution (G95)"
    elif len(feeds) == 1:
        old, new = f"{old} {_f_word(feeds[0])}", f"{new} {_f_word(change.feeds[0])}"
    elif feeds:
        pairs = zip(map(_f_word, feeds), map(_f_word, change.feeds), strict=True)
        listed = ", ".join(f"{before} {ARROW} {after}" for before, after in pairs)
        new += f", and every F to {change.feed_pct} % ({listed})"
    else:
        new += f", and the feed to {change.feed_pct} %"
    tool = tool_name(operation.tool)
    return f"{tool}{': ' if tool else ''}{old} {ARROW} {new}"


def _rounded(feed: float) -> float:
    """F may be in inches or in millimetres, so it is the digits that count, and not the places."""
    return float(f"{feed:.{max(_FEED_DIGITS, len(str(int(feed))))}g}")


def _f_word(feed: float) -> str:
    return f"F{feed:.5f}".rstrip("0").rstrip(".")

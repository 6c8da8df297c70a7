"""An operation's figures in words, for the terminal, the spreadsheet and the page."""

from edge.messages.summary import SpeedTried

_OUTCOMES = {"too_short": "too short to tell"}


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.1f} s"
    return f"{seconds / 60:.1f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def speed_words(speed: SpeedTried) -> str:
    outcome = _OUTCOMES.get(speed.outcome, speed.outcome)
    return f"{speed.override_pct} % ({speed.rpm:.0f} rpm) {outcome}"


def left_out_words(episodes: int) -> str:
    return (
        f"Not counted: {counted(episodes, 'episode')} of chatter from before Stillcut recorded "
        "operations. 'stillcut history CONFIG --kind episode,cured' lists what happened then, and "
        "'stillcut memory CONFIG' the quiet speeds that were found."
    )

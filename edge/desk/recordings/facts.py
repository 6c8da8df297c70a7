"""Speeds and the tooth count in words, alike in the terminal and the report."""

from edge.desk.recordings.judgement import Judgement, Stated


def speed_fact(judgement: Judgement, stated: Stated) -> str:
    found = "not found in the signal"
    if judgement.rpm:
        found = f"{judgement.rpm} rpm{' measured' if judgement.rpm_confirmed else ', unconfirmed'}"
    return f"{found} ({stated.rpm:g} stated)"


def teeth_fact(judgement: Judgement, stated: Stated) -> str:
    found = f"{judgement.teeth} in the signal" if judgement.teeth else "cannot be told"
    return f"{found} ({stated.teeth} stated)" if stated.teeth else found


def speed_choices(judgement: Judgement) -> list[tuple[str, str]]:
    """Each speed to try, and its override."""
    pairs = zip(judgement.speeds_to_try_rpm, judgement.overrides_to_try_pct, strict=True)
    return [(f"{rpm:.0f} rpm", f"{pct} %") for rpm, pct in pairs]


def ignored_fact(stated: Stated) -> str:
    return ", ".join(f"{low:g} to {high:g} Hz" for low, high in stated.ignore_hz)

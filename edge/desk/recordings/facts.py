"""The speed and the tooth count in words, alike in the terminal and the report."""

from edge.desk.recordings.judgement import Judgement, Stated


def speed_fact(judgement: Judgement, stated: Stated) -> str:
    found = "not found in the signal"
    if judgement.rpm:
        found = f"{judgement.rpm} rpm{' measured' if judgement.rpm_confirmed else ', unconfirmed'}"
    return f"{found} ({stated.rpm:g} stated)"


def teeth_fact(judgement: Judgement, stated: Stated) -> str:
    found = f"{judgement.teeth} in the signal" if judgement.teeth else "cannot be told"
    return f"{found} ({stated.teeth} stated)" if stated.teeth else found


def ignored_fact(stated: Stated) -> str:
    return ", ".join(f"{low:g} to {high:g} Hz" for low, high in stated.ignore_hz)

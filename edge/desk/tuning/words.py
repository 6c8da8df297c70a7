"""A study in plain words, alike in the terminal and the report."""

import math
from collections.abc import Sequence
from itertools import compress

from edge.config.lengths import LengthUnit
from edge.desk.tuning.study import Study
from models.tuning.choice import DOUBTFUL, WORTH_A_TEST, Setting, has_proved_stable
from models.tuning.evidence import Trial


def headline(study: Study) -> str:
    found = study.answer
    if found.next:
        return f"Next test: {_cut(study, found.next.setting)}"
    return f"Best cut: {_cut(study, found.best)}" if found.best else "No cut has proved stable"


def findings(study: Study) -> dict[str, str]:
    """Only those that there are yet."""
    found, said = study.answer, {}
    if best := found.best:
        said["Best so far"] = f"{_cut(study, best)}{_feed(study, best.rpm)}"
    if production := found.production:
        said["For production"] = f"{_cut(study, production)}{_feed(study, production.rpm)}"
    if test := found.next:
        said["Next test"] = f"{_cut(study, test.setting)}{_feed(study, test.setting.rpm)}"
    return said


def what_next(study: Study) -> str:
    if (test := study.answer.next) is None:
        gain = f"under {100 * WORTH_A_TEST:g} % in the rate of removal"
        return f"Another test is not worth making: it is expected to gain {gain}."
    tenths = min(max(round(10 * test.chance_stable), 1), 9)
    outlook = f"Its chance of being stable is about {tenths} in 10; stop it if it chatters."
    if study.trials:
        return f"{outlook} Add its row to {study.path}, and run this again."
    depth = study.unit.from_mm(test.setting.depth_m * 1e3)
    return (
        f"{outlook} Then begin {study.path} with the line rpm,depth_{study.unit},file,state and "
        f"the row {test.setting.rpm:g},{depth:.6g},first.m4a, and run this again. "
        "With no recording, leave file empty, and write stable or chatter after it."
    )


def cautions(study: Study) -> list[str]:
    said = (_misfit(study), _left_out(study), _passed_over(study), _about_the_tones(study))
    return [*study.warnings, *filter(None, said)]


def _misfit(study: Study) -> str | None:
    found = study.answer
    where = _lines(study, [doubt > DOUBTFUL for doubt in found.doubts])
    if found.shows_process_damping:
        return (
            f"the cuts contradict the model ({where or 'several lines'}): a slow cut was stable "
            "far deeper than a faster one that chattered. That is likely process damping, which "
            "the lobes leave out. A cut that you mark stable twice is trusted all the same"
        )
    if found.is_contradicted:
        return (
            f"the cuts contradict the model ({where or 'several lines'}), so do not rely on the "
            "lobes; check that all had the same tool, stick-out, material, width and direction"
        )
    return where and f"the result on {where} does not fit the others; check it, or cut it again"


def _left_out(study: Study) -> str | None:
    where = _lines(study, [one.is_stable and not study.bounds.admit(one) for one in study.trials])
    return where and (
        f"a stable cut beyond --rpm, max_rpm or the greatest depth is not recommended: {where}"
    )


def _passed_over(study: Study) -> str | None:
    best, trials = study.answer.best, study.trials
    is_better = [
        one.is_by_sound
        and one.removal > (best.removal if best else 0)
        and study.bounds.admit(one)
        and has_proved_stable(one, trials)
        for one in trials
    ]
    where = _lines(study, is_better)
    return where and (
        f"a cut that sounds stable may be just past the limit, and is not recommended: {where}; "
        "if its surface is clean, write stable under state"
    )


def _about_the_tones(study: Study) -> str | None:
    if where := _lines(study, [_is_hum(trial.chatter_hz or 0) for trial in study.trials]):
        return f"the tone on {where} may be mains hum; if it is there in air too, delete it"
    if any(not trial.is_stable for trial in study.trials) and not has_heard_a_tone(study):
        return "no chatter has a frequency, which shows the best speeds; record the next test"
    return None


def _is_hum(hz: float) -> bool:
    return any(math.isclose(hz, hum_hz, abs_tol=1) for hum_hz in (50, 60, 100, 120))


def _lines(study: Study, is_meant: Sequence[bool]) -> str | None:
    """As in "lines 2, 5"."""
    lines = [str(line) for line in compress(study.lines, is_meant)]
    return f"line{'s' * (len(lines) > 1)} {', '.join(lines)}" if lines else None


def has_heard_a_tone(study: Study) -> bool:
    return any(trial.tones_hz() for trial in study.trials)


def cut_rows(study: Study) -> tuple[list[str], list[list[str]]]:
    """The headings, and a row for each cut."""
    rows = [
        [
            str(index + 1),
            str(study.lines[index]),
            f"{trial.rpm:g}",
            f"{study.unit.from_mm(trial.depth_m * 1e3):.6g}",
            "stable" if trial.is_stable else "chatter",
            f"{trial.chatter_hz:.0f}" if trial.chatter_hz else "",
        ]
        for index, trial in enumerate(study.trials)
    ]
    return ["Cut", "Line", "Speed, rpm", f"Depth, {study.unit}", "Result", "Tone, Hz"], rows


def _cut(study: Study, cut: Setting | Trial) -> str:
    return f"{study.unit.words(cut.depth_m * 1e3, digits=6)} deep at {cut.rpm:g} rpm"


def _feed(study: Study, rpm: float) -> str:
    """If the configuration states the feed per tooth."""
    cut, teeth = study.config.cut, study.config.teeth
    if not (cut and teeth and "feed_per_tooth_mm" in cut.model_fields_set):
        return ""
    unit = cut.unit_of("feed_per_tooth")
    feed = unit.from_mm(rpm * teeth * cut.feed_per_tooth_mm)
    return f", feed {feed:.{int(unit is LengthUnit.INCH)}f} {unit}/min"

"""A study in plain words, alike in the terminal and the report."""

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
        return (
            f"Another test is not worth making: it is expected to gain under {WORTH_A_TEST:.0%} "
            "in the metal removed."
        ).replace("%", " %")
    if test.is_repeat:
        return "That repeats the best cut, since the other cuts suggest that it should chatter."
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
    found, said = study.answer, list(study.warnings)
    misfits = [
        str(n) for n, doubt in zip(study.lines, found.doubts, strict=True) if doubt > DOUBTFUL
    ]
    where = f"line{'s' * (len(misfits) > 1)} {', '.join(misfits)}" if misfits else "several rows"
    if found.shows_process_damping:
        said.append(
            f"the cuts contradict the model ({where}): a slow cut was stable far deeper than a "
            "faster one that chattered. That is likely process damping, which the lobes leave out. "
            "Trust the cuts themselves there, and tune the faster speeds from a table of their own"
        )
    elif found.is_contradicted:
        said.append(
            f"the cuts contradict the model ({where}), so do not rely on the lobes; check that all "
            "had the same tool, stick-out, material, width and direction"
        )
    elif misfits:
        said.append(f"{where} does not fit the other cuts; check its result, or cut it again")
    left_out = [
        str(line)
        for line, trial in zip(study.lines, study.trials, strict=True)
        if trial.is_stable and not study.bounds.admit(trial)
    ]
    if left_out:
        said.append(
            f"the stable cut on line {', '.join(left_out)} is not recommended, since it lies "
            "beyond --rpm, max_rpm or the greatest depth"
        )
    if marginal := _passed_over(study):
        said.append(
            f"the cut on line {marginal} sounded stable, but may be just past the limit, so it is "
            "not recommended; if its surface is clean, write stable under state"
        )
    if any(not trial.is_stable for trial in study.trials) and not has_heard_a_tone(study):
        said.append("no chatter has a frequency, which shows the best speeds; record the next test")
    return said


def _passed_over(study: Study) -> int | None:
    """The line of the best cut that only its sound vouches for, if that beats the recommended."""
    best, trials = study.answer.best, study.trials
    better = {
        line: trial.removal
        for line, trial in zip(study.lines, trials, strict=True)
        if study.bounds.admit(trial) and has_proved_stable(trial, trials)
        if best is None or trial.removal > best.removal
    }
    return max(better, key=better.__getitem__, default=None)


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

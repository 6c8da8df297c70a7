"""Keeping what a study has learned, for the monitor."""

from pathlib import Path

from edge.config.process import ModeSection
from edge.config.tuned import Described, Tuned, as_text, read_tuned, tuned_path
from edge.config.updating import mode_values
from edge.desk.output_files import replaced
from edge.desk.tuning.study import ASSUMED_MATERIAL, Study
from edge.desk.tuning.words import has_heard_a_tone
from edge.errors import UsageError


def save(study: Study) -> Path:
    """It takes the place of what was saved for this tool before."""
    config = study.config
    if study.tool is None and not config.toolbox.is_default(None):
        raise UsageError("the monitor goes by the listed tools; say which this is with --tool N")
    if not has_heard_a_tone(study):
        raise UsageError(
            "no chatter has a frequency yet, so no mode is known; test on, then --save"
        )
    if study.answer.is_contradicted:
        raise UsageError("the cuts contradict the model; run it without --save to see which")
    if study.answer.best is None:
        raise UsageError("no cut has proved stable yet, so no depth is known; test on, then --save")
    tuned = Tuned(
        tool=study.tool,
        described=Described.by(config),
        modes=[ModeSection.model_validate(mode_values(mode)) for mode in study.answer.modes],
        assumed_material=None if config.material else ASSUMED_MATERIAL,
    )
    others, path = [one for one in read_tuned(config) if one.tool != study.tool], tuned_path(config)
    path.parent.mkdir(parents=True, exist_ok=True)
    with replaced(path) as draft:
        draft.write_text(as_text([*others, tuned]), encoding="utf-8")
    return path

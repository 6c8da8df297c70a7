"""Turning the table's rows into trials, by judging the recordings that they name.

Each run would judge every earlier recording again. So the verdicts are kept in the data folder, by
the recording's content. That file is only a cache, so a failure to read or write it is no error.
"""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from pydantic import BaseModel, TypeAdapter

from edge.config.schema import Config
from edge.desk.output_files import replaced
from edge.desk.tuning.table import Entry
from edge.errors import BAD_INPUT, UsageError
from models.detection.observation import CUTTING, Observation
from models.detection.spectrum import ALIAS_FREE_RATE_HZ
from models.detection.spindle.expectation import fits
from models.detection.verdict import Verdict
from models.tuning.evidence import Trial

_MOST_KEPT = 1000
_UNEASY_CHANCE, _LOUD_SHARE = 0.11, 0.5
_MIDWAY = 0.04  # of the tooth frequency
_IN_DOUBT = (
    "the sound is neither clearly stable nor clearly chatter, so it counts as chatter; "
    "if the surface is clean, write stable under state"
)


class Heard(BaseModel):
    verdict: str
    """The monitor's, but chatter too where it was in doubt."""
    chatter_hz: float | None
    """As it would be if the spindle turned exactly as told, since the lobes are drawn over that."""
    rate_hz: float
    warnings: list[str]


_Cache = TypeAdapter(dict[str, Heard])


class _Unease:
    """The monitor stays silent in doubt, lest it cry wolf. A test that wrongly passes costs more.

    In a pocket the tone lies near a harmonic of the spindle, so such doubt is common there.
    """

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._stable = self._uneasy = 0

    def watch(self, verdict: Verdict) -> None:
        if verdict.state == "stable" and (seen := verdict.sighting.observation):
            self._stable += 1
            self._uneasy += _may_double(seen) or verdict.chatter_probability > _UNEASY_CHANCE

    @property
    def is_marked(self) -> bool:
        return 2 * self._uneasy > self._stable


def _may_double(seen: Observation) -> bool:
    """Period doubling is loud midway between two tooth harmonics. Elsewhere, that is run-out."""
    if seen.tone is None or seen.tone.share <= _LOUD_SHARE:
        return False
    return abs(seen.tone.hz / seen.tooth_hz % 1 - 1 / 2) < _MIDWAY


def hear(path: Path, rpm: float, config: Config) -> Heard:
    # These load the models, which a table of typed results does without.
    from edge.desk.recordings.judgement import Stated, judge_recording
    from firmware_bridge.recordings.opening import open_recording

    recording = open_recording(path)
    bands = config.daq.ignore_hz if config.daq else []
    stated = Stated(rpm, config.teeth, [band for band in bands if band[1] < recording.rate_hz / 2])
    found = judge_recording(recording, stated, config.control.models, unease := _Unease())
    if found.verdict == "stable" and unease.is_marked:
        warnings = [*found.warnings, _IN_DOUBT]
        return Heard(verdict="chatter", chatter_hz=None, rate_hz=found.rate_hz, warnings=warnings)
    hz = found.chatter_hz
    if hz and found.rpm and found.rpm_confirmed and fits(found.rpm / rpm):
        hz *= rpm / found.rpm
    return Heard(
        verdict=found.verdict, chatter_hz=hz, rate_hz=found.rate_hz, warnings=found.warnings
    )


def to_trials(entries: Sequence[Entry], config: Config) -> tuple[list[Trial], list[str]]:
    """And the warnings about the recordings."""
    cache_path, cache = config.storage / "tune-cache.json", {}
    with suppress(OSError, ValueError):
        cache = _Cache.validate_json(cache_path.read_bytes())
    known, trials, warnings = len(cache), [], []
    for entry in entries:
        try:
            heard = _hear_once(entry, config, cache)
            trials.append(_trial(entry, heard, config))
        except BAD_INPUT as error:
            raise UsageError(f"line {entry.line} of the cuts: {error}") from None
        warnings += [f"line {entry.line}: {warning}" for warning in heard.warnings] if heard else []
    if len(cache) > known:
        with suppress(OSError, UsageError):
            cache_path.parent.mkdir(parents=True, exist_ok=True)
            with replaced(cache_path) as draft:
                draft.write_bytes(_Cache.dump_json(dict(list(cache.items())[-_MOST_KEPT:])))
    return trials, warnings


def _hear_once(entry: Entry, config: Config, cache: dict[str, Heard]) -> Heard | None:
    """None if the row says all that the recording could."""
    if entry.file is None or entry.is_stable or (entry.is_stable is False and entry.chatter_hz):
        return None
    if not entry.file.is_file():
        raise UsageError(f"there is no file {entry.file}; name it as from the table's folder")
    if config.control.models:  # which may be trained anew under the same name
        return hear(entry.file, entry.rpm, config)
    with entry.file.open("rb") as file:
        content = hashlib.file_digest(file, "sha256").hexdigest()
    bands = config.daq.ignore_hz if config.daq else []
    name = f"{version('stillcut')} {content} {entry.rpm} {config.teeth} {bands}"
    if name not in cache:
        cache[name] = hear(entry.file, entry.rpm, config)
    return cache[name]


def _trial(entry: Entry, heard: Heard | None, config: Config) -> Trial:
    is_stable = entry.is_stable
    if is_stable is None:
        if heard is None or heard.verdict not in CUTTING:
            raise UsageError(
                f"no cut could be judged in {entry.file}; record a second of air before the cut, "
                "or write stable or chatter under state"
            )
        is_stable = heard.verdict == "stable"
    hz = None if is_stable else entry.chatter_hz or (heard.chatter_hz if heard else None)
    # A frequency that was typed may have been read off the monitor.
    rate_hz = heard.rate_hz if heard else config.daq.rate_hz if config.daq else None
    may_be_folded = hz and rate_hz and 2 * hz < rate_hz < ALIAS_FREE_RATE_HZ
    rate_hz, is_by_sound = rate_hz if may_be_folded else None, entry.is_stable is None
    return Trial(entry.rpm, entry.depth_mm / 1e3, is_stable, hz, rate_hz, is_by_sound)

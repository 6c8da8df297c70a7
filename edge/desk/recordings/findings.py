"""Everything that a report shows, and the verdict's reasons in plain words."""

import math
from dataclasses import dataclass
from pathlib import Path

from edge.desk.recordings.judgement import Judgement, Stated, judge_recording
from edge.desk.recordings.overview import Envelope, Overview, Spectrogram, Window, envelope
from edge.desk.recordings.tally import SAME_SPEED
from edge.messages.severity import severity_text
from firmware_bridge.recordings.recording import Recording
from models.detection.observation import State

_SMALL_SHARE = 0.1


@dataclass(frozen=True)
class Findings:
    name: str
    stated: Stated
    units: tuple[str, ...]
    judgement: Judgement
    envelope: Envelope
    spectrogram: Spectrogram
    typical: Window | None
    """A window in the verdict's state."""

    @property
    def duration_s(self) -> float:
        return self.judgement.segments[-1].end_s

    @property
    def headline(self) -> str:
        hz = self.judgement.chatter_hz
        return {
            "chatter": f"Chatter at {hz} Hz" if hz else "Chatter",
            "stable": "Stable cut",
            "idle": "No cutting found",
            "unknown": "Could not be judged",
        }[self.judgement.verdict]

    @property
    def rpm(self) -> float:
        """That of the typical moment, if the rest of the recording ran at another speed."""
        usual = self.judgement.rpm or self.stated.rpm
        then = 60 * self.typical.spindle_hz if self.typical else usual
        return usual if math.isclose(then, usual, rel_tol=SAME_SPEED) else then

    @property
    def teeth(self) -> int | None:
        return self.judgement.teeth or self.stated.teeth

    def seconds_in(self, state: State) -> float:
        return sum(one.end_s - one.start_s for one in self.judgement.segments if one.state == state)

    def reasons(self) -> list[str]:
        """A few short paragraphs."""
        match self.judgement.verdict:
            case "chatter":
                return [self._when_it_chattered(), self._rhythm(), *self._chatter_tone()]
            case "stable":
                cutting = (
                    f"The tool cut for {span(self.seconds_in('stable'))} of the "
                    f"{span(self.duration_s)} recorded, and no chatter was found."
                )
                return [cutting, self._rhythm(), *self._no_chatter_tone()]
            case "idle":
                return [
                    "Nothing in the signal stands out from the background as teeth in the material "
                    "would. If the tool was cutting, check the speed and the channels."
                ]
            case "unknown":
                return [
                    "The signal is broken, flat, or unlike any cut that Stillcut knows, so it "
                    "gives no verdict. This does not mean that the cut was stable."
                ]

    def _when_it_chattered(self) -> str:
        spells = [one for one in self.judgement.segments if one.state == "chatter"]
        chatter_s = self.seconds_in("chatter")
        return (
            f"The alarm would have come at {span(spells[0].start_s)}. The tool chattered for "
            f"{span(chatter_s)} of the {span(chatter_s + self.seconds_in('stable'))} that it cut"
            + (f", in {len(spells)} spells." if len(spells) > 1 else ".")
            + f" At its worst the severity was {severity_text(self.judgement.severity)}; at 5, "
            "chatter is as strong as all the rest of the signal."
        )

    def _rhythm(self) -> str:
        beat = "the teeth strike" if self.teeth else "the spindle turns"
        return (
            f"At {self.rpm:.0f} rpm {beat} {self.rpm / 60 * (self.teeth or 1):.0f} times a "
            "second. A stable cut may be loud, but it repeats with each turn of the spindle."
        )

    def _chatter_tone(self) -> list[str]:
        if self.typical is None or (tone := self.typical.seen.tone) is None:
            return []
        waves = tone.hz / self.typical.spindle_hz / (self.teeth or 1)
        where = "from one tooth to the next" if self.teeth else "in each turn"
        return [
            f"This cut has a tone of its own. In a typical moment it is at {tone.hz:.0f} Hz, "
            f"holds {_percent(self.typical.tone_share)} of the vibration's energy, and leaves "
            f"{waves:.2f} waves on the surface {where}. A tooth that cuts out "
            "of step with the waves of the one before takes a chip that is thick and thin by "
            "turns, and that keeps the vibration going. Another speed can bring the two into step."
        ]

    def _no_chatter_tone(self) -> list[str]:
        if self.typical is None:
            return []
        if (tone := self.typical.seen.tone) is None:
            return ["In a typical moment of this cut, no tone stands out beside that rhythm."]
        share = self.typical.tone_share
        return [
            "Chatter would add a strong tone of its own. In a typical moment of this cut, the most "
            f"suspect one, at {tone.hz:.0f} Hz, holds {_percent(share)} of the vibration's energy"
            + (
                "."
                if share < _SMALL_SHARE
                else ". That is a good deal, but it did not behave as chatter does: run-out, a "
                "pump or a drive can make such a tone. If in doubt, look at the surface."
            )
        ]


def examine(
    recording: Recording, name: str, stated: Stated, models: Path | None = None
) -> Findings:
    overview = Overview(recording.rate_hz)
    judgement = judge_recording(recording, stated, models, overview)
    return Findings(
        name,
        stated,
        recording.units,
        judgement,
        envelope(recording, judgement.segments[-1].end_s),
        overview.spectrogram,
        overview.typical(judgement.verdict, judgement.chatter_hz),
    )


def span(seconds: float) -> str:
    """A time as one would say it."""
    if seconds < 120:
        return f"{seconds:.2f} s" if seconds < 1 else f"{seconds:.1f} s"
    return "{} min {} s".format(*divmod(round(seconds), 60))


def _percent(share: float) -> str:
    return "under 1 %" if share < 0.01 else "over 99 %" if share > 0.99 else f"{share * 100:.0f} %"

"""Why to doubt what was made of a recording."""

from collections import defaultdict
from collections.abc import Iterator

from edge.desk.recordings.tally import Tally
from edge.messages.events import Kind
from firmware_bridge.recordings.recording import Recording
from models.detection.observation import State
from models.detection.spectrum import ALIAS_FREE_RATE_HZ

_SIGNAL_FAULTS = {
    Kind.CHANNEL_FLAT,
    Kind.CHANNEL_CLIPPED,
    Kind.CHANNEL_LEFT_OUT,
    Kind.CHANNEL_RAISED,
    Kind.SPEED_MISMATCH,
    Kind.SENSOR_SUSPECT,
    Kind.CANNOT_JUDGE,
}
_MOSTLY_UNKNOWN = 0.25


def caveats(recording: Recording, tally: Tally, chatter_hz: int | None) -> list[str]:
    return [
        *recording.warnings,
        *(message for kind, message in tally.notices.items() if kind in _SIGNAL_FAULTS),
        *(_of_the_chatter(recording.rate_hz, tally, chatter_hz) if chatter_hz else ()),
        *_of_the_spindle(tally),
        *_of_the_signal(recording, tally),
    ]


def _of_the_chatter(rate_hz: float, tally: Tally, hz: int) -> Iterator[str]:
    if rate_hz < ALIAS_FREE_RATE_HZ:
        yield (
            f"at {rate_hz:.0f} samples a second, chatter at {rate_hz - hz:.0f} or "
            f"{rate_hz + hz:.0f} Hz would also show at {hz} Hz, and call for another speed; "
            "unless the sensor has an anti-alias filter, record faster to be sure"
        )
    if (symptom := tally.symptom(hz)) is None:
        remedy = "check --teeth and --rpm" if tally.stated_teeth else "pass --teeth"
        yield f"the tooth count cannot be told from the signal, so no speed is suggested; {remedy}"
    elif symptom.could_be_the_teeth:
        yield (
            f"the tone at {hz} Hz has no sidebands, so it may be the teeth themselves: if the "
            f"spindle really ran at {60 * hz / symptom.teeth:.0f} rpm, pass that as --rpm"
        )


def _of_the_spindle(tally: Tally) -> Iterator[str]:
    if tally.rpm and not tally.is_rpm_confirmed:
        yield "the signal does not confirm the speed, so that rests on --rpm; check it"
    if tally.teeth and tally.stated_teeth and tally.teeth != tally.stated_teeth:
        yield (
            f"--teeth is {tally.stated_teeth}, but the signal shows a tooth count of "
            f"{tally.teeth}, which is used; check the tool and --rpm"
        )


def _of_the_signal(recording: Recording, tally: Tally) -> Iterator[str]:
    if len(units := {unit for unit in recording.units if unit}) > 1:
        yield (
            f"the channels have different units ({', '.join(sorted(units))}), so the largest "
            "numbers count the most; pick those of one sensor with --channels"
        )
    seconds: defaultdict[State, float] = defaultdict(float)
    for segment in tally.segments[1:]:
        seconds[segment.state] += segment.end_s - segment.start_s
    if seconds["unknown"] >= _MOSTLY_UNKNOWN * sum(seconds.values()):
        yield "much of the signal could not be judged; check it for gaps and flat parts"
    elif not (seconds["stable"] or seconds["chatter"]):
        yield "no cutting was found; check --rpm and --channels"

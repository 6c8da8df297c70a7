"""Which of a recording's chatter was the strongest."""

import heapq
from collections import Counter
from dataclasses import dataclass, field

from edge.monitor.search import SAME_TONE
from models.control.symptom import Symptom

_SUSTAINED_WINDOWS = 5  # a knock shows in four
_AS_STRONG = 0.5  # in power: a tone and its sideband take turns at being the loudest


@dataclass
class _Heard:
    """The chatter at one whole frequency."""

    windows: int = 0
    energy: float = 0.0
    loudest: list[float] = field(default_factory=list)
    symptoms: dict[int, Symptom] = field(default_factory=dict)
    """From a loud window, by the tooth count that was in use."""


class Tones:
    def __init__(self) -> None:
        self._heard: dict[int, _Heard] = {}

    def add(self, hz: float, power: float, symptom: Symptom | None) -> None:
        heard = self._heard.setdefault(round(hz), _Heard())
        heard.windows += 1
        heard.energy += power
        heard.loudest = heapq.nlargest(_SUSTAINED_WINDOWS, [*heard.loudest, power])
        if symptom and (power >= heard.loudest[-1] or symptom.teeth not in heard.symptoms):
            heard.symptoms[symptom.teeth] = symptom

    def strongest_hz(self) -> int | None:
        """Of the tones that were about as strong as any, the middle of the one with most energy."""
        if not self._heard:
            return None
        tones = [self._near(hz) for hz in self._heard]
        lasting = [tone for tone in tones if _windows(tone) >= _SUSTAINED_WINDOWS] or tones
        least = _AS_STRONG * max(map(_sustained_power, lasting))
        strong = [tone for tone in lasting if _sustained_power(tone) >= least]
        tone = max(strong, key=lambda tone: sum(heard.energy for heard in tone.values()))
        return median(Counter({hz: heard.windows for hz, heard in tone.items()}))

    def has(self, hz: float) -> bool:
        return bool(self._near(round(hz)))

    def symptom(self, hz: int, teeth: int) -> Symptom | None:
        """That of the tone at `hz`, as seen with this tooth count."""
        seen = [one.symptoms[teeth] for one in self._near(hz).values() if teeth in one.symptoms]
        return min(seen, key=lambda symptom: abs(symptom.chatter_hz - hz), default=None)

    def _near(self, centre: int) -> dict[int, _Heard]:
        reach = int(SAME_TONE * centre)
        near = range(centre - reach, centre + reach + 1)
        return {hz: self._heard[hz] for hz in near if hz in self._heard}


def median(counts: Counter[int]) -> int | None:
    left = counts.total() / 2
    for value in sorted(counts):
        left -= counts[value]
        if left <= 0:
            return value
    return None


def _windows(tone: dict[int, _Heard]) -> int:
    return sum(heard.windows for heard in tone.values())


def _sustained_power(tone: dict[int, _Heard]) -> float:
    powers = (power for heard in tone.values() for power in heard.loudest)
    return heapq.nlargest(_SUSTAINED_WINDOWS, powers)[-1]

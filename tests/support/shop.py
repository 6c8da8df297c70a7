"""A microphone beside a machine with an inverter, in closed form."""

import numpy as np

from edge import Monitor, Notice, Verdict
from edge.config.schema import Config

RATE_HZ = 16_000


def lines(seconds, pairs, start_s=0.0):
    """The sum of tones, each a frequency and an amplitude."""
    time_s = start_s + np.arange(round(seconds * RATE_HZ)) / RATE_HZ
    return sum(
        (size * np.sin(2 * np.pi * hz * time_s + index) for index, (hz, size) in enumerate(pairs)),
        start=0 * time_s,
    )


def whine(rpm, carrier_hz=4130.0, size=1.0, slip=0.001):
    """Of a four-pole motor: its sidebands are four spindle frequencies apart, as chatter's are."""
    supply_hz = 2 * rpm / 60 * (1 + slip)
    shares = {-4: 0.3, -2: 0.8, 0: 1.0, 2: 0.7, 4: 0.4}
    return [(carrier_hz + order * supply_hz, size * share) for order, share in shares.items()]


def teeth(rpm, count=4, size=1.0):
    """With run-out."""
    hz = rpm / 60
    runout = [(order * hz, size / 8) for order in (1, count - 1, count + 1)]
    return [(k * count * hz, size / k**0.5) for k in range(1, 6)] + runout


def chatter(hz, rpm, count=4, size=6.0):
    tooth_hz = count * rpm / 60
    return [(hz, size), (hz - tooth_hz, size / 3), (hz + tooth_hz, size / 4), (2 * hz, size / 12)]


def sound(*spells, noise=0.05):
    """Spells, each of its seconds and its tones, one after the other."""
    starts_s = np.cumsum([0, *(seconds for seconds, _ in spells)])
    clean = np.concatenate([lines(*spell, at) for spell, at in zip(spells, starts_s, strict=False)])
    return clean + np.random.default_rng(0).normal(0, noise, len(clean))


def microphone(rpm=6100, count=4, mode="advise", control=None, **daq):
    table = {
        "daq": {"port": "loop://", "rate_hz": RATE_HZ, "channels": ["mic"], **daq},
        "spindle": {"rpm": rpm},
        "control": {"mode": mode, **(control or {})},
    }
    return Monitor(Config.model_validate(table | ({"tool": {"teeth": count}} if count else {})))


def verdicts(outputs):
    return [each for each in outputs if isinstance(each, Verdict)]


def kinds(outputs):
    return [each.kind for each in outputs if isinstance(each, Notice)]


def states(outputs):
    """Without repeats."""
    found = [each.state for each in verdicts(outputs)]
    return [state for index, state in enumerate(found) if found[index - 1 : index] != [state]]

"""Signals written down in closed form, which owe nothing to the simulator."""

import numpy as np

from edge.config.schema import Config

RATE_HZ = 2005


def cutting(seconds, rpm=3000, teeth=4, chatter_hz=None, *, start_s=0.0, rate_hz=RATE_HZ):
    """Three axes of force with tooth harmonics and run-out, and perhaps chatter with sidebands."""
    first = round(start_s * rate_hz)
    time_s = (first + np.arange(round(seconds * rate_hz)))[:, None] / rate_hz
    spindle_hz, tooth_hz = rpm / 60, rpm / 60 * teeth
    lines = [(k * tooth_hz, 100 / k) for k in range(1, 5)] + [(spindle_hz, 12), (2 * spindle_hz, 4)]
    if chatter_hz:
        lines += [(chatter_hz, 150), (chatter_hz - tooth_hz, 70), (chatter_hz + tooth_hz, 50)]
    waves = [
        amplitude * np.sin(2 * np.pi * hz * time_s + np.array([0, 1.5, 0.4]) + index)
        for index, (hz, amplitude) in enumerate(lines)
        if hz < rate_hz / 2
    ]
    return (sum(waves) + 150) * [1, 0.9, 0.3] + air(seconds, rate_hz=rate_hz, seed=first)


def air(seconds, *, rate_hz=RATE_HZ, seed=0):
    return np.random.default_rng(seed).normal(0, 1.5, (round(seconds * rate_hz), 3))


def plain_config(mode="auto", rpm=3000, teeth=4, **spindle):
    """The least that a monitor needs."""
    return Config.model_validate(
        {
            "tool": {"teeth": teeth},
            "daq": {"port": "loop://"},
            "spindle": {"rpm": rpm, **spindle},
            "control": {"mode": mode},
        }
    )

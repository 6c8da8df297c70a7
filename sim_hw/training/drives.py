"""Random spindle drives: how they sag, how they whine, and the spikes of their rectifiers."""

import math
from dataclasses import replace

import numpy as np

from sim_hw.mill.mill import Sag
from sim_hw.mill.sensor import SensorKind
from sim_hw.mill.spikes import Spikes
from sim_hw.mill.whine import AIR_SLIP, SpindleTone, Whine
from sim_hw.training.population import Rng, Span, log_uniform

# Both as multiples of the stable cut's RMS, which for a dynamometer includes the mean force.
WHINE_RMS: dict[SensorKind, Span] = {
    "force": (0.05, 0.5),
    "acceleration": (0.05, 3),
    "sound": (0.05, 3),
}
SPIKE_HEIGHT: dict[SensorKind, Span] = {
    "force": (0.2, 3),
    "acceleration": (0.5, 10),
    "sound": (0.5, 10),
}
LOWEST_CARRIER_HZ, _HIGHEST_CARRIER_HZ = 2000.0, 16_000.0
_ROUND_CARRIERS_HZ = (2000, 2500, 3000, 4000, 5000, 6000, 8000, 10_000, 12_000, 15_000, 16_000)
_POLE_PAIRS = (1, 1, 2, 2, 2, 2, 2, 2, 3, 4)
_SIDEBAND_ORDERS = ((1, 3, 5), (2, 4), (1, 2, 3, 4, 5))
_FEWEST_PULSES = 12  # of the carrier, in a cycle of the supply
_SYNCHRONOUS_SHARE = 0.15


def draw_sag(rng: Rng) -> Sag:
    return Sag(rng.uniform(0.02, 0.06), log_uniform(rng, 0.03, 0.3))


def draw_whine(
    rng: Rng, rms: float, channels: int, rpm: float, sags: bool, heard_below_hz: float = math.inf
) -> Whine:
    """A whine of this RMS under load, before any filter.

    Its carrier is under `heard_below_hz`, unless no inverter's is that low.
    """
    carrier_hz = _draw_carrier_hz(rng, heard_below_hz)
    tones = [
        *_carrier_group(rng, carrier_hz, 1.0, channels),
        *_carrier_group(rng, 2 * carrier_hz, log_uniform(rng, 0.1, 0.5), channels),
        *_bearings_and_unbalance(rng, channels),
    ]
    channel_gains = np.array([log_uniform(rng, 0.3, 1) for _ in range(channels)])
    amplitudes = np.array([tone.amplitudes for tone in tones]) * channel_gains
    amplitudes *= rms / math.sqrt((amplitudes**2).sum() / 2 / channels)
    air_slip, loaded_slip = AIR_SLIP * rng.uniform(0.5, 1.5), rng.uniform(0.005, 0.03)
    if sags:  # an open-loop drive holds the supply, and the rotor falls behind
        loaded_slip = air_slip
    elif rng.random() < _SYNCHRONOUS_SHARE:
        air_slip = loaded_slip = 0.0
    most_pole_pairs = max(int(carrier_hz / (_FEWEST_PULSES * rpm / 60)), 1)
    return Whine(
        tuple(
            replace(tone, amplitudes=tuple(row))
            for tone, row in zip(tones, amplitudes.tolist(), strict=True)
        ),
        usual_rpm=rpm,
        pole_pairs=min(int(rng.choice(_POLE_PAIRS)), most_pole_pairs),
        air_slip=air_slip,
        loaded_slip=loaded_slip,
        load_gain_db=rng.uniform(0, 8),
        waver=log_uniform(rng, 0.01, 0.1),
    )


def draw_spikes(rng: Rng, height: float, channels: int) -> Spikes:
    """A three-phase rectifier makes six in a cycle of the mains, and a single-phase one two."""
    mains_hz = float(rng.choice([50, 60])) * (1 + rng.uniform(-0.001, 0.001))
    return Spikes(
        mains_hz * (6 if rng.random() < 0.75 else 2),
        log_uniform(rng, 40e-6, 400e-6),
        _on_each_channel(rng, height, channels),
    )


def _draw_carrier_hz(rng: Rng, below_hz: float) -> float:
    top_hz = _HIGHEST_CARRIER_HZ
    if LOWEST_CARRIER_HZ < below_hz < top_hz:
        top_hz = below_hz
    if rng.random() < 0.5:
        return float(rng.choice([hz for hz in _ROUND_CARRIERS_HZ if hz <= top_hz]))
    return log_uniform(rng, LOWEST_CARRIER_HZ, top_hz)


def _carrier_group(rng: Rng, carrier_hz: float, level: float, channels: int) -> list[SpindleTone]:
    highest = rng.integers(2, 6)
    orders = [k for k in _SIDEBAND_ORDERS[rng.integers(len(_SIDEBAND_ORDERS))] if k <= highest]
    return [
        SpindleTone(
            _on_each_channel(rng, level * log_uniform(rng, 0.15, 1), channels), carrier_hz, order
        )
        for order in (0, *orders, *(-k for k in orders))
    ]


def _bearings_and_unbalance(rng: Rng, channels: int) -> list[SpindleTone]:
    def tone(order: float, loudest: float) -> SpindleTone:
        level = loudest * log_uniform(rng, 0.1, 1)
        return SpindleTone(_on_each_channel(rng, level, channels), spindle_order=order)

    bearings = [tone(log_uniform(rng, 0.4, 25), 0.4) for _ in range(rng.integers(0, 4))]
    return bearings + [tone(k + 1, 0.2) for k in range(rng.integers(0, 13))]


def _on_each_channel(rng: Rng, level: float, channels: int) -> tuple[float, ...]:
    return tuple(level * rng.uniform(0.5, 1, channels) * rng.choice([-1, 1], channels))

"""The monitor, the bridge and a driver together never make the true machine break a rule."""

import os
from collections import Counter
from dataclasses import replace

import pytest

from edge.bridge import arrival, ledger, move, rules
from edge.config.control import SpindleSection
from firmware_bridge.cnc import grbl_dialogue
from tests.bridge.together.controls import CONTROLS
from tests.bridge.together.shop import Shop

SEEDS = range(int(os.environ.get("STILLCUT_SEQUENCES", "135")) // len(CONTROLS) + 1)


@pytest.mark.timeout(3600)
@pytest.mark.parametrize("control", CONTROLS)
def test_no_sequence_breaks_a_rule(control):
    tally = sum((Shop(control, seed).run() for seed in SEEDS), Counter())
    print(control, {str(kind): count for kind, count in tally.items()})
    assert min(tally["accepted"], tally["refused"], tally["overrides_restored"]) > len(SEEDS) / 2


def reading_with(**fields):
    observe = rules.Rules.observe
    return (
        rules.Rules,
        "observe",
        lambda self, seen, now: observe(self, replace(seen, **fields), now),
    )


def silence_is_loss():
    hear = grbl_dialogue.GrblDialogue.hear

    def impatiently(self, line, now):
        self.is_hal, self._overrides_at = False, now
        return hear(self, line, now)

    return grbl_dialogue.GrblDialogue, "hear", impatiently


def all_is_the_operators(self, *_):
    self.operators, self.owed = dict(self.shown), set()
    self.feed_per_spindle = self.shown["feed"] / self.shown["spindle"]


def only_the_spindle_back(gauges, target):
    return move.give_back(
        gauges, target | {"feed": min(target["feed"], gauges.reading.feed_override_pct)}
    )


def forgetful():
    start = rules.Rules.__init__
    return rules.Rules, "__init__", lambda self, limits, seq, _: start(self, limits, seq)


def without_proof(self, feed):
    yield from ()


SOON = (grbl_dialogue, "_LANDS_WITHIN_S", 0.25)
FAULTS = {
    "a late report is taken for a lost step": ("fluidnc", [silence_is_loss(), SOON]),
    "a held step is taken for a lost one": ("old hal", [silence_is_loss()]),
    "one knob makes both the operator's": (
        "linuxcnc",
        [(ledger.Ledger, "yield_to_operator", all_is_the_operators)],
    ),
    "a restart forgets": ("plc", [forgetful()]),
    "the true feed is not looked at": ("grbl", [(move.Move, "_lower_true_feed", without_proof)]),
    "a capped speed is not looked at": ("linuxcnc", [(arrival.Arrival, "is_capped", False)]),
    "FluidNC's speed is believed": ("fluidnc", [reading_with(rpm_shows_limits=True)]),
    "G95 is not looked at": ("hal with encoder", [reading_with(feeds_per_rev=False)]),
    "a slow drive is not waited for": ("linuxcnc", [reading_with(rpm_is_measured=True)]),
    "a return is given up": ("grbl", [(rules, "give_back", only_the_spindle_back)]),
    "the operator's range is not looked at": (
        "plc",
        [(SpindleSection, "is_in_range", lambda *_: True)],
    ),
    "a tap is not looked at": ("linuxcnc", [reading_with(override_allowed=True)]),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_referee_finds_each_fault_that_is_put_back(fault, monkeypatch):
    control, patches = FAULTS[fault]
    for patch in patches:
        monkeypatch.setattr(*patch)
    with pytest.raises(AssertionError, match="TrueMachine") as failure:
        [Shop(control, seed).run() for seed in range(500)]
    print(str(failure.value).splitlines()[0])

"""What the first release stored must go on opening, and a later format must be refused by name."""

import asyncio
import json
import shutil
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from nptdms import RootObject, TdmsWriter

from edge import Monitor, Verdict, load_config
from edge.config.tuned import read_tuned, with_tuned
from edge.journal.database import Database
from edge.journal.entries import Entry
from edge.live.ledger_file import LedgerFile
from edge.live.memory_file import MemoryFile, read_records, write_records
from edge.messages.operation import Operation
from edge.monitor.memory import Record
from firmware_bridge.recordings.opening import open_recording
from models.control.symptom import INPUT_NAMES, correction_inputs, symptom_of
from models.detection.observer import Observer
from models.detection.scales import FEATURE_NAMES
from models.networks.bundle import Bundle
from tests.operations import shop
from tests.support.signals import RATE_HZ, air, cutting, plain_config

LATER = 99
BEGINS_TO_CHATTER = np.vstack([air(0.6), cutting(0.8), cutting(0.5, chatter_hz=630, start_s=0.8)])


@pytest.fixture
def old(tmp_path):
    return shutil.copytree(Path(__file__).with_name("version_1"), tmp_path / "old")


@pytest.fixture
def storage(old):
    return load_config(old / "mill.toml").storage


def set_in_json(path, **keys):
    path.write_text(json.dumps(json.loads(path.read_text()) | keys))


def test_a_configuration_means_what_it_did(old):
    config = load_config(old / "mill.toml")
    assert (config.control.mode, config.dashboard.host) == ("advise", "127.0.0.1")
    assert (config.daq.protocol, config.daq.rate_hz, config.daq.columns) == ("text", 2005, 3)
    assert config.spindle.reachable_overrides(3000) == [80, 85, 90, 95, 100, 105, 110]
    assert config.mqtt.password_file == old / "password.txt"
    process = config.process()
    assert (process.cut.direction, process.cut.radial_depth_m) == ("down", 0.006)
    assert (process.material.kte_n_per_m, process.modes[0].skew) == (20_000, 0.1)


def test_a_journal_is_continued_and_listed_and_its_signal_read(stillcut, old, storage):
    with closing(Database(storage)) as database:
        database.put([Entry(4e9, "monitor", "cured", "")])
    entries = stillcut("history", old / "mill.toml", "--json").json["entries"]
    assert [entry["kind"] for entry in entries] == ["episode", "command", "ack", "cured"]
    assert entries[0]["details"]["chatter_hz"] == 640
    [signal] = entries[0]["signals"]
    recording = open_recording(Path(signal["file"]))
    assert (recording.rate_hz, list(recording.channels)) == (2000, ["fx", "fy"])
    samples = np.vstack([block.samples for block in recording.blocks()])
    assert samples == pytest.approx(1e3 * np.sin(np.arange(600)[:, None] + [0, 0.1]))


def test_quiet_speeds_are_remembered(stillcut, old):
    listed = stillcut("memory", old / "mill.toml", "--json").json["operations"]
    speeds = [(each["tool"], each["programmed_rpm"], each["quiet_override_pct"]) for each in listed]
    assert speeds == [(7, 3000, 110), (None, 2000, 84)]


def test_a_cure_of_the_first_release_is_anticipated_and_survives_the_new_format(storage):
    write_records(path := storage / "quiet-speeds.json", read_records(path))
    assert json.loads(path.read_text())["format_version"] == 2
    machine = shop.Shop(shop.config(anticipate=True), MemoryFile(path, print).memory)
    machine.start(7, 3000)
    assert [each.pct for each in machine.sent] == [110]


def test_remembered_operations_of_version_2_are_carried_on():
    memory = MemoryFile(Path(__file__).with_name("quiet-speeds_2.json"), print).memory
    assert [each.search.tried_pcts for each in memory.records] == [[100, 80, 120], [100], [100]]
    assert [each.is_incurable for each in memory.records] == [True, False, False]
    machine = shop.Shop(shop.config(anticipate=True, max_moves=2), memory)
    for operation in [(8, 3300), (8, 3000), (7, 3000)]:
        machine.stop()
        machine.start(*operation)
    machine.cut(1)
    assert machine.sent == [shop.Sent(80, 8, in_air=True)] * 2


@pytest.mark.parametrize(("model", "forces"), [("forces", [-77, 171]), ("hybrid", [-77.98, 172.0])])
def test_a_force_model_predicts_what_it_did(stillcut, old, model, forces):
    result = stillcut("forces", "predict", old / model, old / "cuts.csv", "--json").json
    row = result["predictions"][1]
    assert [row["fx_n"], row["fy_n"]] == pytest.approx(forces, rel=1e-3)


def network_inputs():
    """By name, as the chatter begins and once it is established."""
    seen = [each.observation for each in Observer(RATE_HZ, 4, 3030).feed(BEGINS_TO_CHATTER)]
    rows = [
        [*each.features, *correction_inputs(symptom_of(each), np.array([3300.0]))[0]]
        for each in (seen[-9], seen[-1])
    ]
    return dict(zip(FEATURE_NAMES + INPUT_NAMES, np.transpose(rows).tolist(), strict=True))


def test_a_model_bundle_gets_the_inputs_that_it_was_trained_on(old):
    """They keep their sense, though a better estimate may move one or two."""
    inputs, stored = network_inputs(), json.loads((old / "network-inputs.json").read_text())
    moved = [name for name in stored if inputs[name] != pytest.approx(stored[name], abs=0.1)]
    assert len(moved) <= 2, moved
    outputs = Monitor(plain_config(), bundle=Bundle(old / "models")).feed(BEGINS_TO_CHATTER)
    states = [each.state for each in outputs if isinstance(each, Verdict)]
    assert (states[3], states[-12], states[-1]) == ("idle", "stable", "chatter")


def test_a_later_configuration_is_refused_for_its_version_and_not_its_keys(stillcut, old):
    (old / "mill.toml").write_text(f"version = {LATER}\nnovelty = true")
    assert "upgrade Stillcut" in stillcut("history", old / "mill.toml").refusal


def test_a_later_journal_is_refused(stillcut, old, storage):
    with closing(sqlite3.connect(storage / "journal.sqlite")) as sql:
        sql.execute(f"PRAGMA user_version = {LATER}")
    assert "a later Stillcut" in stillcut("history", old / "mill.toml").refusal


def test_a_later_signal_is_refused(stillcut, storage):
    [path] = storage.glob("signals/*.tdms")
    with TdmsWriter(path, "a") as file:
        file.write_segment([RootObject({"stillcut_journal_version": LATER})])
    assert "a later Stillcut" in stillcut("analyze", path, "--rpm", 3000, "--teeth", 4).refusal


async def test_later_quiet_speeds_are_reported_and_left_alone(storage):
    set_in_json(path := storage / "quiet-speeds.json", format_version=LATER)
    notices, stored = [], path.read_bytes()
    file = MemoryFile(path, notices.append)
    saving = asyncio.create_task(file.keep_saved(file.memory.forget))
    file.memory.keep(Record(Operation(None, 1000), quiet_pct=90))
    await asyncio.sleep(0)
    saving.cancel()
    await asyncio.wait([saving])
    assert "a later Stillcut" in notices[0].message
    assert path.read_bytes() == stored


@pytest.fixture
def ledger_path(tmp_path):
    sample = Path(__file__).with_name("overrides_1.json")
    return Path(shutil.copy(sample, tmp_path / "overrides.json"))


def test_displaced_overrides_are_remembered_for_a_shift(ledger_path):
    notices = []
    assert LedgerFile(ledger_path, notices.append).load() is None
    set_in_json(ledger_path, time=time.time() - 11 * 3600)
    ledger = LedgerFile(ledger_path, notices.append).load()
    assert ledger.displaced == {"spindle": 100, "feed": 80}
    assert (ledger.claims, ledger.operation.programmed_rpm, notices) == ({"feed": 96}, 8500, [])


@pytest.mark.parametrize("keys", [{"format_version": LATER}, {"ledger": []}])
async def test_later_or_damaged_overrides_are_reported_and_left_alone(ledger_path, keys):
    set_in_json(ledger_path, **keys)
    notices, stored = [], ledger_path.read_bytes()
    file = LedgerFile(ledger_path, notices.append)
    assert file.load() is None
    await file.save(None)
    assert "a later Stillcut" in notices[0].message
    assert ledger_path.read_bytes() == stored


def test_tuned_modes_are_taken_with_their_assumed_material(tmp_path):
    (tmp_path / "mill.toml").write_text(
        "tool = {teeth = 3, diameter_mm = 12}\ncut = {direction = 'down', radial_depth_mm = 6}"
    )
    config = load_config(tmp_path / "mill.toml")
    config.storage.mkdir(parents=True)
    shutil.copy(Path(__file__).with_name("tuned-modes_1.json"), config.storage / "tuned-modes.json")
    process = with_tuned(config, None, read_tuned(config)).process()
    assert [mode.frequency_hz for mode in process.modes] == [1025.62, 1014.62, 1008.15, 878.95]
    assert (process.modes[1].axis, process.modes[1].stiffness_n_per_m) == ("y", 1.869e7)
    assert process.material.kt_pa == 1.3e9


def test_a_later_force_model_is_refused(stillcut, old):
    set_in_json(old / "forces" / "model.json", version=LATER)
    assert "upgrade" in stillcut("forces", "predict", old / "forces", old / "cuts.csv").refusal

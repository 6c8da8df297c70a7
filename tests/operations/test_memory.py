"""What is remembered outlasts a restart, and the operator can see and forget it."""

import asyncio
import json
from contextlib import asynccontextmanager

import pytest

from edge import load_config
from edge.live import memory_file
from edge.live.memory_file import MemoryFile, memory_path, read_records, write_records
from edge.messages.operation import Operation
from edge.monitor.memory import MAX_OPERATIONS, Memory, Record
from harness.processes import eventually
from tests.operations.shop import MILL, OTHER_MILL, Sent, Shop, config, moved

NAMES = [(7, 8000), (7, 6000), (8, 8000), (None, 8000), ("FACE \x1b[2J S", 900)]


@pytest.fixture
def toml(tmp_path):
    (tmp_path / "mill.toml").write_text('name = "mill"')
    return tmp_path / "mill.toml"


@pytest.fixture
def path(toml):
    path = memory_path(load_config(toml))
    write_records(path, [Record(Operation(*name), quiet_pct=92) for name in NAMES])
    return path


@asynccontextmanager
async def running(path, monkeypatch, settings):
    monkeypatch.setattr(memory_file, "_CHECK_PERIOD_S", 0.01)
    file = MemoryFile(path, lambda notice: pytest.fail(notice.message))
    shop = Shop(settings, file.memory)
    task = asyncio.create_task(file.keep_saved(shop.monitor.forget))
    await asyncio.sleep(0)
    yield shop
    task.cancel()
    await asyncio.wait([task])
    assert task.cancelled()


async def test_a_cure_a_dead_end_and_a_search_all_outlast_a_restart(path, monkeypatch):
    settings = config(anticipate=True, max_moves=2)
    async with running(path, monkeypatch, settings) as shop:
        shop.part(MILL, cut_s=4)
        begun, _ = shop.part(OTHER_MILL, rpm=3300, cut_s=0.6, air_s=0.3)
        shop.is_quiet = moved
        (cure,), _ = shop.part(OTHER_MILL, cut_s=3)
    async with running(path, monkeypatch, settings) as shop:
        assert shop.part(MILL)[0] == []
        shop.is_quiet = moved
        assert shop.part(OTHER_MILL) == ([Sent(cure.pct, OTHER_MILL, in_air=True)], 0)
        assert shop.part(OTHER_MILL, rpm=3300)[0][0].pct == begun[-1].pct
        assert not shop.told("no_stable_speed")


@pytest.mark.parametrize("how", ["command", "deletion"])
async def test_what_is_forgotten_in_mid_cut_is_searched_anew(
    how, stillcut, toml, path, monkeypatch
):
    async with running(path, monkeypatch, config(max_moves=1)) as shop:
        shop.start()
        shop.cut(3)
        await eventually(lambda: read_records(path)[-1].is_incurable)
        if how == "command":
            assert stillcut("memory", toml, "--forget", "T7", "S3000").status == 0
        else:
            path.unlink()
        kept = len(NAMES) if how == "command" else 0
        await eventually(lambda: len(shop.monitor.memory.records) == kept)
        shop.cut(3)
    assert len(shop.told("no_stable_speed")) == 2


def test_the_list_shows_each_speed_and_a_name_as_text(stillcut, toml, path):
    out = stillcut("memory", toml).out
    assert "quiet at 92 %, 7360 rpm" in out
    assert "\x1b" not in out


@pytest.mark.parametrize(
    ("what", "gone"),
    [("T7 S8000", [0]), ("t7s6000", [1]), ("7", [0, 1]), ("S8000", [3]), ("all", range(5))],
)
def test_forgetting_takes_only_what_is_named(stillcut, toml, path, what, gone):
    result = stillcut("memory", toml, "--forget", *what.split(), "--json").json
    assert len(result["forgotten"]) == len(gone)
    left = [Operation(*name) for at, name in enumerate(NAMES) if at not in gone]
    assert [record.operation for record in read_records(path)] == left


def test_a_tool_whose_name_ends_like_an_s_word_can_be_forgotten(stillcut, toml, path):
    write_records(path, [Record(Operation("SF_D10S4", 900), quiet_pct=92)])
    assert stillcut("memory", toml, "--forget", "SF_D10S4").status == 0
    assert read_records(path) == []


@pytest.mark.parametrize(
    ("teeth", "most_pct", "is_listed"), [(4, 120, True), (5, 120, False), (4, 130, False)]
)
def test_the_list_leaves_out_a_dead_end_that_the_configuration_has_reopened(
    stillcut, toml, path, teeth, most_pct, is_listed
):
    shop = Shop(config(max_moves=1))
    shop.part(cut_s=3)
    write_records(path, shop.monitor.memory.records)
    toml.write_text(
        f'name = "mill"\ntools = [{{number = {MILL}, teeth = {teeth}}}]\ncontrol.max_moves = 1\n'
        f"spindle = {{rpm = 3000, max_override_pct = {most_pct}}}"
    )
    assert ("no speed helps" in stillcut("memory", toml).out) == is_listed
    assert read_records(path) == shop.monitor.memory.records


@pytest.mark.parametrize("what", ["T9", "T7 S1", " "])
def test_forgetting_the_unknown_is_an_error(stillcut, toml, path, what):
    assert "nothing is remembered" in stillcut("memory", toml, "--forget", what).refusal


@pytest.mark.parametrize(
    "operations",
    [None, [{}], [{"operation": {"tool": 7, "programmed_rpm": 3000}, "quiet_pct": -5}]],
)
def test_a_spoilt_file_is_named_and_left_alone(stillcut, toml, path, operations):
    path.write_text(text := json.dumps({"format_version": 2, "operations": operations}))
    assert "move it away" in stillcut("memory", toml, "--forget", "all").refusal
    assert path.read_text() == text


def test_the_operation_that_was_run_longest_ago_makes_room():
    memory = Memory(Record(Operation(tool, 3000), quiet_pct=108) for tool in range(MAX_OPERATIONS))
    Shop(config(tools=[]), memory).start(0)
    memory.keep(Record(Operation("new", 3000), quiet_pct=108))
    tools = {record.operation.tool for record in memory.records}
    assert (len(tools), 0 in tools, 1 in tools) == (MAX_OPERATIONS, True, False)

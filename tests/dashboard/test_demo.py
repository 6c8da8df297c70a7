"""How the demo starts and ends, and what its controls do."""

import asyncio
import sys

import pytest

from edge.demo import wiring
from edge.demo.visitor import controls_for, follow_controls
from harness.example import closed_loop, sekar_config
from harness.processes import eventually, wait_until
from tests.dashboard.shop import page_address

_FAKE_BROWSER = """
import pathlib, sys, urllib.request
print("Opening in existing browser session.")
urllib.request.build_opener(urllib.request.ProxyHandler({})).open(sys.argv[1] + "view")
pathlib.Path(__file__).with_name("opened").write_text(sys.argv[1])
"""


@pytest.fixture
def opened(tmp_path, monkeypatch):
    """The file in which a stand-in for the user's browser notes the address."""
    (tmp_path / "browser.py").write_text(_FAKE_BROWSER)
    monkeypatch.setenv("BROWSER", f"'{sys.executable}' '{tmp_path / 'browser.py'}' %s")
    return tmp_path / "opened"


def test_with_a_browser_it_runs_until_stopped(opened, spawn):
    demo = spawn("demo", "--port", 0)
    demo.wait_for("until you press Ctrl-C")
    wait_until(lambda: opened.exists() and opened.read_text() == page_address(demo))
    assert demo.stop() == 0
    assert "Opening" not in demo.output


def test_with_json_it_opens_no_browser_and_ends_by_itself(opened, stillcut, monkeypatch):
    monkeypatch.setattr(wiring, "_UNATTENDED_S", 0.5)
    outcome = stillcut("demo", "--port", 0, "--json")
    assert outcome.json["rpm_before"] == 2000
    assert "http://127.0.0.1:" in outcome.err
    assert "Ctrl-C" not in outcome.err
    assert not opened.exists()


async def test_after_giving_up_a_visitor_can_make_it_try_again():
    config = sekar_config(depth_mm=3.0, control={"max_moves": 1})
    loop, controls = closed_loop(config), controls_for(config)
    following = asyncio.create_task(follow_controls(controls, loop.rig, loop.monitor, lambda: None))

    async def change(until, **settings):
        await asyncio.sleep(0)
        controls.settings = controls.settings.model_copy(update=settings)
        await eventually(lambda: loop.run(0.05) and until(), loop.log.kinds)

    def has_given_up(times):
        return lambda: (
            loop.log.kinds().count("no_stable_speed") == times
            and loop.monitor.activity == "gave_up"
        )

    await change(has_given_up(1))
    await change(lambda: not loop.monitor.is_auto, auto=False)
    moves = len(loop.log.commands)
    await change(has_given_up(2), auto=True)
    assert len(loop.log.commands) > moves

    moves = len(loop.log.commands)
    await change(lambda: len(loop.log.commands) > moves, depth_mm=2.5)
    await change(lambda: loop.rig.mill.depth_m == 2.5e-3)
    await change(lambda: loop.monitor.operation.programmed_rpm == 2500, rpm=2500.0)
    following.cancel()

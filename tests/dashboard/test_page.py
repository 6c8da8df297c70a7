"""The page in a real browser, served by the real commands."""

import re

import pytest
from playwright.sync_api import expect

from edge.journal.runs import Progress
from edge.journal.shift import Shift
from edge.messages.operation import Operation
from harness.processes import free_port, wait_until
from tests.dashboard.shop import CHATTER, Shop, charts, event, page_address, state
from tests.journal.runs import cured, run

# It reads a copy, or Chromium would remark in the console on reading one canvas often.
_COUNT_PIXELS = """([chart, colour]) => {
    const canvas = document.querySelector(`#${chart}-chart canvas`);
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
    copy.drawImage(canvas, 0, 0);
    const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((_, i) => i % 4 === 0 && colour.every((c, j) => data[i + j] === c)).length;
}"""
_RED, _WHITE = [0xFF, 0x6B, 0x57], [0xEE, 0xF2, 0xF5]


def _wait_for_mark(page, chart, colour):
    wait_until(lambda: page.evaluate(_COUNT_PIXELS, [chart, colour]) > 20, lambda: chart)


def _fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.fixture
def dashboard(mosquitto, spawn, tmp_path):
    (tmp_path / "shop.toml").write_text(f"{mosquitto.toml}[dashboard]\nport = 0\n")
    process = spawn("dashboard", tmp_path / "shop.toml")
    process.wait_for("broker_connected")
    return process


def test_a_visitor_causes_chatter_and_sees_it_corrected(spawn, page):
    demo = spawn("demo", "--no-browser", "--port", 0, "--depth-mm", 0.6, "--seconds", 170)
    page.goto(page_address(demo))
    word = page.locator("#word")
    expect(word).to_have_text("Stable")

    page.get_by_label("Controller").uncheck()
    page.get_by_label("Depth").fill("1.5")
    expect(word).to_have_text("Chatter")
    expect(page.locator("#action")).to_have_text(re.compile(r"Set spindle to \d+ %, \d+ rpm"))
    expect(page.locator("#override")).to_have_text("100 %")
    _wait_for_mark(page, "spectrum", _RED)
    expect(page.locator("#lobes")).to_be_visible()
    _wait_for_mark(page, "lobes", _WHITE)  # the operating point

    page.get_by_label("Controller").check()
    expect(page.locator("#tile")).to_have_text(re.compile(r"Stable\s+Corrected"))
    expect(page.locator("#override")).not_to_have_text("100 %")
    expect(page.locator("#events")).to_contain_text("Sent spindle")
    _wait_for_mark(page, "vibration", _WHITE)  # the move
    assert page.errors == []

    demo.kill()
    expect(word).to_have_text("Offline")
    expect(page.locator("#rpm")).to_have_text("–")
    # The server died too, and the browser itself notes each request that it cannot make.
    assert all(error.startswith("Failed to load resource: net::") for error in page.errors)


def test_a_killed_monitor_shows_offline_and_so_does_a_lost_broker(
    mosquitto, dashboard, spawn, page, tmp_path
):
    (tmp_path / "mill.toml").write_text(
        f"{mosquitto.toml}[tool]\nteeth = 4\n[spindle]\nrpm = 3000\n[dashboard]\nport = 0\n"
        f'[daq]\nport = "socket://127.0.0.1:{free_port()}"\n'
    )
    monitor = spawn("run", tmp_path / "mill.toml")
    for server in (monitor, dashboard):
        page.goto(page_address(server))
        expect(page.locator("#word")).to_have_text("Unknown")
        expect(page.locator("#rpm")).to_have_text("3000")
        expect(page.locator("#controls")).to_be_hidden()
        expect(page.locator("#lobes")).to_be_hidden()

    monitor.kill()
    expect(page.locator("#word")).to_have_text("Offline")
    expect(page.locator("#trouble")).to_be_hidden()
    mosquitto.kill()
    expect(page.locator("#trouble")).to_contain_text("the broker at")
    mosquitto.start()
    expect(page.locator("#trouble")).to_be_hidden()
    assert page.errors == []
    assert dashboard.stop() == 0


def test_the_overview_holds_fifty_machines(mosquitto, dashboard, page):
    names = [f"mill-{number}" for number in range(1, 51)]
    page.set_viewport_size({"width": 768, "height": 1024})
    page.goto(page_address(dashboard))
    with Shop(mosquitto.port, names) as shop:
        expect(page.locator(".card b")).to_have_text(names)
        wait_until(lambda: shop.ticks > 30)
        shop.states["mill-7"] = state(**CHATTER)
        shop.publish("mill-7", "event", event("chatter", "chatter at 692 Hz"), qos=1)
        del shop.states["mill-8"], shop.states["mill-9"]
        shop.publish("mill-9", "status", {"online": False}, qos=1)
        expect(page.locator("#tally")).to_have_text("1 chatter · 1 offline · 1 no data · 47 stable")
        assert _fits(page)

        page.get_by_role("link", name="Chatter").click()
        expect(page.locator("#heading")).to_have_text("mill-7")
        expect(page.locator("#events")).to_contain_text("Chatter at 692 Hz")
        expect(page.locator("#lobes")).to_be_visible()
        assert _fits(page)
        page.get_by_role("link", name="All machines").click()
        expect(page.locator("#tally")).to_contain_text("47 stable")
    assert page.errors == []


def test_severity_the_teeth_and_an_unconfirmed_speed_are_shown(mosquitto, dashboard, page):
    page.goto(page_address(dashboard))
    with Shop(mosquitto.port, ["mill"]) as shop:
        expect(page.locator("#spindle")).to_contain_text("8 teeth")
        expect(page.locator("#severity")).to_be_hidden()
        shop.states["mill"] = state(**CHATTER)
        expect(page.locator("#severity")).to_have_text("Severe, 7.2 of 10")
        expect(page.locator("#spindle")).not_to_contain_text("unconfirmed")

        shop.states["mill"] |= {"severity": 2.0, "teeth": None, "rpm_confirmed": False}
        shop.charts["spectrum"] = vars(shop.charts["spectrum"]) | {"tooth_hz": None}
        shop.publish("mill", "event", event("teeth_unknown", "no count"), qos=1)
        expect(page.locator("#severity")).to_have_text("Light, 2.0 of 10")
        expect(page.locator("#action")).to_have_text("No speed can be advised")
        expect(page.locator("#spindle")).to_contain_text("unconfirmed")
        expect(page.locator("#spindle")).not_to_contain_text("teeth")
        expect(page.locator("#spectrum-chart")).to_have_class("chart")
    assert page.errors == []


def test_odd_text_stays_text_and_odd_numbers_break_nothing(mosquitto, dashboard, page):
    text = '<img src="x"> & <b>50%'
    page.goto(page_address(dashboard))
    with Shop(mosquitto.port, [text, "other"]) as shop:
        shop.charts = charts(channels=[text])
        shop.states[text] = state(**CHATTER, advice=text)
        shop.states["other"] = {
            "state": "idle",
            "chatter_probability": 0,
            "chatter_hz": None,
            "rpm": 0,
        }
        expect(page.locator("#tally")).to_have_text("1 chatter · 1 idle")
        shop.publish(text, "event", event("new_kind", text), qos=1)
        page.get_by_role("link", name=text).click()
        for place in ("#heading", "#action", "#channels", "#events span"):
            expect(page.locator(place)).to_have_text(text)
        expect(page.locator("main img, h1 img")).to_have_count(0)

        shop.charts = {
            "trace": vars(shop.charts["trace"]) | {"low": [[1e300]], "high": []},
            "spectrum": vars(shop.charts["spectrum"]) | {"spindle_hz": 0, "step_hz": 0},
            "lobes": {"rpm": "none"},
        }
        expect(page.locator("#spectrum-chart")).to_have_class("chart empty")
        expect(page.locator("#lobes")).to_be_hidden()
        shop.states[text] = state(**CHATTER, activity="gave_up")
        expect(page.locator("#action")).to_have_text("Cut less deep")
        shop.publish(text, "event", event("resonance", "loud"), qos=1)
        shop.states[text] = state(spindle_override_pct=110)
        expect(page.locator("#action")).to_have_text("Check the surface")
    assert page.errors == []


def test_the_operations_the_tool_and_advice_in_air(mosquitto, dashboard, page):
    odd, shift = '<img src="x">', Shift(anticipates=True)
    runs = [
        cured(),
        run((100, 2.0, 0.4), tool=3, dead_end="too_short"),
        run((100, 2.0, 0.2), tool=odd, only_watched="it is not listed"),
    ]
    for one in runs:
        shift.hear(Progress(one, True, 0.0, ""))
    known = {one.operation: one.known for one in runs}
    document = shift.document(0.0, [Operation(7, 8000.0)], known.get)

    def running(tool, **fields):
        name = Operation(tool, 8000.0).name
        shop.states["mill"] = state(tool=tool, programmed_rpm=8000.0, operation=name, **fields)
        shop.publish("mill", "operations", document, qos=1)

    page.set_viewport_size({"width": 768, "height": 1024})
    page.goto(page_address(dashboard))
    with Shop(mosquitto.port, ["mill"]) as shop:
        expect(page.locator("#word")).to_have_text("Stable")
        running(7, state="idle", advice="Set spindle to 92 %, 7360 rpm")
        expect(page.locator("#action")).to_have_text("Set spindle to 92 %, 7360 rpm")
        expect(page.locator("#tool")).to_have_text("T7")
        expect(page.locator("#spans-chart")).to_be_visible()
        row = page.locator('#operations [aria-current="true"]')
        expect(row.locator("b")).to_have_text("T7: S8000 F1200 → S7360 F1104")
        expect(row).to_contain_text("92 %, 7360 rpm, from its start")
        expect(row.locator("code")).to_have_text("stillcut memory CONFIG --forget T7 S8000")

        running(3, **CHATTER, activity="gave_up")
        expect(page.locator("#action")).to_have_text("Try another S")
        running(odd, **CHATTER)
        expect(page.locator("#reason")).to_have_text("It is not listed")
        expect(page.locator("#tool")).to_have_text(odd)
        expect(row).to_contain_text(odd)
        expect(page.locator("main img")).to_have_count(0)
        assert _fits(page)
    assert page.errors == []

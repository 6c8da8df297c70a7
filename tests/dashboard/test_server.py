"""The server and its board, without a browser."""

import asyncio
import socket
from contextlib import asynccontextmanager

import aiohttp
import pytest

from edge.config.dashboard import DashboardSection
from edge.dashboard import board as board_module
from edge.dashboard.board import Board
from edge.dashboard.controls import Controls, Settings
from edge.dashboard.server import serving
from edge.mqtt.link import EVERY_MACHINE
from harness.processes import eventually
from tests.dashboard.shop import Shop, state

_ANY_PORT = DashboardSection(port=0)
_SETTINGS = {"depth_mm": 1.5, "rpm": 2000, "auto": True}


@pytest.fixture
def board(mosquitto):
    return Board(mosquitto.section, "mill-1")


@asynccontextmanager
async def _client(board, controls=None):
    async with (
        serving(_ANY_PORT, board, controls) as address,
        aiohttp.ClientSession(address.url) as client,
    ):
        yield client


@asynccontextmanager
async def _running(mosquitto, name=EVERY_MACHINE, **options):
    notices = []
    board = Board(mosquitto.section, name, notices.append, **options)
    task = asyncio.create_task(board.run())
    try:
        await eventually(lambda: notices)
        yield board, notices
    finally:
        task.cancel()
        await asyncio.wait([task])


async def _until_live(board, recorder):
    def is_live():
        recorder.publish("state", state())
        return [machine["presence"] for machine in board.view(None)["machines"]] == ["live"]

    await eventually(is_live)


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "localhost:1234", "Origin": "http://localhost:1234"}, 200),
        ({"Host": "[::1]:1234"}, 200),
        ({"Host": socket.gethostname().upper()}, 200),
        ({"Host": "other.example"}, 403),
        ({"Host": "127.0.0.1.other.example"}, 403),
        ({"Host": "localhost:port"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
async def test_only_its_own_page_is_answered(board, headers, status):
    controls = Controls(Settings(**_SETTINGS), (0.2, 3), (1400, 3000))
    async with _client(board, controls) as client:
        for path in ("/", "/view"):
            assert (await client.get(path, headers=headers)).status == status
        answer = await client.put("/controls", json=_SETTINGS | {"auto": False}, headers=headers)
    assert (answer.status, controls.settings.auto) == (status, status != 200)


async def test_without_controls_it_is_read_only_and_serves_only_the_page(board):
    async with _client(board) as client:
        assert (await client.put("/controls", json=_SETTINGS)).status == 403
        assert (await client.get("/..%2Fserver.py")).status == 404
        assert "default-src 'self'" in (await client.get("/")).headers["Content-Security-Policy"]


async def test_wrong_settings_change_nothing(board):
    controls = Controls(Settings(**_SETTINGS), (0.2, 3), (1400, 3000))
    async with _client(board, controls) as client:
        for wrong in ({"rpm": 3001}, {"depth_mm": float("nan")}, {"auto": "no"}, {"feed": 1}):
            assert (await client.put("/controls", json=_SETTINGS | wrong)).status == 400
        assert (await client.put("/controls", data=b" " * 2000)).status == 413
    assert controls.settings == Settings(**_SETTINGS)


async def test_a_taken_port_gives_way_to_a_free_one(board):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        async with (
            serving(DashboardSection(port=port), board) as address,
            aiohttp.request("GET", address.url) as answer,
        ):
            assert "Stillcut" in await answer.text()
    assert address.message == f"port {port} is taken, so the page is at {address.url}"


@pytest.mark.parametrize("host", ["", "http://mill", "mill:8350"])
def test_a_wrong_host_is_refused(stillcut, mosquitto, tmp_path, host):
    (tmp_path / "shop.toml").write_text(f'{mosquitto.toml}[dashboard]\nhost = "{host}"\nport = 0')
    assert "dashboard.host" in stillcut("dashboard", tmp_path / "shop.toml").refusal


async def test_a_browser_that_stops_reading_holds_up_nobody(mosquitto, recorder):
    with socket.socket() as stuck:
        async with _running(mosquitto) as (board, _), serving(_ANY_PORT, board) as address:
            stuck.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
            stuck.connect(("127.0.0.1", int(address.url.split(":")[2].strip("/"))))
            # 15 MB of answers, which is more than the sockets between us can hold.
            stuck.sendall(
                b"GET /vendor/uPlot.iife.min.js HTTP/1.1\r\nHost: localhost\r\n\r\n" * 300
            )
            await _until_live(board, recorder)
            async with aiohttp.request("GET", f"{address.url}view") as answer:
                assert (await answer.json())["detail"]["timeline"]


async def test_a_frugal_board_hears_states_only_while_a_page_is_open(
    mosquitto, recorder, monkeypatch
):
    monkeypatch.setattr(board_module, "_LINGER_S", 0.2)
    async with _running(mosquitto, "mill-1", frugal=True) as (board, _):
        recorder.publish("state", state(rpm=1))
        recorder.publish("event", {"time": 1, "kind": "chatter", "message": "while away"})
        await eventually(lambda: recorder.on("event"))
        await _until_live(board, recorder)
        detail = board.view(None)["detail"]
        assert [event.message for event in detail["events"]] == ["while away"]
        assert {rpm for *_, rpm, _ in detail["timeline"]} == {2000}
        await eventually(lambda: " disconnected" in mosquitto.process.output)
        await _until_live(board, recorder)


async def test_retained_and_malformed_states_are_not_believed(mosquitto, recorder):
    recorder.publish("state", state(rpm=1), retain=True)
    recorder.publish("status", {"online": True}, retain=True)
    await eventually(lambda: recorder.on("status"))
    async with _running(mosquitto) as (board, notices):
        await _until_live(board, recorder)
        for wrong in (b"\xff", b"[]", state(rpm=float("nan")), state(state="fine", rpm=2)):
            recorder.publish("state", wrong)
        recorder.publish("state", state(rpm=3))
        await eventually(lambda: board.view(None)["detail"]["timeline"][-1][4] == 3)
        assert {row[4] for row in board.view(None)["detail"]["timeline"]} == {2000, 3}
        assert [notice.kind for notice in notices] == ["broker_connected", "message_ignored"]

        recorder.publish("status", b"", retain=True)
        await eventually(lambda: board.view(None)["machines"] == [])


async def test_beyond_its_limit_it_drops_the_machine_that_is_silent_longest(mosquitto, monkeypatch):
    monkeypatch.setattr(board_module, "MAX_MACHINES", 2)
    async with _running(mosquitto) as (board, _):

        def names():
            return {machine["name"] for machine in board.view(None)["machines"]}

        with Shop(mosquitto.port, ["retired"]):
            await eventually(lambda: names() == {"retired"})
        with Shop(mosquitto.port, ["mill-1", "mill-2"]):
            await eventually(lambda: names() == {"mill-1", "mill-2"})

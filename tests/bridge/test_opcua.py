"""The OPC UA driver, against a real asyncua server that takes requests as a PLC would."""

import asyncio
import socket
from contextlib import asynccontextmanager

import pytest
import pytest_asyncio
from asyncua import Server, ua
from asyncua.crypto.permission_rules import User, UserRole

from edge.config.bridge import PASSWORD_VARIABLE, BridgeSection, NodesSection
from edge.live.drivers import open_driver
from firmware_bridge.cnc.driver import ControlError
from firmware_bridge.errors import SourceError
from harness.processes import free_port
from tests.bridge.serving import ask
from tests.mqtt.certificates import self_signed

pytestmark = pytest.mark.asyncio(loop_scope="module")

START = {
    "rpm": ua.Variant(-6000.0, ua.VariantType.Double),
    "programmed_rpm": ua.Variant(-6000.0, ua.VariantType.Float),
    "spindle_override_pct": ua.Variant(100, ua.VariantType.Byte),
    "feed_override_pct": ua.Variant(80, ua.VariantType.Int16),
    "override_allowed": ua.Variant(True, ua.VariantType.Boolean),
    "requested_spindle_pct": ua.Variant(0, ua.VariantType.Byte),
    "requested_feed_pct": ua.Variant(0.0, ua.VariantType.Float),
    "heartbeat": ua.Variant(0, ua.VariantType.SByte),
}
NODES = {key: f"ns=1;s={key}" for key in START}
OPTIONAL = {
    "feed_rate": ua.Variant(-480.0, ua.VariantType.Float),
    "feeds_per_rev": ua.Variant(True, ua.VariantType.Boolean),
    "programmed_feed": ua.Variant(0.1, ua.VariantType.Float),
}
Policy = ua.SecurityPolicyType


class Users:
    def get_user(self, iserver, username=None, password=None, certificate=None):
        is_known = username is None or (username, password) == ("stillcut", "right")
        return User(role=UserRole.User) if is_known else None


class Plc:
    def __init__(self, folder):
        self.server = Server(user_manager=Users())
        self.url = f"opc.tcp://127.0.0.1:{free_port()}"
        self.files = self_signed(folder, "plc", "URI:urn:plc", (".pem", ".key.pem"))
        self.nodes = {}

    async def build(self):
        await self.server.init()
        self.server.set_endpoint(self.url)
        await self.server.load_certificate(self.files[0])
        await self.server.load_private_key(self.files[1])
        for key, value in (START | OPTIONAL).items():
            node_id = ua.NodeId(key, 1)
            self.nodes[key] = await self.server.nodes.objects.add_variable(node_id, key, value)
            await self.nodes[key].set_writable(key.startswith(("requested", "heartbeat")))

    async def get(self, key):
        return await self.nodes[key].read_value()

    async def set(self, key, value):
        await self.nodes[key].write_value(ua.Variant(value, (START | OPTIONAL)[key].VariantType))

    async def scan_for_ever(self):
        while True:
            for knob in ("spindle", "feed"):
                if request := await self.get(f"requested_{knob}_pct"):
                    await self.set(f"{knob}_override_pct", int(request))
                    await self.set(f"requested_{knob}_pct", 0)
            goal = await self.get("programmed_rpm") * await self.get("spindle_override_pct") / 100
            rpm = await self.get("rpm")
            await self.set("rpm", rpm + min(max(goal - rpm, -50), 50))
            await asyncio.sleep(0.02)

    @asynccontextmanager
    async def cut_off(self):
        await self.server.bserver.stop()
        yield
        await self.server.bserver.start()

    def driver(self, nodes=None, **settings):
        nodes = NodesSection(**NODES | (nodes or {}))
        return open_driver(BridgeSection(driver="opcua", url=self.url, nodes=nodes, **settings))


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def plc(tmp_path_factory):
    plc = Plc(tmp_path_factory.mktemp("plc"))
    await plc.build()
    async with plc.server:
        scanning = asyncio.create_task(plc.scan_for_ever())
        yield plc
        scanning.cancel()


async def test_the_command_drives_the_plc_and_outlasts_it(
    plc, tmp_path, mosquitto, recorder, spawn
):
    config = tmp_path / "mill.toml"
    config.write_text(
        f"{mosquitto.toml}[spindle]\nrpm = 6000\noverride_step_pct = 5\n"
        f"[bridge]\ndriver = 'opcua'\nurl = '{plc.url}'\n[bridge.nodes]\n"
        + "".join(f"{key} = '{node}'\n" for key, node in NODES.items())
    )
    bridge = spawn("bridge", config)
    assert (await asyncio.to_thread(ask, recorder, 112, 90))["accepted"]
    assert (await plc.get("rpm"), await plc.get("feed_override_pct")) == (-6600, 88)
    async with plc.cut_off():
        await asyncio.to_thread(recorder.wait_for, "event", kind="control_lost")
        await plc.set("programmed_rpm", 5000.0)
        await plc.set("rpm", 5000.0)
    await asyncio.to_thread(recorder.wait_for, "event", kind="overrides_restored")
    assert (await plc.get("spindle_override_pct"), await plc.get("feed_override_pct")) == (100, 80)
    assert await asyncio.to_thread(bridge.stop) == 0
    assert "Traceback" not in bridge.output


async def test_each_reading_beats_the_heart_and_tapping_shows(plc):
    async with plc.driver() as driver:
        for beat, allowed in enumerate([False, True], start=1):
            await plc.set("override_allowed", allowed)
            assert (await driver.read()).override_allowed == allowed
            assert await plc.get("heartbeat") == beat


@pytest.mark.parametrize(
    ("nodes", "complaint"),
    [
        ({"rpm": "ns=1;s=typo"}, r"read bridge.nodes.rpm \(BadNodeIdUnknown\)"),
        ({"rpm": "nsu=urn:typo;s=rpm"}, "rpm names the namespace 'urn:typo'.*opcfoundation.org"),
        ({"rpm": "i=2255"}, "bridge.nodes.rpm does not hold a number"),
        ({"heartbeat": NODES["feed_override_pct"]}, "write bridge.nodes.heartbeat"),
        ({"spindle_override_pct": NODES["rpm"]}, "which cannot be"),
    ],
)
async def test_a_wrong_node_is_named(plc, nodes, complaint):
    async with plc.driver(nodes) as driver:
        with pytest.raises(ControlError, match=complaint):
            await driver.read()


async def test_a_secure_session_needs_the_right_password_and_server(plc, tmp_path, monkeypatch):
    cert, key = self_signed(tmp_path, "bridge", "URI:urn:stillcut:bridge", (".pem", ".key.pem"))

    async def read(password, server_cert_file):
        monkeypatch.setenv(PASSWORD_VARIABLE, password)
        files = {"cert_file": cert, "key_file": key, "server_cert_file": server_cert_file}
        async with plc.driver(username="stillcut", **files) as driver:
            return await driver.read()

    assert (await read("right", plc.files[0])).feed_override_pct == 80
    with pytest.raises(ControlError, match=r"BadUserAccessDenied\); check bridge.username"):
        await read("wrong", plc.files[0])
    with pytest.raises(ControlError, match=r"its certificate is not bridge\.server_cert_file"):
        await read("right", cert)
    with pytest.raises(SourceError, match="cannot use the certificates"):
        await read("right", tmp_path / "absent.pem")


async def test_the_true_feed_and_its_mode_are_optional(plc):
    async with plc.driver() as driver:
        reading = await driver.read()
    assert (reading.feed_rate, reading.feeds_per_rev, reading.programmed_feed) == (
        None,
        False,
        None,
    )
    async with plc.driver({key: f"ns=1;s={key}" for key in OPTIONAL}) as driver:
        reading = await driver.read()
        assert (reading.feed_rate, reading.feeds_per_rev) == (480, True)
        assert reading.programmed_feed == 0.1
        await plc.set("programmed_feed", 0.0)
        await plc.set("feed_rate", 0.0)
        await plc.set("feeds_per_rev", False)
        reading = await driver.read()
        assert (reading.feed_rate, reading.feeds_per_rev, reading.programmed_feed) == (
            0,
            False,
            None,
        )
        await plc.set("feed_rate", float("nan"))
        with pytest.raises(ControlError, match="feed_rate does not hold a number"):
            await driver.read()


async def test_a_namespace_is_looked_up_at_each_connection(plc):
    table = plc.server.nodes.namespace_array
    standard, own = await table.read_value()
    await plc.server.nodes.objects.add_variable(ua.NodeId("rpm", 2), "another", 1234.0)
    await table.write_value([standard, own, "urn:shop;1"])
    async with plc.driver({"rpm": "nsu=urn:shop%3B1;s=rpm"}) as driver:
        assert (await driver.read()).rpm == 1234
        async with plc.cut_off():
            with pytest.raises(ControlError):
                await driver.read()
            await table.write_value([standard, "urn:shop;1", own])
        assert (await driver.read()).rpm > 4000
    await table.write_value([standard, own])


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bridge")
    cert, key = self_signed(folder, "bridge", "URI:urn:stillcut:bridge", (".pem", ".key.pem"))
    return {"cert_file": cert, "key_file": key}


@asynccontextmanager
async def offering(folder, *policies):
    plc = Plc(folder)
    plc.server.set_security_policy(list(policies))
    await plc.build()
    async with plc.server:
        yield plc


@pytest.mark.parametrize(
    ("others", "best"),
    [
        ([], "Aes128Sha256RsaOaep"),
        ([Policy.NoSecurity, Policy.Basic256Sha256_SignAndEncrypt], "Aes256Sha256RsaPss"),
        ([Policy.Aes256Sha256RsaPss_Sign], "Basic256Sha256"),
    ],
)
async def test_the_best_encryption_of_both_sides_is_used(tmp_path, certificates, others, best):
    async with (
        offering(tmp_path, *others, Policy[f"{best}_SignAndEncrypt"]) as plc,
        plc.driver(server_cert_file=plc.files[0], **certificates) as driver,
    ):
        assert (await driver.read()).rpm == 6000
        channel = plc.server.bserver.clients[-1].processor._connection.security_policy
    assert type(channel).__name__ == f"SecurityPolicy{best}"
    assert channel.Mode == ua.MessageSecurityMode.SignAndEncrypt


async def test_no_weaker_channel_stands_in_for_an_encrypted_one(tmp_path, certificates):
    weak = (Policy.NoSecurity, Policy.Basic256Sha256_Sign, Policy.Basic256_SignAndEncrypt)
    async with (
        offering(tmp_path, *weak) as plc,
        plc.driver(server_cert_file=plc.files[0], **certificates) as driver,
    ):
        with pytest.raises(ControlError, match=r"switch on Sign & Encrypt with one of Aes256"):
            await driver.read()
        assert await plc.get("heartbeat") == 0


async def test_a_server_that_wants_certificates_is_named(tmp_path):
    async with (
        offering(tmp_path, Policy.Aes256Sha256RsaPss_SignAndEncrypt) as plc,
        plc.driver() as driver,
    ):
        with pytest.raises(ControlError, match="only secure sessions; add cert_file"):
            await driver.read()


@pytest.mark.parametrize(("listens", "cause"), [(True, "did not answer"), (False, "refused")])
async def test_a_server_that_is_mute_or_away_is_put_into_words(tmp_path, listens, cause):
    plc = Plc(tmp_path)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listens:
            port.listen()
        plc.url = f"opc.tcp://127.0.0.1:{port.getsockname()[1]}"
        async with plc.driver() as driver:
            with pytest.raises(ControlError, match=f"{cause}.*; check the network"):
                await driver.read()

"""A PLC over OPC UA. We only request overrides: the PLC's own logic decides, and applies them."""

import asyncio
import logging
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from asyncua import ua
from asyncua.client.client import Client
from asyncua.crypto import uacrypto
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256
from asyncua.ua.uaerrors import UaError
from cryptography import x509

from firmware_bridge.cnc.driver import ControlError, Reading
from firmware_bridge.errors import SourceError

_INPUTS = ("rpm", "programmed_rpm", "spindle_override_pct", "feed_override_pct", "override_allowed")
_ANSWER_S = 3.0
# A PLC has few sessions, and keeps that of a lost client for this long.
_SESSION_MS = 30_000
# Fits the smallest integer type.
_HEARTBEAT_WRAP = 128

# Failures reach the user as events.
logging.getLogger("asyncua").setLevel(logging.CRITICAL)


@dataclass(frozen=True)
class Security:
    """For a signed and encrypted channel, to the one server that has `server_cert_file`."""

    cert_file: Path
    key_file: Path
    server_cert_file: Path
    username: str | None = None
    password: str = field(default="", repr=False)


class OpcUaDriver:
    def __init__(self, url: str, nodes: Mapping[str, str], security: Security | None = None):
        self._url = url
        self._security = security
        self._ids = {key: _node_id(key, text) for key, text in nodes.items()}
        self._client: Client | None = None
        self._types: dict[str, ua.VariantType] = {}
        self._heartbeat = 0

    async def read(self) -> Reading:
        async with self._session() as client:
            values = await client.read_attributes([client.get_node(i) for i in self._ids.values()])
            numbers = {}
            for key, value in zip(self._ids, values, strict=True):
                numbers[key], self._types[key] = _number(key, value)
            rpm, programmed_rpm, spindle_pct, feed_pct, allowed = (numbers[key] for key in _INPUTS)
            reading = Reading(abs(rpm), abs(programmed_rpm), spindle_pct, feed_pct, allowed == 1)
        self._heartbeat = (self._heartbeat + 1) % _HEARTBEAT_WRAP
        await self._write("heartbeat", self._heartbeat)
        return reading

    async def set_spindle_override(self, pct: int) -> None:
        await self._write("requested_spindle_pct", pct)

    async def set_feed_override(self, pct: int) -> None:
        await self._write("requested_feed_pct", pct)

    async def aclose(self) -> None:
        client, self._client = self._client, None
        if client:
            with suppress(Exception):
                async with asyncio.timeout(_ANSWER_S):
                    await client.disconnect()
            client.disconnect_socket()

    async def _write(self, key: str, number: int) -> None:
        # A server refuses any type but the node's own, and some refuse a time stamp.
        value = ua.DataValue(ua.Variant(number, self._types[key]))
        async with self._session() as client:
            node = client.get_node(self._ids[key])
            [status] = await client.write_values([node], [value], raise_on_partial_error=False)
        if not status.is_good():
            raise ControlError(f"cannot write bridge.nodes.{key} ({status.name}); make it writable")

    @asynccontextmanager
    async def _session(self) -> AsyncIterator[Client]:
        try:
            if self._client is None:
                self._client = await self._new_client()
                await self._client.connect()
            yield self._client
        except (ControlError, SourceError):
            raise
        except Exception as error:  # asyncua's errors have no common base.
            await self.aclose()
            raise ControlError(
                f"no session with {self._url} ({type(error).__name__}); "
                "check the network, bridge.url, and the server's certificates and users"
            ) from None

    async def _new_client(self) -> Client:
        client = Client(self._url, timeout=_ANSWER_S, watchdog_intervall=_ANSWER_S)
        client.session_timeout = _SESSION_MS
        if self._security:
            await _secure(client, self._security)
        return client


async def _secure(client: Client, security: Security) -> None:
    try:
        # A server checks that the client goes by the name on its certificate.
        certificate = await uacrypto.load_certificate(security.cert_file)
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        client.application_uri = names.get_values_for_type(x509.UniformResourceIdentifier)[0]
        await client.set_security(
            SecurityPolicyBasic256Sha256,
            security.cert_file,
            security.key_file,
            server_certificate=str(security.server_cert_file),
        )
    except (OSError, ValueError, TypeError, IndexError, x509.ExtensionNotFound) as error:
        raise SourceError(
            f"cannot use the certificates in [bridge]: {error}; each file must be .der or .pem, "
            "the key without a passphrase, and cert_file with a URI among its alternative names"
        ) from None
    if security.username:
        client.set_user(security.username)
        client.set_password(security.password)


def _node_id(key: str, text: str) -> ua.NodeId:
    try:
        return ua.NodeId.from_string(text)
    except UaError:
        raise SourceError(
            f"bridge.nodes.{key} is {text!r}, which is no node id; write it as ns=2;s=Name"
        ) from None


def _number(key: str, value: ua.DataValue) -> tuple[float, ua.VariantType]:
    if value.StatusCode is not None and not value.StatusCode.is_good():
        raise ControlError(
            f"cannot read bridge.nodes.{key} ({value.StatusCode.name}); check its id and the PLC"
        )
    if value.Value is None or not isinstance(value.Value.Value, int | float):
        raise ControlError(f"bridge.nodes.{key} does not hold a number; check its id")
    return value.Value.Value, value.Value.VariantType

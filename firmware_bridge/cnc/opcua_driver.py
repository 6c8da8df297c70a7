"""A PLC over OPC UA. We only request overrides: the PLC's own logic decides, and applies them."""

import asyncio
import logging
import math
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager, suppress
from urllib.parse import unquote

from asyncua import ua
from asyncua.client.client import Client
from asyncua.ua.uaerrors import UaError

from firmware_bridge.cnc.driver import ControlError, Reading, f_word
from firmware_bridge.cnc.opcua_session import ANSWER_S, Security, connect, explain, new_client
from firmware_bridge.errors import SourceError

__all__ = ["OpcUaDriver", "Security"]

# Fits the smallest integer type.
_HEARTBEAT_WRAP = 128

# Failures reach the user as events.
logging.getLogger("asyncua").setLevel(logging.CRITICAL)


class OpcUaDriver:
    def __init__(self, url: str, nodes: Mapping[str, str | None], security: Security | None = None):
        self._url = url
        self._security = security
        self._configured = {
            key: _parse(key, text) for key, text in nodes.items() if text is not None
        }
        self._client: Client | None = None
        self._ids: dict[str, ua.NodeId] = {}
        """As this session's server numbers them; empty while there is no session."""
        self._types: dict[str, ua.VariantType] = {}
        self._heartbeat = 0

    async def read(self) -> Reading:
        async with self._session() as client:
            values = await client.read_attributes([client.get_node(i) for i in self._ids.values()])
            numbers = {}
            for key, value in zip(self._ids, values, strict=True):
                numbers[key], self._types[key] = _number(key, value)
        reading = Reading(
            rpm=abs(numbers["rpm"]),
            programmed_rpm=abs(numbers["programmed_rpm"]),
            spindle_override_pct=numbers["spindle_override_pct"],
            feed_override_pct=numbers["feed_override_pct"],
            override_allowed=numbers["override_allowed"] == 1,
            feed_rate=abs(numbers["feed_rate"]) if "feed_rate" in numbers else None,
            feeds_per_rev=bool(numbers.get("feeds_per_rev")),
            programmed_feed=f_word(numbers.get("programmed_feed", 0)),
        )
        self._heartbeat = (self._heartbeat + 1) % _HEARTBEAT_WRAP
        await self._write("heartbeat", self._heartbeat)
        return reading

    async def set_spindle_override(self, pct: int) -> None:
        await self._write("requested_spindle_pct", pct)

    async def set_feed_override(self, pct: int) -> None:
        await self._write("requested_feed_pct", pct)

    async def aclose(self) -> None:
        client, self._client, self._ids = self._client, None, {}
        if client:
            with suppress(Exception):
                async with asyncio.timeout(ANSWER_S):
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
            yield self._client if self._client and self._ids else await self._connect()
        except (ControlError, SourceError):
            raise
        except Exception as error:  # asyncua's errors have no common base.
            await self.aclose()
            raise ControlError(explain(self._url, error)) from None

    async def _connect(self) -> Client:
        await self.aclose()
        self._client = client = new_client(self._url)
        await connect(client, self._url, self._security)
        # A server may number its namespaces anew each time that it starts.
        by_name = any(map(_namespace, self._configured.values()))
        namespaces = await client.get_namespace_array() if by_name else []
        self._ids = {key: _resolve(key, node, namespaces) for key, node in self._configured.items()}
        return client


def _parse(key: str, text: str) -> ua.NodeId:
    try:
        return ua.NodeId.from_string(text)
    except UaError:
        raise SourceError(
            f"bridge.nodes.{key} is {text!r}, which is no node id; "
            "write it as ns=2;s=Name or nsu=URI;s=Name"
        ) from None


def _namespace(node: ua.NodeId) -> str | None:
    return node.NamespaceUri if isinstance(node, ua.ExpandedNodeId) else None


def _resolve(key: str, node: ua.NodeId, namespaces: list[str]) -> ua.NodeId:
    uri = _namespace(node)
    if not uri:
        return ua.NodeId(node.Identifier, node.NamespaceIndex, node.NodeIdType)
    for spelling in (uri, unquote(uri)):  # in a node id, a semicolon is written %3B
        if spelling in namespaces:
            return ua.NodeId(node.Identifier, ua.Int16(namespaces.index(spelling)), node.NodeIdType)
    raise ControlError(
        f"bridge.nodes.{key} names the namespace {uri!r}, which the server does not have; "
        f"use one of {', '.join(map(repr, namespaces))}"
    )


def _number(key: str, value: ua.DataValue) -> tuple[float, ua.VariantType]:
    if value.StatusCode is not None and not value.StatusCode.is_good():
        raise ControlError(
            f"cannot read bridge.nodes.{key} ({value.StatusCode.name}); check its id and the PLC"
        )
    held = value.Value
    if held is None or not isinstance(held.Value, int | float) or not math.isfinite(held.Value):
        raise ControlError(f"bridge.nodes.{key} does not hold a number; check its id and the PLC")
    return held.Value, held.VariantType

"""From the configuration to a driver."""

import os
from collections.abc import AsyncIterator, Callable
from contextlib import aclosing, asynccontextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from edge.config.bridge import PASSWORD_VARIABLE, BridgeSection
from edge.config.control import SpindleSection
from edge.config.schema import required
from edge.errors import UsageError
from firmware_bridge.cnc.driver import Driver
from firmware_bridge.cnc.grbl_driver import GrblDriver
from firmware_bridge.cnc.linuxcnc_driver import LinuxCncDriver
from firmware_bridge.cnc.mtconnect.selection import Wishes

if TYPE_CHECKING:
    from firmware_bridge.cnc.mtconnect.driver import MtconnectDriver
    from firmware_bridge.cnc.opcua_driver import OpcUaDriver


@asynccontextmanager
async def open_driver(
    section: BridgeSection,
    spindle: SpindleSection | None = None,
    tell: Callable[[str], None] = lambda news: None,
    tool_note: Path | None = None,
) -> AsyncIterator[Driver]:
    """The configured driver. It connects when it is first read, and may `tell` what it found."""
    match section.driver:
        case "linuxcnc":
            async with aclosing(LinuxCncDriver(section.python)) as linuxcnc:
                yield linuxcnc
        case "grbl":
            url = required(section.port, "bridge.port")
            async with aclosing(GrblDriver(url, section.baud, tool_note)) as grbl:
                if section.sender_port:
                    await grbl.port.offer_to_sender(section.sender_port)
                yield grbl
        case "opcua":
            async with aclosing(_opcua_driver(section)) as opcua:
                yield opcua
        case "mtconnect":
            driver = _mtconnect_driver(section, required(spindle, "[spindle]"), tell)
            async with aclosing(driver) as mtconnect:
                yield mtconnect


def _mtconnect_driver(
    section: BridgeSection, spindle: SpindleSection, tell: Callable[[str], None]
) -> "MtconnectDriver":
    from firmware_bridge.cnc.mtconnect.driver import MtconnectDriver  # aiohttp is slow to import

    items = section.data_items.model_dump(exclude_none=True)
    wishes = Wishes(section.device, section.spindle, section.path, items)
    knob_range_pct = spindle.min_override_pct, spindle.max_override_pct
    return MtconnectDriver(required(section.url, "bridge.url"), wishes, knob_range_pct, tell)


def _opcua_driver(section: BridgeSection) -> "OpcUaDriver":
    if not find_spec("asyncua"):
        raise UsageError("the opcua driver needs asyncua; install Stillcut with its extra [opcua]")
    from firmware_bridge.cnc.opcua_driver import OpcUaDriver, Security

    security = None
    if section.cert_file and section.key_file and section.server_cert_file:
        files = (section.cert_file, section.key_file, section.server_cert_file)
        security = Security(*files, section.username, os.environ.get(PASSWORD_VARIABLE, ""))
    nodes = required(section.nodes, "[bridge.nodes]").model_dump()
    return OpcUaDriver(required(section.url, "bridge.url"), nodes, security)

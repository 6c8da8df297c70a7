"""Listening to the DAQ and the broker for a few seconds, without sending anything."""

import asyncio
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass, field

from edge.config.schema import Config, required
from edge.errors import UsageError
from edge.lifecycle import together
from edge.live.sources import open_source
from edge.messages.events import Kind, Notice
from edge.mqtt.broker import broker_for
from edge.mqtt.link import Link, Message
from firmware_bridge.block import Block
from firmware_bridge.daq.messages import SourceEvent
from firmware_bridge.errors import SourceError


@dataclass
class Sample:
    """All that came."""

    seconds: float
    blocks: list[Block] = field(default_factory=list)
    rate_hz: float | None = None
    daq_events: list[SourceEvent] = field(default_factory=list)
    broker_notices: list[Notice] = field(default_factory=list)
    reports: list[Message] = field(default_factory=list)


async def take_sample(config: Config, seconds: float) -> Sample:
    sample = Sample(seconds)
    async with AsyncExitStack() as stack:
        with suppress(UsageError):  # a monitor that is running hosts the broker already
            await stack.enter_async_context(broker_for(config.mqtt))
        await together(
            asyncio.sleep(seconds),
            _listen_to_daq(config, sample),
            _listen_to_broker(config, sample),
        )
    return sample


async def _listen_to_daq(config: Config, sample: Sample) -> None:
    try:
        async with open_source(required(config.daq, "[daq]")) as source:
            async for item in source:
                if isinstance(item, SourceEvent):
                    sample.daq_events.append(item)
                else:
                    sample.blocks.append(item.block)
                    sample.rate_hz = source.measured_rate_hz or sample.rate_hz
    except SourceError as error:
        sample.daq_events.append(SourceEvent(Kind.DAQ_DISCONNECTED, str(error), healthy=False))
    await asyncio.Event().wait()


async def _listen_to_broker(config: Config, sample: Sample) -> None:
    handlers = {"spindle/state": sample.reports.append}
    try:
        await Link(config.mqtt, config.name, handlers, sample.broker_notices.append).run()
    except UsageError as error:
        sample.broker_notices.append(Notice(Kind.BROKER_LOST, str(error)))
    await asyncio.Event().wait()

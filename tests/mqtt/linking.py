import asyncio
from contextlib import asynccontextmanager

from edge.mqtt.link import Link
from harness.processes import eventually


class Peer:
    """A link, with all that it has handed over."""

    def __init__(self, section, name="mill-1", topics=("state",), **options):
        self.messages, self.notices = [], []
        handlers = dict.fromkeys(topics, self.messages.append)
        self.link = Link(section, name, handlers, self.notices.append, **options)

    @asynccontextmanager
    async def running(self, *, connects=True):
        task = asyncio.create_task(self.link.run())
        try:
            await eventually(lambda: self.link.online if connects else self.notices, self.explain)
            yield self
        finally:
            task.cancel()
            await asyncio.wait([task])
        assert task.cancelled()

    def explain(self):
        return self.notices

    @property
    def payloads(self):
        return [message.payload for message in self.messages]

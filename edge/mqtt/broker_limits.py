"""What the embedded broker may keep. It lives in the monitor's memory, and amqtt sets no limits."""

from amqtt.broker import Broker, BrokerContext, RetainedApplicationMessage
from amqtt.plugins.base import BasePlugin
from amqtt.session import Session

# Well under what a client may fall behind, since amqtt sends them to each newcomer at once.
MAX_RETAINED = 200
MAX_RETAINED_BYTES = 256 * 1024
MAX_SUBSCRIPTIONS = 100
# Messages of QoS 2 that a client has begun and not finished. Common clients stop at 20.
MAX_UNFINISHED = 100
_MAX_UNFINISHED_BYTES = 1024 * 1024
_STATUS_BYTES = 1024


class RetainedLimit(BasePlugin[BrokerContext]):  # type: ignore[misc]
    """Makes room by forgetting the oldest retained topics, and Stillcut's own last of all."""

    async def on_broker_retained_message(self, **_: object) -> None:
        retained = self.context.retained_messages
        size = sum(map(_size, retained.values()))
        for message in sorted(retained.values(), key=_worth):
            if len(retained) <= MAX_RETAINED and size <= MAX_RETAINED_BYTES:
                break
            size -= _size(retained.pop(message.topic))


def _size(message: RetainedApplicationMessage) -> int:
    return len(message.topic) + len(message.data)


def _worth(message: RetainedApplicationMessage) -> tuple[bool, bool]:
    """A monitor's status is known by its last will, which is on the same topic."""
    levels, sender = message.topic.split("/"), message.source_session
    is_status = levels[::2] == ["stillcut", "status"] and _size(message) <= _STATUS_BYTES
    is_monitors = is_status and sender is not None and sender.will_topic == message.topic
    return is_monitors, is_monitors and sender is not None and sender.transitions.is_connected()


class UnsubscribedFilters(BasePlugin[BrokerContext]):  # type: ignore[misc]
    """amqtt would keep each filter for ever, though nobody subscribes to it any more."""

    async def on_broker_client_unsubscribed(self, *, topic: str, **_: object) -> None:
        if not self.context.subscriptions.get(topic):
            self.context.subscriptions.pop(topic, None)


def is_hoarding(broker: Broker, session: Session) -> bool:
    subscriptions = sum(
        subscriber is session for each in broker.subscriptions.values() for subscriber, _ in each
    )
    unfinished = [
        len(message.data) + len(message.topic) for message in session.inflight_in.values()
    ]
    return (
        subscriptions > MAX_SUBSCRIPTIONS
        or len(unfinished) > MAX_UNFINISHED
        or sum(unfinished) > _MAX_UNFINISHED_BYTES
    )


def forget(session: Session) -> None:
    """Mark a client as gone. amqtt does not when it has hung up itself, and then keeps it."""
    session.transitions.disconnect()
    session.inflight_in.clear()  # a retained message holds on to its sender

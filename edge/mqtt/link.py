"""A connection to the broker that outlasts outages, and carries nothing across them."""

import asyncio
import logging
import secrets
import socket
import ssl
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import aiomqtt
from aiomqtt.exceptions import MqttConnectError
from pydantic_core import from_json, to_json

from edge.config.mqtt import PASSWORD_VARIABLE, MqttSection
from edge.messages.events import Kind, Notice
from edge.mqtt.credentials import read_password, tls_context
from edge.mqtt.session import Session, connected

EVERY_MACHINE = "+"
MAX_MESSAGE_BYTES = 64 * 1024
MAX_UNREAD = 1000
MAX_UNSENT = 200

_ROOT = "stillcut"
# The broker sends the last will after 1.5 times this much silence.
_KEEPALIVE_S = 5
_ANSWER_S = 5.0
_FIRST_RETRY_S = 0.1
# Short, because the cut goes unwatched for this long after the broker is back.
_LONGEST_RETRY_S = 2.0

# Failures reach the user as notices, so the libraries' own account of them stays off the terminal.
_LOG = logging.getLogger(__name__)
_LOG.addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Message:
    """A message that came on `stillcut/<machine>/<topic>`."""

    machine: str
    topic: str
    payload: bytes
    retained: bool
    """The broker had stored it, and it may be of any age."""

    def fields(self) -> dict[str, object]:
        """Those of the JSON object that it holds, unchecked. Anything else has none."""
        try:
            document = from_json(self.payload)
        except ValueError:
            return {}
        return document if isinstance(document, dict) else {}


class Link:
    """One program's connection to the topics under `stillcut/<name>/`.

    `handlers` maps each topic to subscribe to, such as `spindle/state`, to what takes its
    messages. `notify` hears of `broker_connected`, `broker_lost` and `message_oversized`. Both are
    called in the event loop, and must not block. With `announce`, the link keeps the retained
    `status` topic true. Without a `section`, it goes where `run` hosts the embedded broker.
    """

    def __init__(
        self,
        section: MqttSection | None,
        name: str,
        handlers: Mapping[str, Callable[[Message], None]],
        notify: Callable[[Notice], None],
        *,
        announce: bool = False,
    ) -> None:
        self._is_configured = section is not None
        self._section = section or MqttSection()
        self._name = name
        self._handlers = handlers
        self._notify = notify
        self._announce = announce
        self._password = read_password(self._section)
        self._tls = tls_context(self._section)
        self._broker = f"the broker at {self._section.host}:{self._section.port}"
        # The same at each reconnection, so that the broker ends a dead predecessor at once, and
        # does not send its last will after we are back.
        self._identifier = _ROOT + secrets.token_hex(7)
        self._session: Session | None = None

    @property
    def online(self) -> bool:
        return self._session is not None

    def publish(self, topic: str, document: object, *, qos: int = 0) -> bool:
        """Send `document` as JSON without waiting. False means that it was dropped, for good.

        It may hold pydantic models, dataclasses and numpy values. NaN and infinity become null.
        """
        # A broker that confirms nothing is found out by the keep-alive.
        has_room = self._session is not None and len(self._session.unsent) < MAX_UNSENT
        return has_room and self._send(topic, document, qos, retain=False)

    async def run(self) -> None:
        """Stay connected until cancelled."""
        retry_s, last_trouble = _FIRST_RETRY_S, None
        while True:
            try:
                async with connected(self._new_client()) as session:
                    await self._subscribe(session.client)
                    retry_s, last_trouble = _FIRST_RETRY_S, None
                    await self._serve(session)
            except aiomqtt.MqttError as error:
                _raise_if_cancelled()
                trouble = self._explain(error)
                if trouble != last_trouble:
                    self._notify(Notice(Kind.BROKER_LOST, trouble))
                last_trouble = trouble
            await asyncio.sleep(retry_s)
            retry_s = min(2 * retry_s, _LONGEST_RETRY_S)

    def _new_client(self) -> aiomqtt.Client:
        # A client that was used before would send its unconfirmed messages again.
        will = aiomqtt.Will(self._path("status"), to_json({"online": False}), qos=1, retain=True)
        return aiomqtt.Client(
            self._section.host,
            self._section.port,
            identifier=self._identifier,
            username=self._section.username,
            password=self._password,
            tls_context=self._tls,
            will=will if self._announce else None,
            clean_session=True,
            keepalive=_KEEPALIVE_S,
            timeout=_ANSWER_S,
            max_queued_incoming_messages=MAX_UNREAD,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
            logger=_LOG,
        )

    async def _subscribe(self, client: aiomqtt.Client) -> None:
        if self._handlers:
            await client.subscribe([(self._path(topic), 1) for topic in self._handlers])
        _raise_if_cancelled()

    async def _serve(self, session: Session) -> None:
        self._session = session
        try:
            self._send_status(online=True)
            self._notify(Notice(Kind.BROKER_CONNECTED, f"connected to {self._broker}"))
            async for message in session.client.messages:
                self._deliver(message)
        except aiomqtt.MqttError:
            raise
        except BaseException:
            # We are leaving politely, so the broker will not send the last will.
            self._send_status(online=False)
            await session.flush()
            raise
        finally:
            self._session = None

    def _deliver(self, message: aiomqtt.Message) -> None:
        # amqtt also hands over retained messages that nobody here subscribed to.
        root, _, rest = message.topic.value.partition("/")
        machine, _, topic = rest.partition("/")
        handler = self._handlers.get(topic)
        if handler is None or root != _ROOT or self._name not in (machine, EVERY_MACHINE):
            return
        if len(message.payload) > MAX_MESSAGE_BYTES:
            problem = (
                f"dropped {len(message.payload)} bytes on {topic}, where the limit is "
                f"{MAX_MESSAGE_BYTES}; find the program that sends them"
            )
            self._notify(Notice(Kind.MESSAGE_OVERSIZED, problem))
        else:
            handler(Message(machine, topic, message.payload, bool(message.retain)))

    def _send_status(self, *, online: bool) -> None:
        if self._announce:
            self._send("status", {"online": online}, qos=1, retain=True)

    def _send(self, topic: str, document: object, qos: int, *, retain: bool) -> bool:
        if self._session is None:
            return False
        payload = to_json(document, inf_nan_mode="null", fallback=lambda array: array.tolist())
        self._session.send(self._path(topic), payload, qos, retain=retain)
        return True

    def _path(self, topic: str) -> str:
        return f"{_ROOT}/{self._name}/{topic}"

    def _explain(self, error: aiomqtt.MqttError) -> str:
        cause = error.__context__
        if isinstance(error, MqttConnectError):
            return (
                f"{self._broker} refused the login ({error.rc}); check mqtt.username, "
                f"and the password in mqtt.password_file or {PASSWORD_VARIABLE}"
            )
        if isinstance(cause, ssl.SSLCertVerificationError):
            return (
                f"the certificate of {self._broker} is not trusted ({cause.verify_message}); "
                "check mqtt.ca_file, and that mqtt.host is a name on the certificate"
            )
        if isinstance(cause, ssl.SSLError | ConnectionResetError | TimeoutError):
            return (
                f"{self._broker} broke off or did not answer; check the network, mqtt.port, "
                "and whether that port wants TLS (mqtt.ca_file) or a certificate (mqtt.cert_file)"
            )
        if not isinstance(cause, OSError):
            return f"lost the connection to {self._broker}; trying again"
        remedy = (
            "start it, or check mqtt.host and mqtt.port"
            if self._is_configured
            else "start 'stillcut run', which hosts it, or add an [mqtt] section"
        )
        return f"cannot reach {self._broker} ({cause.strerror}); {remedy}"


def _raise_if_cancelled() -> None:
    """aiomqtt can lose a cancellation that coincides with an answer or an error."""
    task = asyncio.current_task()
    if task and task.cancelling():
        raise asyncio.CancelledError

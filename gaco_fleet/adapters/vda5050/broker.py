"""The MQTT connection. paho's thread keeps it open, and stores messages for `collect`."""

import json
import ssl
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import paho.mqtt.client as mqtt

from gaco_fleet.adapters.vda5050.options import PREFIX, BrokerOptions
from gaco_fleet.adapters.vda5050.order import new_id
from gaco_fleet.adapters.vda5050.writer import Json
from gaco_fleet.errors import InputError

KEEPALIVE = 10  # seconds
LONGEST_RETRY = 4  # seconds between attempts to connect
REFUSED = 128  # the least code with which a broker refuses a subscription
CLAIM_TOPIC = "/gaco_fleet/manager/claim"  # after an interface and a version, as in uagv/v2
MOST_CLAIMS = 1000  # kept between two turns


class MqttMessage(NamedTuple):
    topic: str
    payload: bytes
    retained: bool = False


class _PahoClient(mqtt.Client):
    """It keeps the cause of a failure, which paho does not tell, and survives a TLS error."""

    failure = ""

    def reconnect(self) -> Any:
        with self._noting_failure():
            return super().reconnect()

    def _sock_recv(self, bufsize: int) -> Any:
        with self._noting_failure():
            return super()._sock_recv(bufsize)

    def _sock_send(self, buf: Any) -> Any:
        with self._noting_failure():
            return super()._sock_send(buf)

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        """paho 1 connects again after a ConnectionError, but any other OSError ends its thread."""
        try:
            yield
        except BlockingIOError:
            raise
        except OSError as error:
            self.failure = str(getattr(error, "verify_message", None) or error.strerror or error)
            raise ConnectionError(self.failure) from error


class Broker:
    """The constructor reads the credentials, and raises InputError if they cannot be used."""

    def __init__(self, options: BrokerOptions) -> None:
        self._host, self._port = options.host, options.port or (8883 if options.uses_tls else 1883)
        self.address = f"{self._host}:{self._port}"
        self.session = 0  # counts connections made and lost, so it is odd while there is one
        self._lock = threading.Lock()
        self._latest: dict[str, MqttMessage] = {}  # only the newest of each topic matters
        self._claims: deque[bytes] = deque(maxlen=MOST_CLAIMS)
        self._topics: dict[str, int] = {}
        # paho 2 must be told which callbacks it has; these fit both kinds.
        versions = getattr(mqtt, "CallbackAPIVersion", None)
        kind = {"callback_api_version": versions.VERSION2} if versions else {}
        self._client = client = _PahoClient(client_id=new_id("gacofleet"), **kind)
        client.on_connect, client.on_disconnect = self._on_connect, self._on_disconnect
        client.on_message, client.on_subscribe = self._on_message, self._on_subscribe
        client.reconnect_delay_set(1, LONGEST_RETRY)
        if options.username:
            client.username_pw_set(options.username, _password(options.password_file))
        if options.uses_tls:
            client.tls_set_context(_tls(options))

    @property
    def is_connected(self) -> bool:
        return self.session % 2 == 1

    @property
    def failure(self) -> str:
        return self._client.failure

    def start(self) -> None:
        self._client.connect_async(self._host, self._port, KEEPALIVE)
        self._client.loop_start()

    def close(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def subscribe(self, topics: dict[str, int]) -> None:
        """Replace all subscriptions. `topics` gives the QoS of each."""
        with self._lock:
            old, self._topics = self._topics, topics
        if gone := [topic for topic in old if topic not in topics]:
            self._client.unsubscribe(gone)
        if self.is_connected and (new := [item for item in topics.items() if item[0] not in old]):
            self._client.subscribe(new)

    def publish(self, topic: str, message: Json) -> None:
        if self.is_connected:
            self._client.publish(topic, json.dumps(message, separators=(",", ":")))

    def collect(self) -> list[MqttMessage]:
        with self._lock:
            latest, self._latest = self._latest, {}
        return list(latest.values())

    def collect_claims(self) -> list[bytes]:
        return [self._claims.popleft() for _ in range(len(self._claims))]

    def _on_connect(self, _: Any, __: Any, ___: Any, code: Any, *rest: Any) -> None:
        if code != 0:
            reason = mqtt.connack_string(code) if isinstance(code, int) else code
            self._client.failure = f"it refuses us: {reason}"
            return
        self._client.failure = ""
        with self._lock:  # subscribe first, so that no answer to this session is missed
            if self._topics:
                self._client.subscribe(list(self._topics.items()))
            self.session += 1 + self.is_connected

    def _on_disconnect(self, *_: Any) -> None:
        self.session += self.is_connected
        self._client.failure = self.failure or "the connection was closed"
        self.collect()

    def _on_subscribe(self, _: Any, __: Any, ___: Any, codes: Any, *rest: Any) -> None:
        if any(getattr(code, "value", code) >= REFUSED for code in codes):
            self._client.failure = "it refuses to let us read some of our topics"

    def _on_message(self, _: Any, __: Any, message: Any) -> None:
        if message.topic.endswith(CLAIM_TOPIC):
            if not message.retain:  # a retained claim may be from a manager that is long gone
                self._claims.append(message.payload)
            return
        with self._lock:
            self._latest.pop(message.topic, None)
            self._latest[message.topic] = MqttMessage(
                message.topic, message.payload, message.retain
            )


def _password(file: str) -> str | None:
    """No error quotes the parameter, in case it is the password itself."""
    if not file:
        return None
    try:
        with Path(file).expanduser().open(encoding="utf-8-sig") as lines:
            password = lines.readline(4096).rstrip("\r\n")
    except OSError as error:
        raise InputError(f"{PREFIX}password_file cannot be read: {error.strerror}") from None
    except (ValueError, RuntimeError):
        raise InputError(f"{PREFIX}password_file cannot be read as UTF-8 text") from None
    if not password:
        raise InputError(f"{PREFIX}password_file has no password on its first line")
    return password


def _tls(options: BrokerOptions) -> ssl.SSLContext:
    def encrypted() -> str:
        raise InputError(f"{PREFIX}key_file has a passphrase; give a key without one")

    name = "ca_file"
    try:
        context = ssl.create_default_context(cafile=options.ca_file or None)
        if options.cert_file:
            name = "cert_file or key_file"
            context.load_cert_chain(options.cert_file, options.key_file or None, encrypted)
    except ssl.SSLError as error:
        raise InputError(f"{PREFIX}{name} cannot be used: {error.reason or 'not PEM'}") from None
    except OSError as error:
        raise InputError(f"{PREFIX}{name} cannot be read: {error.strerror}") from None
    return context

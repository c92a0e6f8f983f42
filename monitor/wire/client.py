"""A subscriber that fetches what it missed, reconnects, and reports a silent service."""

import time
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from math import ceil
from typing import Self

import msgspec
import zmq

from drivers.errors import InputError
from monitor.wire.access import Credentials, Endpoint, Socket
from monitor.wire.commands import Command, Fetch, Reply
from monitor.wire.messages import (
    DEFAULT_ENDPOINT,
    KEPT_KINDS,
    KeptKind,
    Link,
    Message,
    Reset,
    StatusMessage,
    WaveMessage,
)

__all__ = ["Answer", "Client", "Credentials", "News"]

SILENCE_S = 2.0  # four statuses in a row
_REDIAL_S = 10.0
_ANSWER_S = 3.0
_FETCH_ATTEMPTS = 2
_MOST_PER_POLL = 2000  # so that a fast replay cannot starve the caller
_KINDS = (*KEPT_KINDS, "wave", "status")


class Answer(msgspec.Struct, frozen=True, tag_field="kind", tag="answer"):
    """The reply to a command from `Client.send`. One to a `Fetch` of the client's own means a lasting gap."""

    id: int
    command: Command
    reply: Reply


News = Message | Reset | Link | Answer


@dataclass(frozen=True)
class _Asked:
    command: Command
    deadline: float


class Client:
    """Delivers a bed's beats, alarms and markers once each and in order, from the start of its session.

    It has no thread: everything happens inside `poll`, and what a slow caller misses is fetched afterwards.
    Statuses always come; "wave" may be added to `kinds`.
    """

    def __init__(
        self,
        endpoint: str = DEFAULT_ENDPOINT,
        *,
        kinds: Collection[str] = KEPT_KINDS,
        credentials: Credentials | None = None,
    ) -> None:
        if unknown := set(kinds) - set(_KINDS):  # a slip would otherwise look like a patient with no alarms
            raise InputError(f"kinds takes a list out of {', '.join(_KINDS)}; there is no {min(unknown)!r}")
        self.endpoint = endpoint
        self.status: StatusMessage | None = None
        self._address = Endpoint.parse(endpoint)
        self._kinds = {"status", *kinds}
        self._credentials = credentials
        self._decoder: msgspec.json.Decoder[Message] = msgspec.json.Decoder(Message)
        self._ids = count(1)
        self._news: list[News] = []
        self._asked: dict[int, _Asked] = {}
        self._control: Socket | None = None
        self._heard_at = time.monotonic()
        self._link_up: bool | None = None
        self._begin("")
        self._dial()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Let go of the sockets."""
        self._subscriber.close()
        self._hang_up()

    def poll(self, timeout_s: float = 0.0) -> list[News]:
        """What has arrived, waiting at most `timeout_s` for anything to."""
        deadline = time.monotonic() + timeout_s
        self._work(0)
        while not self._news and (left_s := deadline - time.monotonic()) > 0:
            self._work(left_s)
        news, self._news = self._news, []
        return news

    def send(self, command: Command) -> int:
        """Send a command without waiting. `poll` gives its `Answer`, with this id, also if it fails."""
        number = next(self._ids)
        if self.status is None:
            self._fail(number, command)
            return number
        if self._control is None:
            self._control = self._connect(zmq.DEALER, Endpoint(self._address.host, self.status.control_port))
        with suppress(zmq.Again):  # it then times out like any other command that does not get through
            self._control.send_multipart([b"%d" % number, msgspec.json.encode(command)], zmq.NOBLOCK)
        self._asked[number] = _Asked(command, time.monotonic() + _ANSWER_S)
        return number

    def request(self, command: Command) -> Reply:
        """Send a command and wait for its reply. What arrives meanwhile is kept for `poll`."""
        self._work(0)
        while self.status is None and self._link_up is not False:
            self._work(SILENCE_S)
        number = self.send(command)
        while True:
            for index, news in enumerate(self._news):
                if isinstance(news, Answer) and news.id == number:
                    del self._news[index]
                    return news.reply
            self._work(_ANSWER_S)

    def _dial(self) -> None:
        self._subscriber = self._connect(zmq.SUB, self._address)
        self._subscriber.subscribe(b"")  # narrowed once the bed's name is known
        self._bed: str | None = None
        self._dialled_at = time.monotonic()

    def _connect(self, kind: int, endpoint: Endpoint) -> Socket:
        socket: Socket = zmq.Context.instance().socket(kind)
        socket.linger = 0
        socket.ipv6 = endpoint.is_ipv6
        if self._credentials:
            self._credentials.use(socket)
        try:
            socket.connect(str(endpoint))
        except zmq.ZMQError as error:
            socket.close()
            raise InputError(f"cannot connect to {endpoint}: {zmq.strerror(error.errno or 0)}") from error
        return socket

    def _hang_up(self) -> None:
        if self._control is not None:
            self._control.close()
            self._control = None

    def _work(self, timeout_s: float) -> None:
        poller = zmq.Poller()
        for socket in filter(None, (self._subscriber, self._control)):
            poller.register(socket, zmq.POLLIN)
        poller.poll(ceil(min(timeout_s, 0.1) * 1000))
        for _ in range(_MOST_PER_POLL):
            if not (frames := _receive(self._subscriber)):
                break
            try:
                self._hear(self._decoder.decode(frames[-1]))
            except (msgspec.MsgspecError, UnicodeError):
                continue  # a kind from a later version, or another program altogether
        while self._control is not None and (frames := _receive(self._control)):
            self._answered(int(frames[0]), msgspec.json.decode(frames[-1], type=Reply))
        now = time.monotonic()
        if any(asked.deadline < now for asked in self._asked.values()):
            self._hang_up()  # a queued acknowledgement must not reach the service minutes later
            asked, self._asked = self._asked, {}
            for number, unanswered in asked.items():
                self._fail(number, unanswered.command)
        if now - self._heard_at > SILENCE_S:
            self._set_link(up=False)
        if now - max(self._heard_at, self._dialled_at) > _REDIAL_S:
            # TCP alone never notices that the other machine has lost power. ZeroMQ's heartbeats would, but they
            # abort the whole process if they time out while its queue is full (libzmq issue 3937).
            self._subscriber.close()
            self._dial()
            if not self._asked:
                self._hang_up()

    def _set_link(self, *, up: bool) -> None:
        if up != self._link_up:
            self._link_up = up
            self._news.append(Link(self.endpoint, up))

    def _begin(self, session: str) -> None:
        self._session = session
        self._last = {kind: 0 for kind in KEPT_KINDS if kind in self._kinds}  # the latest `seq` delivered
        self._complete_to = 0  # nothing up to this `seq` is missing
        self._waiting: list[Message] = []  # held back behind a gap
        self._fetch_id: int | None = None
        self._failed_fetches = 0

    def _hear(self, message: Message) -> None:
        self._heard_at = time.monotonic()
        self._set_link(up=True)
        if message.bed != self._bed:
            self._subscribe(message.bed)
        if message.session != self._session:
            self._release()
            self._asked.pop(self._fetch_id or 0, None)
            self._begin(message.session)
            self._news.append(Reset(message.bed, message.session))
        if isinstance(message, StatusMessage):
            self._hear_status(message)
        elif isinstance(message, WaveMessage):
            if "wave" in self._kinds:
                self._news.append(message)
        elif _kind(message) in self._last:
            self._hear_kept(message)

    def _subscribe(self, bed: str) -> None:
        for kind in self._kinds:
            self._subscriber.subscribe(f"{bed}.{kind}")
        if self._bed is None:
            self._subscriber.unsubscribe(b"")
        self._bed = bed

    def _hear_status(self, status: StatusMessage) -> None:
        if self.status and self.status.control_port != status.control_port:
            self._hang_up()
        self.status = status
        if status.state == "stopped":
            self._release()
        elif all(status.last[kind] <= seq for kind, seq in self._last.items()):
            self._complete_to = status.seq
        elif self._fetch_id is None:
            self._fetch(self._complete_to)
        self._news.append(status)

    def _hear_kept(self, message: Message) -> None:
        if self._waiting or self._fetch_id or message.prev > self._last[_kind(message)]:
            self._waiting.append(message)  # the next status starts the fetch
        else:
            self._deliver(message)

    def _deliver(self, message: Message) -> None:
        if message.seq > self._last[_kind(message)]:
            self._last[_kind(message)] = message.seq
            self._news.append(message)

    def _release(self) -> None:
        """The gap cannot be filled any more: pass on what came after it."""
        for message in self._waiting:
            self._deliver(message)
        self._waiting = []

    def _fetch(self, after: int) -> None:
        self._fetch_id = self.send(Fetch(after, tuple(self._last)))

    def _answered(self, number: int, reply: Reply) -> None:
        if (asked := self._asked.pop(number, None)) is None:
            return
        if number != self._fetch_id:
            self._news.append(Answer(number, asked.command, reply))
            return
        self._fetch_id, self._failed_fetches = None, 0
        if reply.session != self._session:
            return
        for payload in reply.messages:
            message = self._decoder.decode(payload)
            self._deliver(message)
            self._complete_to = message.seq
        if reply.more:
            self._fetch(self._complete_to)
        else:
            waiting, self._waiting = self._waiting, []
            for message in waiting:
                self._hear_kept(message)

    def _fail(self, number: int, command: Command) -> None:
        if number == self._fetch_id:
            self._fetch_id = None
            self._failed_fetches += 1
            if self._failed_fetches < _FETCH_ATTEMPTS or self.status is None:
                return
            # The control port is out of reach, perhaps behind a firewall. New alarms must still get through.
            self._release()
            self._last = {kind: max(seq, self.status.last[kind]) for kind, seq in self._last.items()}
        self._news.append(Answer(number, command, Reply(self._session, "the service does not answer")))


def _kind(message: Message) -> KeptKind:
    return message.__struct_config__.tag  # type: ignore[return-value]


def _receive(socket: Socket) -> list[bytes]:
    try:
        return socket.recv_multipart(zmq.NOBLOCK)
    except zmq.Again:
        return []

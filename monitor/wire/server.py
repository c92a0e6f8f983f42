"""A service's sockets: PUB for messages, ROUTER for commands, and the gate in front of both."""

import logging
import socket
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from math import ceil
from typing import cast

import msgspec
import zmq
from zmq.utils import z85

from drivers.errors import InputError
from monitor.wire.access import MAX_PORT, Endpoint, KeyFolder, Right, Socket, is_loopback
from monitor.wire.background import in_background
from monitor.wire.commands import MAX_COMMAND_BYTES, Command, Fetch, Reply

log = logging.getLogger(__name__)

_QUEUED_MESSAGES = 5000  # for each subscriber; past that it misses messages, and can fetch them later
_QUEUED_REPLIES = 16
_MOST_WAITING = 8  # replies that are not ready yet
_WAITING_S = 0.005  # between two looks at them
_KEYS_S = 0.5  # the longest wait for the folder of keys
_LINGER_MS = 2000  # time for the last alert to leave at a shutdown

Later = Callable[[], Reply | None]  # asked at every turn of the loop, until it has the reply
Handler = Callable[[Command], Reply | Later]


class Server:
    """Open to this machine alone, unless it has `keys` or is `insecure`. The `owner_key` may always control it."""

    def __init__(
        self,
        endpoint: str,
        *,
        control_port: int = 0,
        keys: KeyFolder | None = None,
        insecure: bool = False,
        owner_key: str | None = None,
    ) -> None:
        wanted = Endpoint.parse(endpoint)
        if not (is_loopback(wanted.host) or keys or insecure):
            raise InputError(f"{endpoint} is open to other machines: give --keys (see `presyncope keys`) or --insecure")
        if not 0 <= control_port <= MAX_PORT:
            raise InputError(f"--control-port must be from 0 to {MAX_PORT}, not {control_port}")
        self._keys = keys
        self._owner_key = owner_key
        self._own = keys.server() if keys else None
        self._decoder: msgspec.json.Decoder[Command] = msgspec.json.Decoder(Command)
        self._waiting: deque[tuple[list[zmq.Frame], Later]] = deque()
        self._lookup: Future[Right | None] | None = None
        self._known_rights: dict[bytes, Right] = {}
        self._context = zmq.Context()
        self._gate = self._context.socket(zmq.REP)
        self._gate.bind("inproc://zeromq.zap.01")
        try:
            self._publisher, self.endpoint = self._bind(zmq.PUB, wanted, _QUEUED_MESSAGES, "--publish")
            control = Endpoint(wanted.host, control_port)
            self._control, control = self._bind(zmq.ROUTER, control, _QUEUED_REPLIES, "--control-port")
        except InputError:
            self._context.destroy(linger=0)
            raise
        self.control_port = control.port
        self._woken, self._waker = socket.socketpair()
        self._waker.setblocking(False)
        self._poller = zmq.Poller()
        for source in (self._gate, self._control, self._woken.fileno()):
            self._poller.register(source, zmq.POLLIN)

    def broadcast(self, topic: str, payload: bytes) -> None:
        """Send a message to every subscriber of its topic. It never waits for one."""
        self._publisher.send_multipart([topic.encode(), payload])

    def wake(self) -> None:
        """End `wait` early. Safe from any thread."""
        try:
            self._waker.send(b"\0")
        except OSError:
            return  # already full of wake-ups, or closed

    def wait(self, timeout_s: float, handle: Handler, refuse: Callable[[str], Reply]) -> None:
        """Sleep until woken, and take at most one command, so that no client can hold up the beats."""
        self.answer_waiting(refuse)
        ready = dict(self._poller.poll(ceil(1000 * (min(timeout_s, _WAITING_S) if self._waiting else timeout_s))))
        if self._woken.fileno() in ready:
            self._woken.recv(4096)
        if self._gate in ready:
            self._admit()
        if self._control in ready:
            *route, request = self._control.recv_multipart(copy=False)
            try:
                command = self._command(request)
                # A flood of readers' requests must not keep the operator from acknowledging an alarm.
                if len(self._waiting) >= _MOST_WAITING and not command.controls and not isinstance(command, Fetch):
                    raise InputError("the service is busy; ask again")
                reply = handle(command)
            except (InputError, OSError) as error:
                reply = refuse(str(error))
            if isinstance(reply, Reply):
                self._send(route, reply)
            elif not self._answer(route, reply, refuse):
                self._waiting.append((route, reply))

    def answer_waiting(self, refuse: Callable[[str], Reply]) -> None:
        """Send the replies that have become ready."""
        for _ in range(len(self._waiting)):
            waiting = self._waiting.popleft()
            if not self._answer(*waiting, refuse):
                self._waiting.append(waiting)

    def close(self) -> None:
        """Give the last messages a moment to leave, and let go of the ports."""
        self._gate.close(linger=0)
        self._context.destroy()
        self._woken.close()
        self._waker.close()

    def _answer(self, route: list[zmq.Frame], later: Later, refuse: Callable[[str], Reply]) -> bool:
        try:
            reply = later()
        except (InputError, OSError) as error:
            reply = refuse(str(error))
        if reply:
            self._send(route, reply)
        return reply is not None

    def _send(self, route: list[zmq.Frame], reply: Reply) -> None:
        self._control.send_multipart([*route, msgspec.json.encode(reply, enc_hook=float)])  # NumPy's scalars

    def _bind(self, kind: int, endpoint: Endpoint, queue: int, flag: str) -> tuple[Socket, Endpoint]:
        bound: Socket = self._context.socket(kind)
        # A connection keeps the linger that held at `bind`. With the default, which is endless, a subscriber
        # that leaves at the moment of a shutdown would hold the shutdown up for ever.
        bound.linger = _LINGER_MS
        bound.sndhwm = bound.rcvhwm = queue
        bound.maxmsgsize = 8 * MAX_COMMAND_BYTES  # beyond this ZeroMQ drops the connection unread
        bound.ipv6 = endpoint.is_ipv6
        if self._own:
            bound.curve_secretkey = self._own.secret.encode()
            bound.curve_server = True
        try:
            bound.bind(str(endpoint))
        except zmq.ZMQError as error:
            bound.close(linger=0)
            cause = "another program is using it" if error.errno == zmq.EADDRINUSE else zmq.strerror(error.errno or 0)
            raise InputError(f"cannot listen on {endpoint}: {cause}; choose another with {flag}") from error
        return bound, Endpoint.parse(cast(bytes, bound.last_endpoint).decode())

    def _admit(self) -> None:
        """Answer ZeroMQ's question (RFC 27) whether a CURVE client may connect, and note its right."""
        version, request_id, _domain, address, _identity, _mechanism, *credentials = self._gate.recv_multipart()
        right = self._right_of(credentials[0]) if credentials else None
        if right is None:
            log.warning("refused a client at %s: its key is not on the list", address.decode())
        self._gate.send_multipart([version, request_id, b"200" if right else b"400", b"", (right or "").encode(), b""])

    def _right_of(self, public_key: bytes) -> Right | None:
        if z85.encode(public_key).decode() == self._owner_key:
            return "control"
        if self._own and z85.encode(public_key) == self._own.public.encode():
            return "read"  # whoever runs the service may check on it
        if self._keys and (self._lookup is None or self._lookup.done()):
            self._lookup = in_background(partial(self._keys.right_of, public_key))
            with suppress(TimeoutError):
                right = self._lookup.result(_KEYS_S)
                self._known_rights.pop(public_key, None)
                self._known_rights |= {public_key: right} if right else {}
        return self._known_rights.get(public_key)  # while the disk is stalled, as it last said

    def _command(self, request: zmq.Frame) -> Command:
        if len(request.bytes) > MAX_COMMAND_BYTES:
            raise InputError(f"a command may have at most {MAX_COMMAND_BYTES} bytes")
        try:
            command = self._decoder.decode(request.bytes)
        except msgspec.ValidationError as error:
            raise InputError(f"a wrong key or value: {error}") from error
        except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
            raise InputError(f"not a command: {error}") from error
        if command.controls and not self._may_control(request):
            raise InputError("this client may only read")
        return command

    def _may_control(self, request: zmq.Frame) -> bool:
        # With no keys nobody is known, so control stays with this machine even under --insecure.
        origin = str(request.get("User-Id" if self._keys else "Peer-Address"))
        return origin == "control" if self._keys else is_loopback(origin)

"""A service's sockets: PUB for messages, ROUTER for commands, and the gate in front of both."""

import logging
import socket
from collections.abc import Callable
from math import ceil
from typing import cast

import msgspec
import zmq
from zmq.utils import z85

from drivers.errors import InputError
from monitor.wire.access import MAX_PORT, Endpoint, KeyFolder, Right, Socket, is_loopback
from monitor.wire.commands import MAX_COMMAND_BYTES, Command, Reply

log = logging.getLogger(__name__)

_QUEUED_MESSAGES = 5000  # for each subscriber; past that it misses messages, and can fetch them later
_QUEUED_REPLIES = 16
_LINGER_MS = 2000  # time for the last alert to leave at a shutdown

Handler = Callable[[Command], Reply]


class Server:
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
        self._publisher.send_multipart([topic.encode(), payload])

    def wake(self) -> None:
        """End `wait` early. Safe from any thread."""
        try:
            self._waker.send(b"\0")
        except OSError:
            return  # already full of wake-ups, or closed

    def wait(self, timeout_s: float, handle: Handler, refuse: Callable[[str], Reply]) -> None:
        """Sleep until woken, and answer at most one command, so that no client can hold up the beats."""
        ready = dict(self._poller.poll(ceil(timeout_s * 1000)))
        if self._woken.fileno() in ready:
            self._woken.recv(4096)
        if self._gate in ready:
            self._admit()
        if self._control in ready:
            *route, request = self._control.recv_multipart(copy=False)
            try:
                reply = handle(self._command(request))
            except (InputError, OSError) as error:
                reply = refuse(str(error))
            self._control.send_multipart([*route, msgspec.json.encode(reply)])

    def close(self) -> None:
        self._gate.close(linger=0)
        self._context.destroy()
        self._woken.close()
        self._waker.close()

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
        return self._keys.right_of(public_key) if self._keys else None

    def _command(self, request: zmq.Frame) -> Command:
        if len(request.bytes) > MAX_COMMAND_BYTES:
            raise InputError(f"a command may have at most {MAX_COMMAND_BYTES} bytes")
        try:
            command = self._decoder.decode(request.bytes)
        except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
            raise InputError(f"not a command: {error}") from error
        if command.controls and not self._may_control(request):
            raise InputError("this client may only read")
        return command

    def _may_control(self, request: zmq.Frame) -> bool:
        # With no keys nobody is known, so control stays with this machine even under --insecure.
        origin = str(request.get("User-Id" if self._keys else "Peer-Address"))
        return origin == "control" if self._keys else is_loopback(origin)

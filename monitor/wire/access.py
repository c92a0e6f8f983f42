"""Who may connect, and who may control: endpoints, CURVE keys and rights."""

import ipaddress
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal, TypeVar

import msgspec
import zmq
from zmq.utils import z85

from drivers.errors import InputError, file_error
from monitor.storage.saving import as_json, read_json, save_private

MAX_PORT = 65_535

Socket = zmq.Socket[bytes]
Right = Literal["read", "control"]
_Key = Annotated[str, msgspec.Meta(pattern=r"^[0-9a-zA-Z.\-:+=^!/*?&<>()\[\]{}@%$#]{40}$")]
_Stored = TypeVar("_Stored")


@dataclass(frozen=True)
class Endpoint:
    """A TCP address, which prints as ZeroMQ spells it."""

    host: str
    port: int  # 0 asks for any free one

    @classmethod
    def parse(cls, text: str) -> "Endpoint":
        """Read `tcp://HOST:PORT`, with or without the `tcp://`."""
        found = re.fullmatch(r"(?:tcp://)?([\w.*-]+|\[[0-9a-fA-F:]+\]):(\d{1,5}|\*)", text, re.ASCII)
        if not found or int(port := found[2].replace("*", "0")) > MAX_PORT:
            raise InputError(f"{text!r} is not an endpoint; write it like tcp://127.0.0.1:5556")
        return cls("127.0.0.1" if found[1] == "localhost" else found[1], int(port))

    def __str__(self) -> str:
        return f"tcp://{self.host}:{self.port or '*'}"

    @property
    def local(self) -> "Endpoint":
        """Where this machine reaches a socket that was bound here."""
        wildcards = {"*": "127.0.0.1", "0.0.0.0": "127.0.0.1", "[::]": "[::1]"}
        return Endpoint(wildcards.get(self.host, self.host), self.port)

    @property
    def is_ipv6(self) -> bool:
        """Whether a socket needs ZeroMQ's IPv6 option for it."""
        return self.host.startswith("[")


def is_loopback(host: str) -> bool:
    """Whether an address is one that only this machine can reach."""
    try:
        return ipaddress.ip_address(host.strip("[]").removeprefix("::ffff:")).is_loopback
    except ValueError:
        return False


class Credentials(msgspec.Struct, frozen=True):
    """A key pair, and the public key of the service that it belongs with."""

    server: _Key
    public: _Key
    secret: _Key

    @classmethod
    def load(cls, path: Path | str) -> "Credentials":
        """Read a key file from `presyncope keys`."""
        return _read(Path(path), cls)

    def use(self, socket: Socket) -> None:
        """Make a client's socket connect with these keys."""
        socket.curve_serverkey = self.server.encode()
        socket.curve_publickey = self.public.encode()
        socket.curve_secretkey = self.secret.encode()


class _Allowed(msgspec.Struct, frozen=True):
    public: _Key
    right: Right


@dataclass(frozen=True)
class KeyFolder:
    """`server.key`, the list of clients in `allowed/`, and each client's own `NAME.key` to hand out."""

    path: Path

    def server(self) -> Credentials:
        """The service's own keys."""
        return Credentials.load(self.path / "server.key")

    def guest(self) -> Credentials:
        """A new key that is on no list. A service admits it only as its `owner_key`."""
        return Credentials(self.server().public, *_key_pair())

    def add_client(self, name: str, right: Right) -> Path:
        """Make a client's key, and the service's if it has none yet. Returns the file to hand out."""
        if not re.fullmatch(r"\w[\w-]*", name) or name.lower() == "server":
            raise InputError(f"{name!r} cannot name a client: use letters, digits, - and _, and not 'server'")
        key_file, entry = self.path / f"{name}.key", self.path / "allowed" / f"{name}.json"
        if key_file.exists() or entry.exists():
            raise InputError(f"{self.path} already has a client called {name}")
        if not (self.path / "server.key").exists():
            public, secret = _key_pair()
            _write(self.path / "server.key", Credentials(public, public, secret))
        public, secret = _key_pair()
        _write(key_file, Credentials(self.server().public, public, secret))
        _write(entry, _Allowed(public, right))
        return key_file

    def right_of(self, public_key: bytes) -> Right | None:
        """Looked up at each connection, so that deleting an entry needs no restart."""
        for entry in (self.path / "allowed").glob("*.json"):
            try:
                allowed = _read(entry, _Allowed)
            except (InputError, OSError):
                continue  # one damaged entry must not lock the others out
            if allowed.public.encode() == z85.encode(public_key):
                return allowed.right
        return None


def _key_pair() -> tuple[str, str]:
    public, secret = zmq.curve_keypair()
    return public.decode(), secret.decode()


def _read(path: Path, kind: type[_Stored]) -> _Stored:
    try:
        return read_json(path, kind)
    except msgspec.MsgspecError as error:
        raise file_error(path, "not a key file from `presyncope keys`") from error


def _write(path: Path, content: msgspec.Struct) -> None:
    save_private(path, as_json(content))

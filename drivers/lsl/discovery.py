"""Finding the streams that are on the network. How far the search goes is set in LSL's own `lsl_api.cfg`."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from drivers.errors import InputError, require

SEARCH_S = 1.0  # pylsl warns that under half a second finds only some of the streams
_PATIENCE_S = 8.0  # for a sender that is started together with the monitor
_LONGEST_TEXT = 100


@dataclass(frozen=True, order=True)
class FoundStream:
    """What a stream says of itself to anyone who asks."""

    name: str
    kind: str  # LSL's "type", such as ECG or Markers
    host: str
    source_id: str  # stays the same when its sender is restarted, if the sender takes care of that
    channels: int
    rate_hz: float  # 0 if its samples come irregularly
    info: Any = field(default=None, compare=False, repr=False)  # pylsl's, to connect with

    @property
    def title(self) -> str:
        """As a message names it."""
        return f"{self.name} ({self.kind})" if self.kind else self.name

    def __str__(self) -> str:
        rate = f"{self.rate_hz:g} Hz" if self.rate_hz else "irregular"
        return f"{self.title}: {self.channels} channel{'s' * (self.channels != 1)}, {rate}, on {self.host}"


def library() -> Any:
    """pylsl, or an `InputError` that says how to get it."""
    try:
        return require("pylsl", "lsl")
    except (RuntimeError, OSError) as error:  # pylsl is installed, but its compiled part is not
        raise InputError("pylsl cannot load its library liblsl; install liblsl, or name it in PYLSL_LIB") from error


def find_streams(wait_s: float = 1.5) -> list[FoundStream]:
    """Every stream that answers within so long, in the order of their names."""
    found = []
    for info in library().resolve_streams(wait_s):
        try:
            name, kind, host, source_id = map(tidy, (info.name(), info.type(), info.hostname(), info.source_id()))
        except UnicodeDecodeError:  # one faulty sender must not hide the others
            continue
        found.append(FoundStream(name, kind, host, source_id, info.channel_count(), info.nominal_srate(), info))
    return sorted(found)


def streams_called(names: Sequence[str]) -> list[FoundStream]:
    """The streams that have these names or source IDs. One device may send several kinds under one name."""
    deadline = time.monotonic() + _PATIENCE_S
    while True:
        present = find_streams(SEARCH_S)
        called = {name: [each for each in present if tidy(name) in (each.name, each.source_id)] for name in names}
        if all(called.values()) or time.monotonic() > deadline:
            break
    for name, streams in called.items():
        if not streams or not name.strip():
            listed = "; ".join(dict.fromkeys(each.name for each in present))
            advice = f"there are: {listed}" if present else "none is on the network: is its sender running?"
            raise InputError(f"there is no LSL stream called {name!r}; {advice}")
        if len({each.kind for each in streams}) < len(streams) or len({each.host for each in streams}) > 1:
            listed = "; ".join(f"{each.source_id!r} on {each.host}" for each in streams)
            raise InputError(f"several senders call their stream {name!r}; give --lsl the source ID of one: {listed}")
    return list(dict.fromkeys(each for streams in called.values() for each in streams))


def tidy(text: str) -> str:
    """A sender's text, made fit to be shown."""
    return "".join(character if character.isprintable() else " " for character in text[:_LONGEST_TEXT]).strip()

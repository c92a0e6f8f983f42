"""What a Lab Streaming Layer stream says of its channels, whether it is live or saved in an XDF file."""

from collections.abc import Sequence
from dataclasses import replace

from drivers.wavefiles.channels import Label, kind_of


def labels_of(
    name: str, type: str, channels: Sequence[tuple[str, str, str]], count: int, rate_hz: float | None = None
) -> list[Label]:
    """A label for each of a stream's `count` channels, from its name, its type and what it says of each channel.

    That is a label, a unit and a type, any of which may be empty; and many senders describe no channel at all. A
    channel whose own label says nothing is named after its type, or else after the stream's. The stream's name counts
    only if it has one channel: "ECG amplifier" may well carry breathing too.
    """
    labels = []
    for index in range(count):
        own, unit, own_type = channels[index] if index < len(channels) else ("", "", "")
        label = Label(own, unit, rate_hz)
        hints = [own_type or type, *([name] if count == 1 else [])]
        hint = next((hint for hint in hints if kind_of(Label(hint, unit))), None)
        if hint and not kind_of(label):
            label = replace(label, name=f"{hint} {own}".strip())
        if not label.name:
            label = replace(label, name=own_type or type or (name if count == 1 else f"channel {index + 1}"))
        labels.append(label)
    return labels

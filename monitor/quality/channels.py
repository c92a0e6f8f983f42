"""The first stage of the pipeline: each value of a beat to the channel of its signal."""

from math import isnan, nan

from drivers.events import Beat
from drivers.signals import SIGNALS
from monitor.quality.channel import Channel
from monitor.settings import Settings


class Channels:
    """A `Channel` for each signal. All mappings are keyed like `SIGNALS`."""

    def __init__(self, settings: Settings) -> None:
        self.all = {key: Channel(signal, settings) for key, signal in SIGNALS.items()}
        self.alarming = {key: channel for key, channel in self.all.items() if channel.signal.joins_alarms}
        self.sampen = dict.fromkeys(SIGNALS, nan)  # at the latest beat
        self.baseline = dict.fromkeys(SIGNALS, nan)

    def push(self, beat: Beat) -> dict[str, str]:
        """Filter a beat's values, and add those that pass to their windows. Returns why each other was rejected."""
        rejected = {}
        for key, channel in self.all.items():
            value = getattr(beat, channel.signal.column)
            if isnan(value) and channel.state == "absent":
                continue
            if reason := channel.push(beat, value):
                rejected[key] = reason
            self.sampen[key], self.baseline[key] = channel.sampen, channel.baseline
        return rejected

"""From beats to entropy and alarms, and from there to displays, recordings and other systems."""

DISCLAIMER = "Research software, not a certified medical device."


def version() -> str:
    from importlib import metadata  # slow to import, and `--help` does not need it

    return metadata.version("presyncope-monitor")

"""Beats over a serial line."""

from drivers.serial.feed import SerialFeed
from drivers.serial.port import find_ports
from drivers.serial.protocols import PROTOCOLS

__all__ = ["PROTOCOLS", "SerialFeed", "find_ports"]

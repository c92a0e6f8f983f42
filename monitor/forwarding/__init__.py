"""Alerts for other systems, over HL7 or a webhook, repeated until they are acknowledged."""

from monitor.forwarding.forwarder import Forwarder

__all__ = ["Forwarder"]

"""Alerts for other systems, over HL7 or a webhook, repeated until they are acknowledged."""

from monitor.forwarding.outbox import Forwarder

__all__ = ["Forwarder"]

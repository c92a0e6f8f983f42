"""Alarms in layers: rules find conditions, one table describes them, a manager latches them."""

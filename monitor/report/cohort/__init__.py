"""A comparison's tables and figures."""

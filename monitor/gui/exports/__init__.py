"""What the operator can take away: a picture, the tables and the report."""

from monitor.gui.exports.page import Exports

__all__ = ["Exports"]

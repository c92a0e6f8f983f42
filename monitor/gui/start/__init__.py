"""The start dialog: a new test, a file, a running test, the demo or a past test, with no terminal."""

from monitor.gui.start.dialog import StartDialog

__all__ = ["StartDialog"]

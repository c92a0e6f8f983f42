"""One module a command, holding a `command` function and the `PANEL` of `--help` that lists it.

All are imported for `--help`, so each imports its machinery inside the function.
"""

BEDSIDE = "On a display"
SERVICE = "As a service"
RESEARCH = "After the test"
SETUP = "Setting up"

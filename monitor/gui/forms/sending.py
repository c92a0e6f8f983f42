"""Hands what a form holds to the service."""

from collections.abc import Callable, Sequence
from typing import Any

import msgspec

from monitor.gui.dialogs import Form
from monitor.gui.qt import sip
from monitor.gui.state.bed import BedState
from monitor.wire.commands import Command, Reply


def submit(form: Form, bed: BedState, commands: Sequence[Command], then: Callable[[Reply], object]) -> None:
    """Send the commands in turn, and close the form once the service has carried them all out.

    A refusal, or a service that does not answer, leaves the form open with the cause and all that was typed.
    """

    def answered(reply: Reply) -> None:
        is_open = not sip.isdeleted(form)
        if reply.error and not reply.file:  # a test ends even if its file cannot be completed
            problem = f"Not done: {reply.error}"
            if is_open:
                form.waiting = False
                form.complain(problem)
            else:
                bed.tell(problem, is_problem=True)
        elif waiting:
            bed.send(waiting.pop(0), answered)
        else:
            if is_open:
                form.accept()
            then(reply)

    waiting = list(commands)
    form.waiting = True
    answered(Reply(session=""))


def changes(before: msgspec.Struct, after: msgspec.Struct) -> dict[str, Any]:
    """The fields that differ. Sending only these keeps what another window has entered meanwhile."""
    return {name: value for name, value in msgspec.structs.asdict(after).items() if value != getattr(before, name)}

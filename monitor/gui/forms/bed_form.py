"""A form whose content goes to a bed's service."""

from collections.abc import Callable, Sequence

from drivers.errors import InputError
from monitor.gui.dialogs import Form
from monitor.gui.qt import sip
from monitor.gui.state.bed import BedState
from monitor.wire.commands import Command, Reply


class BedForm(Form):
    """It remembers which test it was opened for, so that what was typed for one patient never reaches the next."""

    def __init__(self, bed: BedState, text: str = "") -> None:
        super().__init__(text)
        self.bed = bed
        self._test = self._open_test()

    @property
    def is_for_next_test(self) -> bool:
        """Whether it was opened between two tests."""
        return self._test is None

    def submit(self, commands: Sequence[Command], then: Callable[[Reply], object]) -> None:
        """Send the commands in turn, and close once the service has carried them all out.

        A refusal, or a service that does not answer, leaves the form open with the cause and all that was typed.
        """
        if self._test not in (None, self._open_test()):
            raise InputError("The test that this was meant for has ended. To change it now, replay it.")
        bed, unsent = self.bed, list(commands)

        def go_on(reply: Reply) -> None:
            is_open = not sip.isdeleted(self)
            if reply.error and not reply.file:  # a test ends even if its file cannot be completed
                if is_open:
                    self.waiting = False
                    self.complain(f"Not done: {reply.error}")
                else:
                    bed.tell(f"Not done: {reply.error}", is_problem=True)
            elif unsent:
                bed.send(unsent.pop(0), go_on)
            else:
                if is_open:
                    self.accept()
                then(reply)

        self.waiting = True
        go_on(Reply(session=""))

    def _open_test(self) -> str | None:
        bed = self.bed
        return None if bed.status is None or (bed.test_ended and not bed.replay) else bed.test

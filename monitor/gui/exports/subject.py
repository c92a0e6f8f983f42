"""The test that is being exported: which file holds it, and where its conclusion is kept. No Qt here."""

import csv
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from math import isnan
from pathlib import Path

from msgspec.structs import replace

from drivers.errors import InputError
from drivers.signals import SIGNALS
from monitor.clinic.case import Case
from monitor.gui.state.bed import BedState
from monitor.inputs import case_of, save_case
from monitor.recording import is_being_written, is_recording
from monitor.wire.commands import SetCase

Then = Callable[[str | None], None]  # is told what went wrong, or None


@dataclass(frozen=True)
class Subject:
    """A test in a file. `flags` make `analyze` and `report` read it as it was shown, and `remark` is for the user."""

    file: Path
    flags: Sequence[str] = ()
    remark: str = ""

    def arguments(self, command: str, *options: str) -> list[str]:
        """The command line that gives this test to a command."""
        return [command, *self.flags, *options, "--", str(self.file)]

    def case(self) -> Case:
        """Its paperwork. Raises `InputError` if that cannot be read."""
        return case_of(self.file)

    def keep_conclusion(self, conclusion: str, then: Then) -> None:
        """Keep a conclusion with the test, where `report` finds it."""
        try:
            if is_recording(self.file) and is_being_written(self.file):
                raise InputError("this test is still running, so join it and write the report there")
            save_case(self.file, replace(self.case(), conclusion=conclusion))
        except (InputError, OSError) as error:
            then(str(error))
        else:
            then(None)


@dataclass(frozen=True, kw_only=True)
class ShownSubject(Subject):
    """The test that a window shows. While its service has it open, the paperwork belongs to the service."""

    bed: BedState
    test: str
    is_copy: bool = False  # `file` was written by the window, and the service knows nothing of it

    @property
    def _is_open(self) -> bool:
        bed = self.bed
        return bed.test == self.test and bed.linked and bed.case is not None and not bed.test_ended

    def case(self) -> Case:
        """Its paperwork. Raises `InputError` if that cannot be read."""
        return self.bed.case if self._is_open and self.bed.case else super().case()

    def keep_conclusion(self, conclusion: str, then: Then) -> None:
        """Keep a conclusion with this test, even if the bed has gone on to the next patient."""
        if not self._is_open:
            super().keep_conclusion(conclusion, then)
        elif self.is_copy:
            self.bed.send(SetCase(conclusion=conclusion))
            super().keep_conclusion(conclusion, then)
        else:
            self.bed.send(SetCase(conclusion=conclusion), lambda reply: then(reply.error))


def shown_subject(bed: BedState, demo: str | None, scratch: Callable[[], Path]) -> ShownSubject:
    """The test on a bed's page, from its own file if this computer has that, and else from a copy in `scratch`.

    `demo` is the scenario of a demo that this window started. Raises `InputError` if there is nothing to export.
    """
    if bed.file and bed.is_on_this_computer and bed.file.exists():
        remark = "The test is still running: the report ends here." if bed.is_live and not bed.test_ended else ""
        return ShownSubject(bed.file, bed.flags, remark, bed=bed, test=bed.test)
    if demo:
        file, flags, remark = _write_demo(demo, scratch()), bed.flags, ""
    elif bed.beats:
        file, flags = _write_beats(bed, scratch()), ["--settings-json", json.dumps({"limits": bed.limits})]
        remark = (
            "This window cannot reach a recording, so it uses the beats and markers that it shows. "
            "There is no ECG, and the alarms are worked out again."
        )
    else:
        raise InputError("there are no beats yet")
    save_case(file, bed.case or Case())
    return ShownSubject(file, flags, remark, bed=bed, test=bed.test, is_copy=True)


def _write_demo(scenario: str, folder: Path) -> Path:
    """The demo is simulated as it starts, and has no file until one is needed."""
    from drivers.simulator import demo
    from drivers.simulator.export import write_export

    if not (path := folder / f"simulated_{scenario}_demo.mat").exists():
        write_export(demo(scenario), path)
    return path


def _write_beats(bed: BedState, folder: Path) -> Path:
    """A beat table of all that the window has, with each marker in a row of its own."""
    assert bed.beats.latest
    origin, keys = bed.beats.latest.origin, [key for key in SIGNALS if bed.beats.has(key)]
    columns = [bed.beats[name].tolist() for name in ("time_s", *keys, "sv_relative")]
    rows = [[marker.time_s, *[""] * (len(keys) + 1), marker.text] for marker in bed.markers]
    rows += [[*("" if isnan(value) else value for value in beat), ""] for beat in zip(*columns, strict=True)]
    path = folder / f"{'simulated_' if origin == 'simulated' else ''}{bed.name}_{datetime.now():%Y%m%d-%H%M%S}.csv"
    with path.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file)
        table.writerow(["time_s", *(SIGNALS[key].column for key in keys), "sv_relative", "marker", "origin"])
        table.writerows([*cells, origin] for cells in sorted(rows, key=lambda cells: float(str(cells[0]))))
    return path

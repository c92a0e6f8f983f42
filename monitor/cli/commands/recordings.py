"""`presyncope recordings`: the list of past tests."""

from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.commands import RESEARCH
from monitor.cli.output import printable

PANEL = RESEARCH


def command(
    words: Annotated[
        list[str] | None, typer.Argument(help="Only tests with these in their date, patient, protocol or result.")
    ] = None,
    folder: Annotated[Path | None, typer.Option(help="Look here, not in the data folder.")] = None,
) -> None:
    """List the past tests, the newest first."""
    from monitor.clinic.wording import clock
    from monitor.inputs.past_tests import list_tests
    from monitor.recording.layout import recordings_folder

    tests = list_tests(folder, " ".join(words or ()))
    if not tests:
        print(printable(f"No {'such ' if words else ''}test in {folder or recordings_folder()}"))
        return
    rows = [("Date", "Patient", "Protocol", "Length", "Result", "File")]
    for test in tests:
        patient = "  ".join(filter(None, (test.patient.id, test.patient.name))) or "-"
        result = test.result + (" (simulated)" if test.simulated else "")
        start = f"{test.start:%Y-%m-%d %H:%M}"
        rows.append((start, patient, test.schedule or "-", clock(test.length_s), result, str(test.path)))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    print("\n".join(printable("  ".join(map(str.ljust, row, widths)).rstrip()) for row in rows))

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drivers.options import ReadOptions
from monitor.cli.commands import RESEARCH

if TYPE_CHECKING:
    from monitor.settings import Settings

PANEL = RESEARCH


def command(
    reading: ReadOptions,
    settings: "Settings",
    file: Annotated[Path, typer.Argument(help="A recording in any known format.")],
    out: Annotated[Path, typer.Option(help="Folder for NAME.pdf and NAME.json.")],
) -> None:
    """Write a test's report."""
    import msgspec

    from monitor.analysis.course import Course
    from monitor.edits import read_edits
    from monitor.inputs import load, settings_for
    from monitor.report.pages import write_pdf
    from monitor.report.summary import summarise
    from monitor.tables import name_of

    recording = load(file, reading)
    course = Course.of(recording, settings)
    summary = summarise(course, file.name, recording.origin, settings_for(recording, settings), read_edits(file))
    out.mkdir(parents=True, exist_ok=True)
    stem = out / name_of(file)
    write_pdf(summary, course, stem.with_suffix(".pdf"))
    stem.with_suffix(".json").write_bytes(msgspec.json.format(msgspec.json.encode(summary, enc_hook=float)))
    print(f"Wrote {stem}.pdf and {stem}.json")

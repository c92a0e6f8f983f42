from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drivers.errors import InputError, naming_file, require
from drivers.options import ReadOptions
from monitor.cli import options
from monitor.cli.commands import RESEARCH
from monitor.cli.output import printable

if TYPE_CHECKING:
    from monitor.settings import Settings

PANEL = RESEARCH


def command(
    reading: ReadOptions,
    settings: "Settings",
    file: Annotated[Path, typer.Argument(help="A recording in any known format.")],
    out: Annotated[Path, typer.Option(help="Folder for NAME.pdf and NAME.json.")] = Path(),
    beats: options.StudyBeats = None,
    appendix: Annotated[bool, typer.Option(help="Add the full lists and the research pages.")] = True,
) -> None:
    """Write a test's report."""
    from monitor.analysis.course import Course
    from monitor.analysis.studies import beats_from
    from monitor.batch.tables import name_of
    from monitor.inputs.edits import read_edits
    from monitor.inputs.loading import load
    from monitor.report.single import summarise, write_json, write_pdf

    require("matplotlib", "plots")
    study_beats = beats_from(beats or [])
    pdf, json = (out / f"{name_of(file)}.{suffix}" for suffix in ("pdf", "json"))
    with naming_file(file):
        if file.resolve() in (pdf.resolve(), json.resolve()):
            raise InputError("the report would replace it; give another --out")
        course = Course.of(load(file, reading), settings, reading.syncope_s)
    summary = summarise(course, printable(file.name), read_edits(file), study_beats)
    out.mkdir(parents=True, exist_ok=True)
    write_pdf(summary, course, pdf, appendix=appendix)
    write_json(summary, json)
    print(printable(f"Wrote {pdf} and {json}"))

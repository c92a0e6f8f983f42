"""`presyncope report`: one test's PDF and JSON."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drivers.errors import naming_file, require
from drivers.options import ReadOptions
from monitor.cli import options
from monitor.cli.commands import RESEARCH
from monitor.cli.output import printable, warn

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
    suggest: Annotated[bool, typer.Option("--suggest", help="Only print a suggested conclusion.")] = False,
) -> None:
    """Write a test's report."""
    if suggest:
        from monitor.analysis.conclusion import suggested_conclusion

        print(suggested_conclusion(file, reading, settings))
        return

    from monitor.analysis.course import Course
    from monitor.analysis.studies import beats_from
    from monitor.batch.tables import name_of
    from monitor.clinic.lab import load_lab
    from monitor.inputs.edits import read_edits
    from monitor.report.single import printing_problems, summarise, write_json, write_pdf
    from monitor.report.single.naming import report_paths, source_of

    require("matplotlib", "plots")
    study_beats, lab = beats_from(beats or []), load_lab()
    course = Course.from_file(file, reading, settings)
    summary = summarise(course, printable(file.name), read_edits(file), study_beats, source_of(file))
    with naming_file(file):
        pdf, json = report_paths(file, summary, out)
    out.mkdir(parents=True, exist_ok=True)
    write_pdf(summary, course, pdf, appendix, lab)
    write_json(summary, json)
    for warning in summary.warnings:
        warn(file, warning)
    if course.approach is None:
        warn(file, "neither the tilt nor a syncope is marked; mark them in a replay, or give --tilt or --syncope")
    for problem in printing_problems(course, lab):
        warn(pdf, problem)
    if pdf.stem != name_of(file):
        warn(file, f"{out / name_of(file)}.pdf or .json is not this file's report, and was left as it is")
    print(printable(f"Wrote {pdf} and {json}"))

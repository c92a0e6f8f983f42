from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drivers.errors import InputError, file_error, naming_file, require
from drivers.options import ReadOptions
from monitor.cli import options
from monitor.cli.commands import RESEARCH
from monitor.cli.output import complain, progress

if TYPE_CHECKING:
    from monitor.settings import Settings

PANEL = RESEARCH


def command(
    reading: ReadOptions,
    settings: "Settings",
    index: Annotated[Path, typer.Argument(help="A table with a column `file`, and any others to group by.")],
    out: Annotated[Path, typer.Option(help="Folder for the tables and figures.")] = Path("comparison"),
    by: Annotated[
        list[str] | None, typer.Option(help="A column to group by (outcome, if there is one).", metavar="COLUMN")
    ] = None,
    beats: options.StudyBeats = None,
) -> None:
    """Repeat four published studies on a cohort."""
    from monitor.analysis.comparison import Comparison, Measured, Unreadable, grouping, measure_test
    from monitor.analysis.studies import beats_from
    from monitor.batch.parallel import in_parallel
    from monitor.inputs.cohort import read_index
    from monitor.report.cohort.figures import write_figures
    from monitor.report.cohort.tables import NAMES, write_tables

    for library in ("matplotlib", "statsmodels"):
        require(library, "statistics")
    study_beats, entries = beats_from(beats or []), read_index(index)
    with naming_file(index):
        columns = grouping(entries, by or [])
    if index.resolve() in [(out / f"{name}.csv").resolve() for name in NAMES]:
        raise file_error(index, "a result would replace it; give another --out")
    out.mkdir(parents=True, exist_ok=True)

    work = partial(measure_test, options=reading, settings=settings, beats=study_beats)
    results = list(progress(in_parallel(work, entries), len(entries), "Measuring"))
    unreadable = [result for result in results if isinstance(result, Unreadable)]
    for failure in unreadable:
        complain(failure.reason)
    if not (tests := [result for result in results if isinstance(result, Measured)]):
        raise InputError("none of the tests could be read")

    comparison = Comparison(tests, columns, study_beats)
    write_tables(comparison, unreadable, out)
    write_figures(comparison, out / "figures.pdf")
    print(f"{len(tests)} of {len(entries)} tests compared into {out}")
    for name, sample in comparison.samples.items():
        if empty := [phase for phase in sample.phases if sample.why_missing(phase).total() == len(tests)]:
            print(f"The {name} study has no test with {study_beats[name]} beats marked for: {', '.join(empty)}.")
    if classes := comparison.vasis_classes():
        agreed = sum(given == ours.vasis for given, ours in classes)
        print(f"The suggested VASIS class agrees with the column `class` in {agreed} of {len(classes)} tests.")
    if unreadable:
        raise typer.Exit(2)

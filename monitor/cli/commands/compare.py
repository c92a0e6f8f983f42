"""`presyncope compare`: the studies across a cohort."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drivers.errors import InputError, file_error, naming_file, require
from drivers.options import ReadOptions
from monitor.cli import options
from monitor.cli.commands import RESEARCH
from monitor.cli.output import complain, progress, warn

if TYPE_CHECKING:
    from monitor.analysis.comparison import Comparison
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
    """Compare groups of tests: four published studies, and the baroreflex."""
    from monitor.analysis.comparison import Comparison, Measured, Unreadable, grouping, index_warnings, measure_test
    from monitor.analysis.studies import beats_from
    from monitor.batch.parallel import in_parallel
    from monitor.clinic.lab import load_lab
    from monitor.inputs.cohort import read_index
    from monitor.report.cohort.figures import write_figures
    from monitor.report.cohort.tables import NAMES, write_tables

    for library in ("matplotlib", "statsmodels"):
        require(library, "statistics")
    study_beats, entries, paper = beats_from(beats or []), read_index(index), load_lab().paper
    with naming_file(index):
        columns = grouping(entries, by or [])
    if index.resolve() in [(out / f"{name}.csv").resolve() for name in NAMES]:
        raise file_error(index, "a result would replace it; give another --out")
    out.mkdir(parents=True, exist_ok=True)
    for warning in index_warnings(entries):
        warn(index, warning)

    work = partial(measure_test, options=reading, settings=settings, beats=study_beats)
    results = list(progress(in_parallel(work, entries), len(entries), "Measuring"))
    unreadable = [result for result in results if isinstance(result, Unreadable)]
    for failure in unreadable:
        complain(failure.reason)
    if not (tests := [result for result in results if isinstance(result, Measured)]):
        raise InputError("none of the tests could be read")
    for test in tests:
        for warning in test.warnings:
            warn(test.entry.path, warning)

    comparison = Comparison(tests, columns, study_beats)
    write_tables(comparison, unreadable, out)
    write_figures(comparison, out / "figures.pdf", paper)
    print(f"{len(tests)} of {len(entries)} tests compared into {out}")
    _say_what_is_missing(comparison)
    if classes := comparison.vasis_classes():
        agreed = sum(given == ours.vasis for given, ours in classes)
        print(f"The suggested VASIS class agrees with the column `class` in {agreed} of {len(classes)} tests.")
    if unreadable:
        raise typer.Exit(2)


def _say_what_is_missing(comparison: "Comparison") -> None:
    """Name the phases that no test has, and those that are too short in any."""
    from monitor.analysis.findings import TOO_SHORT
    from monitor.analysis.studies import STUDIES, advice

    for name in STUDIES:
        sample, beats, tests = comparison.samples[name], comparison.beats[name], len(comparison.tests)
        reasons = {phase: sample.why_missing(phase) for phase in sample.phases}
        if short := [f"{phase} in {why[TOO_SHORT]}" for phase, why in reasons.items() if why[TOO_SHORT]]:
            print(f"Too short for the {name} study's {beats} beats: {', '.join(short)} of {tests}; {advice(name)}.")
        if empty := [phase for phase, why in reasons.items() if why.total() == tests and not why[TOO_SHORT]]:
            print(f"The {name} study has no test with {beats} beats marked for: {', '.join(empty)}.")

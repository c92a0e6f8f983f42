from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drivers.errors import InputError, file_error, require
from drivers.options import ReadOptions
from monitor.cli.commands import RESEARCH
from monitor.cli.output import complain, progress

if TYPE_CHECKING:
    from monitor.analysis.comparison import Comparison
    from monitor.settings import Settings

PANEL = RESEARCH


def command(
    reading: ReadOptions,
    settings: "Settings",
    index: Annotated[Path, typer.Argument(help="A table with a column `file`, and any others to group by.")],
    out: Annotated[Path, typer.Option(help="Folder for the tables and figures.")] = Path("comparison"),
    by: Annotated[list[str] | None, typer.Option(help="A column to group by (outcome, if there is one).")] = None,
) -> None:
    """Repeat four published studies on a cohort."""
    from monitor.analysis.comparison import Comparison, measure_test
    from monitor.cohort import read_index
    from monitor.parallel import in_parallel
    from monitor.report.cohort_figures import write_figures

    for library in ("matplotlib", "statsmodels"):
        require(library, "statistics")
    entries = read_index(index)
    columns = entries[0].columns
    by = [name.lower() for name in by] if by else ["outcome"] * ("outcome" in columns)
    if unknown := set(by) - columns.keys():
        raise file_error(index, f"has no column {min(unknown)!r}; there are {', '.join(columns)}")
    out.mkdir(parents=True, exist_ok=True)
    jobs = [(entry, reading, settings) for entry in entries]
    results = list(progress(in_parallel(measure_test, jobs), len(jobs), "Measuring"))
    for result in results:
        if isinstance(result, str):
            complain(result)
    if not (tests := [result for result in results if not isinstance(result, str)]):
        raise InputError("none of the tests could be read")
    comparison = Comparison(tests, by)
    _write_tables(comparison, out)
    write_figures(comparison, out / "figures.pdf")
    print(f"{len(tests)} of {len(entries)} tests compared into {out}")
    agreed, classed = comparison.vasis_agreement()
    if classed:
        print(f"The suggested VASIS class agrees with the column `class` in {agreed} of {classed} tests.")
    if len(tests) < len(entries):
        raise typer.Exit(2)


def _write_tables(comparison: "Comparison", out: Path) -> None:
    from dataclasses import astuple

    from monitor.tables import write_csv

    labelled = list(zip(comparison.tests, comparison.labels.tolist(), strict=True))
    tidy = (
        (test.entry.columns["file"], test.origin, label, study, f.phase, f.signal, measure, value, f.missing)
        for test, label in labelled
        for study, findings in test.findings.items()
        for f in findings.values()
        for measure, value in f.measures.items() or [(None, None)]
    )
    patterns = ((t.entry.columns["file"], t.origin, p.name, p.evidence) for t, _ in labelled for p in t.patterns)
    tested = ((*what, *astuple(result)) for *what, result in comparison.statistics())
    write_csv(
        out / "measures.csv",
        ("file", "origin", "group", "study", "phase", "signal", "measure", "value", "missing"),
        tidy,
    )
    write_csv(out / "patterns.csv", ("file", "origin", "pattern", "evidence"), patterns)
    write_csv(
        out / "summary.csv", ("group", "study", "phase", "signal", "measure", "n", "mean", "sd"), comparison.summary()
    )
    write_csv(
        out / "statistics.csv",
        ("study", "signal", "measure", "among", "test", "compared", "n", "statistic", "p"),
        tested,
    )

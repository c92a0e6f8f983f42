"""`presyncope validate`: how the two warnings do on a cohort."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drivers.errors import InputError
from drivers.options import ReadOptions
from monitor.cli.commands import RESEARCH
from monitor.cli.output import complain, printable, progress

if TYPE_CHECKING:
    from monitor.settings import Settings

PANEL = RESEARCH


def command(
    reading: ReadOptions,
    settings: "Settings",
    index: Annotated[Path, typer.Argument(help="A table of tests: file, outcome, to_s; optionally set and from_s.")],
    out: Annotated[Path, typer.Option(help="Folder for summary.csv, tests.csv and plots.png.")] = Path("validation"),
) -> None:
    """Measure the alarms on a cohort: sensitivity, specificity, lead and false alarms an hour."""
    from monitor.validation.plots import draw
    from monitor.validation.scoring import judge
    from monitor.validation.summary import table, write_summary, write_tests
    from monitor.validation.trials import read_cohort, run_trials

    entries = read_cohort(index)
    if index.resolve() in ((out / "summary.csv").resolve(), (out / "tests.csv").resolve()):
        raise InputError(f"the results would overwrite {index}; choose another --out")
    out.mkdir(parents=True, exist_ok=True)
    trials = list(progress(run_trials(entries, reading, settings), len(entries), "Running tests"))
    verdicts = {
        alarm: [judge(trial, trial.spans.get(alarm, ())) for trial in trials]
        for alarm in ("presyncope", "falling_complexity")
    }
    print(f"Tests: {len(trials)}, of which positive: {sum(t.positive for t in trials)}. In brackets, 95% intervals.\n")
    print(*map(printable, table(verdicts)), sep="\n")
    write_summary(verdicts, out / "summary.csv")
    write_tests(verdicts, out / "tests.csv")
    try:
        draw(trials, settings.complexity, out / "plots.png")
    except InputError as error:
        complain(f"no plots: {error}")
    print(f"\nResults are in {out}. On tests that the model was fitted on, they flatter it.")

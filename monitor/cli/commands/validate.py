from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drivers.errors import InputError
from drivers.options import ReadOptions
from monitor.cli.commands import RESEARCH
from monitor.cli.output import complain

if TYPE_CHECKING:
    from monitor.settings import Settings

PANEL = RESEARCH


def command(
    reading: ReadOptions,
    settings: "Settings",
    index: Annotated[Path, typer.Argument(help="A table of file, outcome and to_s; optionally set and from_s.")],
    out: Annotated[Path, typer.Option(help="Folder for the tables and the plot.")] = Path("validation"),
) -> None:
    """Measure the alarms on a cohort of tilt tests."""
    from monitor.cli.cohort import run_cohort
    from monitor.tables import write_csv
    from monitor.validation.cohort import SCORED_ALARMS
    from monitor.validation.plots import plot_validation
    from monitor.validation.scoring import HEADING, outcome, table_rows

    traces, complete = run_cohort(index, reading, settings, features=False)
    outcomes = {name: [outcome(trace, trace.spans[name]) for trace in traces] for name in SCORED_ALARMS}
    summary = "\n".join([HEADING, *(row for name in outcomes for row in table_rows(name, outcomes[name]))])
    print(f"{summary}\n\n95% intervals in brackets. A row for each test, and the plots, go to {out}.")
    out.mkdir(parents=True, exist_ok=True)
    (out / "summary.md").write_text(summary + "\n", "utf-8")
    columns = ["file", "set", "outcome", *(f"{n}_{what}" for n in outcomes for what in ("lead_s", "false_alarms"))]
    rows = (
        [trace.entry.path.name, trace.entry.group, "positive" if trace.entry.positive else "negative"]
        + [value for each in scored for value in (each.lead_s, each.false_alarms)]
        for trace, *scored in zip(traces, *outcomes.values(), strict=True)
    )
    write_csv(out / "tests.csv", columns, rows)
    try:
        plot_validation(traces, out / "alarms.png")
    except InputError as error:
        complain(f"no plot: {error}")
    if not complete:
        raise typer.Exit(2)

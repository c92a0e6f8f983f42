from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drivers.errors import require
from drivers.options import ReadOptions
from monitor.cli.commands import RESEARCH

if TYPE_CHECKING:
    from monitor.settings import Settings

PANEL = RESEARCH


def command(
    reading: ReadOptions,
    settings: "Settings",
    index: Annotated[Path, typer.Argument(help="A cohort index, as for validate.")],
    out: Annotated[Path, typer.Option(help="The model file to write.")] = Path("model.json"),
) -> None:
    """Fit the risk model and the thresholds to a cohort, and cross-validate them."""
    import msgspec

    from monitor.cli.cohort import run_cohort
    from monitor.validation.fitting import Recipe, check_cohort, cross_validate
    from monitor.validation.scoring import HEADING

    require("sklearn", "fit")
    traces, complete = run_cohort(index, reading, settings, features=True)
    check_cohort(traces)
    head, _, trees = msgspec.json.encode(Recipe().fit(traces)).partition(b'"trees":')
    out.write_bytes(head + b'\n"trees":' + trees.replace(b"]],[", b"]],\n[") + b"\n")
    print(f"Wrote {out}. On tests left out of the fit, with 95% intervals:\n\n{HEADING}", flush=True)
    for row in cross_validate(traces):
        print(row, flush=True)
    if not complete:
        raise typer.Exit(2)

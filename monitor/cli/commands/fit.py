"""`presyncope fit`: a risk model from a lab's own tests."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drivers.errors import InputError
from drivers.options import ReadOptions
from monitor.cli.commands import RESEARCH
from monitor.cli.output import printable, progress

if TYPE_CHECKING:
    from monitor.settings import Settings

PANEL = RESEARCH


def command(
    reading: ReadOptions,
    settings: "Settings",
    index: Annotated[Path, typer.Argument(help="A table of tests, as for validate.")],
    healthy: Annotated[
        list[Path] | None, typer.Argument(help="Recordings of healthy people who change posture, to learn from too.")
    ] = None,
    out: Annotated[Path, typer.Option(help="The model file to write.")] = Path("model.json"),
    repeats: Annotated[int, typer.Option(min=0, max=100, help="Rounds of five-fold cross-validation.")] = 1,
    mishaps: Annotated[
        bool, typer.Option("--mishaps", help="Also edit the left-out tests as a test goes wrong, and score those.")
    ] = False,
) -> None:
    """Fit the risk model to a cohort, and cross-validate it."""
    from monitor.validation.crossval import across_sets, fit_folds, judge_folds, mishaps_in_folds
    from monitor.validation.fitting import fit_entropy_fall, fit_model
    from monitor.validation.mishaps import mishap_table
    from monitor.validation.summary import table
    from monitor.validation.trials import read_cohort, run_for_fitting

    entries = read_cohort(index, healthy or ())
    if out.suffix.lower() != ".json":
        raise InputError(f"--out must name a .json file, not {out}")
    if mishaps and not repeats:
        raise InputError("--mishaps scores the tests that cross-validation leaves out, so --repeats cannot be 0")
    out.parent.mkdir(parents=True, exist_ok=True)
    runs = progress(run_for_fitting(entries, reading, settings), len(entries), "Running tests")
    trials = [trial for run in runs for trial in run]
    sustain_s = settings.complexity.sustain_s
    fit_model(trials).save(out)
    print(f"Wrote {out}. To use it, put this in your settings:\n")
    print(f'[presyncope]\nmodel = "{out.resolve().as_posix()}"')
    print(f"[complexity]\nfall = {fit_entropy_fall(trials, sustain_s)}")
    if not repeats:
        return

    try:
        seeds = progress(range(repeats), repeats, "Cross-validating")
        folds = [fold for seed in seeds for fold in fit_folds(trials, seed, sustain_s)]
    except InputError as error:
        print(f"\nToo few tests to cross-validate: in each fold, {error}.")
        return
    verdicts = judge_folds(folds, sustain_s)
    if found := across_sets(trials):
        verdicts["balanced, fitted on other sets"] = found
    print("\nOn tests left out of the fit:\n")
    # Repeats use the same patients again, so intervals from their pooled counts would be too narrow.
    print(*map(printable, table(verdicts, intervals=repeats == 1)), sep="\n")
    if mishaps:
        edited = progress(mishaps_in_folds(folds, entries, reading, settings), repeats * len(entries), "Editing tests")
        print("", *mishap_table(outcome for outcomes in edited for outcome in outcomes), sep="\n")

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
    out: Annotated[Path, typer.Option(help="The model file to write.")] = Path("model.json"),
    repeats: Annotated[int, typer.Option(min=0, max=100, help="Rounds of five-fold cross-validation.")] = 1,
) -> None:
    """Fit the risk model to a cohort, and cross-validate it."""
    from monitor.validation.crossval import across_sets, cross_validate
    from monitor.validation.fitting import fit_complexity, fit_model
    from monitor.validation.scoring import Verdict
    from monitor.validation.summary import table
    from monitor.validation.trials import read_cohort, run_trials

    entries = read_cohort(index)
    if out.suffix.lower() != ".json":
        raise InputError(f"--out must name a .json file, not {out}")
    out.parent.mkdir(parents=True, exist_ok=True)
    trials = list(progress(run_trials(entries, reading, settings), len(entries), "Running tests"))
    sustain_s = settings.complexity.sustain_s
    fit_model(trials).save(out)
    print(f"Wrote {out}. To use it, put this in your settings:\n")
    print(f'[presyncope]\nmodel = "{out.resolve().as_posix()}"')
    print(f"[complexity]\nfall = {fit_complexity(trials, sustain_s)}")
    if not repeats:
        return

    verdicts: dict[str, list[Verdict]] = {}
    try:
        for seed in progress(range(repeats), repeats, "Cross-validating"):
            for name, found in cross_validate(trials, seed, sustain_s).items():
                verdicts.setdefault(name, []).extend(found)
    except InputError as error:
        print(f"\nToo few tests to cross-validate: in each fold, {error}.")
        return
    if found := across_sets(trials):
        verdicts["balanced, fitted on other sets"] = found
    print("\nOn tests left out of the fit:\n")
    # Repeats use the same patients again, so intervals from their pooled counts would be too narrow.
    print(*map(printable, table(verdicts, intervals=repeats == 1)), sep="\n")

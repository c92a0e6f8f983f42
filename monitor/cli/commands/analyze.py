"""`presyncope analyze`: the pipeline at full speed, and two tables for each file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drivers.errors import InputError, naming_file
from drivers.options import ReadOptions
from monitor.cli.commands import RESEARCH
from monitor.cli.output import complain, progress

if TYPE_CHECKING:
    from monitor.settings import Settings

PANEL = RESEARCH


def command(
    reading: ReadOptions,
    settings: "Settings",
    files: Annotated[list[Path], typer.Argument(help="Recordings in any known format.")],
    out: Annotated[Path, typer.Option(help="Folder for NAME.beats.csv and NAME.alarms.csv.")],
) -> None:
    """Run recordings through the monitor at full speed, and write their beats and alarms."""
    from monitor.batch.parallel import in_parallel
    from monitor.batch.tables import name_of

    out.mkdir(parents=True, exist_ok=True)
    stems = _stems(files, out)
    jobs = [(file, stem, reading, settings) for file, stem in zip(files, stems, strict=True)]
    results = list(progress(in_parallel(_analyze, jobs), len(jobs), "Analysing"))
    errors = [error for error, _ in results]
    for file, stem, (error, warnings) in zip(files, stems, results, strict=True):
        for warning in warnings:
            complain(f"{file}: warning: {warning}")
        if error:
            complain(error)
        elif len(files) == 1 or stem.name != name_of(file):
            print(f"{file} -> {stem}.beats.csv, {stem}.alarms.csv")
    if len(files) > 1:
        print(f"{errors.count(None)} of {len(files)} files analysed into {out}")
    if any(errors):
        raise typer.Exit(2)


def _stems(files: list[Path], out: Path) -> list[Path]:
    """NAME, or NAME-2 and so on where that would overwrite another result or an input."""
    from monitor.batch.tables import name_of

    wanted = {name_of(file).casefold() for file in files}
    inputs = {file.resolve() for file in files}
    taken: set[str] = set()
    stems = []
    for file in files:
        name, number = name_of(file), 1
        while (
            name.casefold() in (taken if number == 1 else taken | wanted)
            or (out / f"{name}.beats.csv").resolve() in inputs
        ):
            number += 1
            name = f"{name_of(file)}-{number}"
        taken.add(name.casefold())
        stems.append(out / name)
    return stems


def _analyze(job: "tuple[Path, Path, ReadOptions, Settings]") -> tuple[str | None, list[str]]:
    """Write one file's tables. Returns the error that stopped it, if any, and its reader's warnings."""
    from drivers.details import warnings_of
    from monitor.batch.tables import write_tables
    from monitor.inputs.loading import load

    file, stem, reading, settings = job
    try:
        with naming_file(file):
            dataset = load(file, reading)
            write_tables(dataset, settings, stem)
            return None, warnings_of(dataset)
    except InputError as error:
        return str(error), []

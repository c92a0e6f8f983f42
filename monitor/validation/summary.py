"""Figures as a Markdown table, and a row for each test."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

from monitor.batch.tables import write_csv
from monitor.validation.scoring import COLUMNS, Verdict, by_group

Verdicts = Mapping[str, Sequence[Verdict]]  # by alarm


def table(verdicts: Verdicts, *, intervals: bool = True) -> list[str]:
    """The lines of a table with a row for each alarm and set."""
    rows = [["Alarm", "Set", *COLUMNS]]
    for alarm, found in verdicts.items():
        rows += [[alarm, group, *figures.cells(intervals)] for group, figures in by_group(found).items()]
    return markdown(rows)


def markdown(rows: list[list[str]]) -> list[str]:
    """The lines of a table whose first row is its heading."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    ruled = [rows[0], ["-" * width for width in widths], *rows[1:]]
    return [f"| {' | '.join(map(str.ljust, row, widths))} |" for row in ruled]


def write_summary(verdicts: Verdicts, path: Path) -> None:
    """Write the figures of each alarm and set, with their intervals, as CSV."""
    rows = [
        {"alarm": alarm, "set": group}
        | {
            name if part == "value" else f"{name}_{part}": number
            for name, estimate in asdict(figures).items()
            for part, number in estimate.items()
        }
        for alarm, found in verdicts.items()
        for group, figures in by_group(found).items()
    ]
    write_csv(path, list(rows[0]), rows)


def write_tests(verdicts: Verdicts, path: Path) -> None:
    """Write each test's verdicts as CSV."""
    rows = []
    for found in zip(*verdicts.values(), strict=True):
        trial = found[0].trial
        row: dict[str, object] = {"file": trial.file, "set": trial.group}
        row |= {"outcome": "positive" if trial.positive else "negative", "from_s": trial.start_s, "to_s": trial.end_s}
        for alarm, verdict in zip(verdicts, found, strict=True):
            row[alarm] = verdict.result
            row[f"{alarm}_lead_s"] = round(verdict.lead_s, 3)
            row[f"{alarm}_false_alarms"] = None if trial.positive else verdict.false_alarms
        rows.append(row)
    write_csv(path, list(rows[0]), rows)

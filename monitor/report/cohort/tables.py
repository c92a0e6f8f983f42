"""A comparison as CSV files."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from monitor.analysis.comparison import Comparison, Unreadable
from monitor.analysis.findings import TOO_SHORT
from monitor.analysis.studies import advice, sliding
from monitor.batch.tables import write_csv

Row = dict[str, Any]

NAMES = ("measures", "tests", "patterns", "summary", "statistics", "curves")
_MEASURES = ("file", "origin", "group", "study", "phase", "signal", "measure", "value", "missing")
_TESTS = ("file", "origin", "group", "collapse_s", "collapse_marked", "vasis", "not_assessed", "unreadable")
_PATTERNS = ("file", "origin", "pattern", "evidence")
_WHAT = ("study", "signal", "measure", "group", "phase")
_SUMMARY = (*_WHAT, "n", "mean", "sd", "lower_quartile", "median", "upper_quartile")
_STATISTICS = (*_WHAT, "test", "compared", "n", "statistic", "df", "p", "p_bonferroni")
_CURVES = ("signal", "group", "beats_to_end", "n", "mean", "sem")


def write_tables(comparison: Comparison, unreadable: Sequence[Unreadable], out: Path) -> None:
    """Write `NAMES` as CSV files into a folder."""
    own = comparison.tests[0].entry.columns
    # The index's own columns go along, so that the tables can be grouped afresh elsewhere.
    carried = {name: f"index_{name}" if name in _MEASURES + _TESTS else name for name in own if name != "file"}
    tests = [
        {"file": test.entry.columns["file"], "origin": test.origin, "group": label}
        | {column: test.entry.columns[name] for name, column in carried.items()}
        for test, label in zip(comparison.tests, comparison.labels, strict=True)
    ]
    write_csv(out / "measures.csv", [*_MEASURES, *carried.values()], _measures(comparison, tests))
    write_csv(out / "tests.csv", [*_TESTS, *carried.values()], _tests(comparison, tests, unreadable))
    patterns = (
        row | {"pattern": pattern.name, "evidence": pattern.evidence}
        for test, row in zip(comparison.tests, tests, strict=True)
        for pattern in test.assessment.patterns
    )
    write_csv(out / "patterns.csv", _PATTERNS, patterns)
    simulated = {"origin": "includes simulated"} if comparison.simulated else {}
    for name, columns, rows in (
        ("summary", _SUMMARY, _summary(comparison)),
        ("statistics", _STATISTICS, _statistics(comparison)),
        ("curves", _CURVES, _curves(comparison)),
    ):
        write_csv(out / f"{name}.csv", [*columns, *simulated], (row | simulated for row in rows))


def _measures(comparison: Comparison, tests: Sequence[Row]) -> Iterator[Row]:
    """A phase with no measures has one row, which says why."""
    for test, row in zip(comparison.tests, tests, strict=True):
        for study, findings in test.findings.items():
            for finding in findings:
                where = row | {"study": study, "phase": finding.phase, "signal": finding.signal}
                if finding.missing:
                    hint = f"; {advice(study)}" if finding.missing.startswith(TOO_SHORT) else ""
                    yield where | {"missing": finding.missing + hint}
                for measure, value in finding.measures.items():
                    yield where | {"measure": measure, "value": value, "missing": "undefined" * (value != value)}


def _tests(comparison: Comparison, tests: Sequence[Row], unreadable: Sequence[Unreadable]) -> Iterator[Row]:
    for test, row in zip(comparison.tests, tests, strict=True):
        found = test.assessment
        when = {"collapse_s": found.collapse.time_s, "collapse_marked": found.collapse.marked} if found.collapse else {}
        yield row | when | {"vasis": found.vasis, "not_assessed": "; ".join(found.not_assessed)}
    for failure in unreadable:
        yield {"file": failure.entry.columns["file"], "unreadable": failure.reason}


def _summary(comparison: Comparison) -> Iterator[Row]:
    for study, sample in comparison.samples.items():
        yield from ({"study": study} | asdict(described) for described in sample.describe())


def _statistics(comparison: Comparison) -> Iterator[Row]:
    for study, found in comparison.tested.items():
        for tested in found:
            result = tested.result
            df = " and ".join(f"{df:.4g}" for df in result.df)
            yield (
                {"study": study}
                | asdict(tested)
                | asdict(result)
                | {"compared": " vs ".join(result.compared), "df": df}
            )


def _curves(comparison: Comparison) -> Iterator[Row]:
    sample = comparison.samples["sliding"]
    for signal in sample.signals:
        for group, members in sample.groups.items():
            if curve := sliding.mean_curve(sample, signal, members):
                for point in zip(*(values.tolist() for values in asdict(curve).values()), strict=True):
                    yield dict(zip(_CURVES, (signal, group, *point), strict=True))

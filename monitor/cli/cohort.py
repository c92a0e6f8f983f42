"""Runs a cohort for `validate` and `fit`."""

from pathlib import Path

from drivers.errors import InputError
from drivers.options import ReadOptions
from monitor.cli.output import complain, progress
from monitor.parallel import in_parallel
from monitor.settings import Settings
from monitor.validation.cohort import Trace, read_index, trace


def run_cohort(index: Path, reading: ReadOptions, settings: Settings, *, features: bool) -> tuple[list[Trace], bool]:
    """The tests that could be read, and whether that is all of them."""
    jobs = [(entry, reading, settings, features) for entry in read_index(index)]
    traces = []
    for result in progress(in_parallel(trace, jobs), len(jobs), "Running"):
        if isinstance(result, str):
            complain(result)
        else:
            traces.append(result)
    if not traces:
        raise InputError("none of the tests could be read")
    return traces, len(traces) == len(jobs)

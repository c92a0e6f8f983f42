"""Many files on all cores."""

import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")

_JOBS_PER_WORKER = 3  # with fewer, starting the worker costs more than it saves
_MOST_WORKERS = 16  # each loads NumPy and the kernels for itself


def in_parallel(work: Callable[[Job], Result], jobs: Sequence[Job]) -> Iterator[Result]:
    """`map`, in order. Workers are spawned, not forked, so that every system behaves like Windows."""
    workers = min(os.cpu_count() or 1, len(jobs) // _JOBS_PER_WORKER, _MOST_WORKERS)
    if workers < 2:
        yield from map(work, jobs)
        return
    pool = ProcessPoolExecutor(workers, mp_context=multiprocessing.get_context("spawn"))
    try:
        yield from pool.map(work, jobs)
    finally:
        pool.shutdown(cancel_futures=True)

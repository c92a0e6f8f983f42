"""Compilation of the numeric kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

Kernel = TypeVar("Kernel", bound=Callable[..., object])
Record = Any  # named fields that a kernel reads and writes as attributes, such as `state.quiet`
Records = Any  # an array of one `Record`, which is how Python hands it to a kernel


def new_record(layout: np.dtype[np.void], **values: float) -> Records:
    """A record whose fields are 0, but for those given."""
    records = np.zeros(1, layout)
    for name, value in values.items():
        records[name] = value
    return records


def compiled(kernel: Kernel) -> Kernel:
    """Compile on first call, and keep the result beside the source or else in the user's cache folder.

    Numba notices a change only in the kernel's own file. After changing a kernel that another file's kernel calls,
    delete the `__pycache__` beside them.

    Users wait for this at their first start. An array's `max`, `min` and `sum` each take up to a second to compile, and
    assigning to a whole row three, so the kernels use plain loops for those.
    """
    try:
        return cast(Kernel, numba.njit(cache=True, error_model="numpy")(kernel))
    except RuntimeError:  # neither place can be written: compile at each start rather than refuse to run
        return cast(Kernel, numba.njit(error_model="numpy")(kernel))


def kernel_part(part: Kernel) -> Kernel:
    """A function that only kernels call. It gets no way in from Python, and so compiles sooner."""
    return cast(Kernel, register_jitable(error_model="numpy", no_cfunc_wrapper=True)(part))


def inlined(kernel: Kernel) -> Kernel:
    """A part of a compiled kernel, too small to be worth a call."""
    return cast(Kernel, numba.njit(inline="always", error_model="numpy")(kernel))

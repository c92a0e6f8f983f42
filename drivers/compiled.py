"""Compilation of the numeric kernels."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

Kernel = TypeVar("Kernel", bound=Callable[..., object])


def compiled(kernel: Kernel) -> Kernel:
    """Compile on first call, and keep the result beside the source or else in the user's cache folder."""
    try:
        return cast(Kernel, numba.njit(cache=True, error_model="numpy")(kernel))
    except RuntimeError:  # neither place can be written: compile at each start rather than refuse to run
        return cast(Kernel, numba.njit(error_model="numpy")(kernel))


def inlined(kernel: Kernel) -> Kernel:
    """A part of a compiled kernel, too small to be worth a call."""
    return cast(Kernel, numba.njit(inline="always", error_model="numpy")(kernel))

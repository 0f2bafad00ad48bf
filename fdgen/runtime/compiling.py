"""Numba's decorators, with the settings of every kernel."""

import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from pickle import UnpicklingError
from types import ModuleType
from typing import TypeVar, cast

from numba import njit

_Kernel = TypeVar("_Kernel", bound=Callable[..., object])
# Of fast-math only fused multiply-add is on, so a NaN stays.
_jit = partial(njit, nogil=True, no_cfunc_wrapper=True, error_model="numpy", fastmath={"contract"})


def _with_lasting_home(function: _Kernel) -> _Kernel:
    """Numba finds cached code by its module's name, which must not vary with the import."""
    with suppress(OSError):  # with no file there is no cache either
        source = Path(function.__code__.co_filename).read_bytes()
        name = function.__module__ = f"_stepper_{zlib.crc32(source):08x}"
        sys.modules.setdefault(name, ModuleType(name))
    return function


def _inner(function: _Kernel) -> _Kernel:
    """Compile for other kernels only, which is sooner done. Python gets the function as it is."""
    kernel = _jit(_with_lasting_home(function), no_cpython_wrapper=True)
    vars(function).update(kernel=kernel, _numba_type_=getattr(kernel, "_numba_type_", None))
    return function


def _compiled(function: _Kernel) -> _Kernel:
    """Compile at the first call, and keep the machine code on disk."""
    try:
        kernel = _jit(_with_lasting_home(function), cache=True)
    except (OSError, RuntimeError):  # there is no file, or no folder that Numba may write to
        return cast(_Kernel, _jit(function))
    if cache := getattr(kernel, "_cache", None):
        cache._guard_against_spurious_io_errors = partial(_without_cache_faults, cache.flush)
    return cast(_Kernel, kernel)


@contextmanager
def _without_cache_faults(forget: Callable[[], None]) -> Iterator[None]:
    """A full disk or a damaged file costs a compilation, and not the run."""
    try:
        yield
    except (OSError, EOFError, UnpicklingError):
        with suppress(OSError):
            forget()  # or its index might point to older code

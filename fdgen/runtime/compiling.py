"""Numba's decorators, with the settings of every kernel."""

import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import TypeVar, cast

from numba import njit

_Kernel = TypeVar("_Kernel", bound=Callable[..., object])


def _compiled(function: _Kernel) -> _Kernel:
    """Compile at the first call. Of fast-math only fused multiply-add is on, so a NaN stays."""
    source = Path(function.__code__.co_filename)
    if cache := source.is_file():
        # Numba finds cached code by its module's name, which must not vary with the import.
        name = function.__module__ = f"_stepper_{zlib.crc32(source.read_bytes()):08x}"
        sys.modules.setdefault(name, ModuleType(name))
    compiler = njit(cache=cache, nogil=True, error_model="numpy", fastmath={"contract"})
    return cast(_Kernel, compiler(function))

"""Verified, readable finite-difference steppers for 1-D parabolic PDEs.

The names in `__all__` are the whole public interface; the subpackages are internal.
"""

import importlib
from typing import TYPE_CHECKING

from fdgen.errors import InputError, VerificationError

if TYPE_CHECKING:
    from fdgen.explain.check import check
    from fdgen.explain.commands import derive, verify
    from fdgen.pipeline import generate
    from fdgen.runs.command import run
    from fdgen.studies.command import study
    from fdgen.sweeps.command import sweep
    from fdgen.tables.reader import read_table

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "VerificationError",
    "check",
    "derive",
    "generate",
    "read_table",
    "run",
    "study",
    "sweep",
    "verify",
]

# Imported on first use, so that `fdgen --help` does not wait for SymPy.
_HOMES = {
    "check": "explain.check",
    "derive": "explain.commands",
    "generate": "pipeline",
    "read_table": "tables.reader",
    "run": "runs.command",
    "study": "studies.command",
    "sweep": "sweeps.command",
    "verify": "explain.commands",
}

if not TYPE_CHECKING:  # a type checker would otherwise accept any name

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'fdgen' has no attribute {name!r}")
        return getattr(importlib.import_module(f"fdgen.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__

"""Verified, readable finite-difference steppers for 1-D parabolic PDEs.

The names in `__all__` are the whole public interface; the subpackages are internal.
"""

# ruff: noqa: TC004
import importlib
import sys
from types import ModuleType
from typing import TYPE_CHECKING, Any

from fdgen.errors import InputError, VerificationError

if TYPE_CHECKING:
    from fdgen.analysis import check, derive, verify
    from fdgen.experiments.run import run
    from fdgen.experiments.study import study
    from fdgen.experiments.sweep import sweep
    from fdgen.pipeline import generate
    from fdgen.problem.tables import read_table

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
    "check": "analysis",
    "derive": "analysis",
    "generate": "pipeline",
    "read_table": "problem.tables",
    "run": "experiments.run",
    "study": "experiments.study",
    "sweep": "experiments.sweep",
    "verify": "analysis",
}


class _Package(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'fdgen' has no attribute {name!r}")
        return getattr(importlib.import_module(f"fdgen.{_HOMES[name]}"), name)

    def __setattr__(self, name: str, value: Any) -> None:
        # Importing the subpackage `verify` would otherwise hide the function of that name.
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return __all__


sys.modules[__name__].__class__ = _Package

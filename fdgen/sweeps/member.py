"""One member of a sweep, as it is sent to a worker and as it comes back."""

import hashlib
import warnings
from dataclasses import dataclass, field
from functools import lru_cache
from types import ModuleType

import numpy as np

from fdgen import __version__
from fdgen.emit.loading import load_source
from fdgen.errors import InputError
from fdgen.runs.job import Array, Plan, at_probes, solve, states


@dataclass(frozen=True)
class Program:
    """A generated module. Its tables are in its source, so a worker needs no files."""

    source: str
    name: str


@dataclass(frozen=True, eq=False)
class Outcome:
    u: Array = field(default_factory=lambda: np.empty(0))  # (times, fields, nodes or probes)
    error: str = ""
    warnings: tuple[str, ...] = ()
    is_final: bool = True  # false if the machine failed, so that another try may succeed


def solve_member(program: Program, plan: Plan) -> Outcome:
    try:
        module = _loaded(program)
    except (ImportError, InputError) as error:
        return Outcome(error=f"a worker cannot load the module: {error}", is_final=False)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            u = states(solve(module, plan), plan)
        except (ValueError, FloatingPointError, RuntimeError) as error:
            return Outcome(
                error=str(error), is_final=not isinstance(error.__context__, MemoryError)
            )
    messages = tuple(dict.fromkeys(str(warning.message) for warning in caught))
    return Outcome(at_probes(u, plan) if len(plan.probes) else u, warnings=messages)


def fingerprint(program: Program, plan: Plan) -> str:
    """A name that changes with anything that could change the outcome."""
    arrays = [*plan.u0.values(), plan.x, plan.t_eval, plan.probes]
    numbers = (plan.t_span, plan.dt, sorted(plan.keywords.items()), [len(a) for a in arrays])
    digest = hashlib.sha256(_digest(program) + repr((__version__, numbers)).encode())
    for array in arrays:
        digest.update(array.tobytes())
    return digest.hexdigest()


@lru_cache(maxsize=32)
def _digest(program: Program) -> bytes:
    return hashlib.sha256(program.source.encode()).digest()


@lru_cache(maxsize=32)
def _loaded(program: Program) -> ModuleType:
    return load_source(program.source, program.name)

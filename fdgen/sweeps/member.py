"""One member of a sweep, as it is sent to a worker and as it comes back."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from types import ModuleType
from typing import Any

import numpy as np

from fdgen.emit.loading import load_source
from fdgen.errors import InputError
from fdgen.runs.accuracy import solve_as_planned
from fdgen.runs.job import STEP_ERRORS, Plan
from fdgen.runs.notices import recording
from fdgen.runs.results import Array, Results

_ERROR_COLUMNS = {"total": "estimated_error", "space": "space_error", "time": "time_error"}
_LOADING = threading.Lock()


@dataclass(frozen=True, eq=False)
class Program:
    """A generated module with its tables, so that a worker needs no files."""

    source: str
    name: str
    tables: Mapping[str, Any]  # those that are too long for the source


def _nothing() -> Array:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class Outcome:
    t: Array = field(default_factory=_nothing)
    x: Array = field(default_factory=_nothing)  # the probes, or the nodes as in Results
    u: Array = field(default_factory=_nothing)  # (times, fields, places)
    extras: Array = field(default_factory=_nothing)  # (times, the names in `extra_names`)
    stopped: str = ""
    error: str = ""
    warnings: tuple[str, ...] = ()
    is_final: bool = True  # false if the machine failed, so that another try may succeed


def solve_member(program: Program, plan: Plan) -> Outcome:
    try:
        with _LOADING:
            module = _loaded(program.source, program.name)
    except (ImportError, InputError) as error:
        return Outcome(error=f"a worker cannot load the module: {error}", is_final=False)
    with recording(module) as messages:
        try:
            results = solve_as_planned(module, replace(plan, tables=program.tables))
        except STEP_ERRORS as error:
            is_final = not isinstance(error.__context__, MemoryError)
            return Outcome(error=str(error), is_final=is_final)
    x, u = results.x, results.u
    if len(plan.probes):
        x, u = plan.probes, np.stack(list(results.histories.values()), axis=1)
    columns: list[Any] = [*results.series.values(), *_errors(results, plan)]
    extras = np.array([np.broadcast_to(column, results.t.shape) for column in columns])
    extras = extras.reshape(-1, len(results.t)).T
    return Outcome(
        results.t, x, u, extras, results.stopped or "", "", tuple(dict.fromkeys(messages))
    )


def extra_names(plan: Plan) -> list[str]:
    """The columns that depend on time alone: scalars, watched outputs and estimated errors."""
    is_system = len(plan.names.fields) > 1
    errors = (_ERROR_COLUMNS[part] + f"_{name}" * is_system for name, part in _estimated(plan))
    return [*plan.names.series, *errors]


def _estimated(plan: Plan) -> list[tuple[str, str]]:
    fields = plan.names.fields
    if plan.tol is not None:
        return [(n, "total") for n in fields if not isinstance(plan.tol, Mapping) or n in plan.tol]
    return [(n, part) for n in fields for part in _ERROR_COLUMNS if plan.estimate]


def _errors(results: Results, plan: Plan) -> list[float]:
    estimates = results.errors.fields if results.errors else {}
    return [getattr(estimates[name], part) for name, part in _estimated(plan)]


@lru_cache(maxsize=32)
def _loaded(source: str, name: str) -> ModuleType:
    return load_source(source, name)

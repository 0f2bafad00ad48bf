"""One solve in plain numbers. Nothing here needs SymPy, so a worker starts quickly."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from types import ModuleType
from typing import Any

import numpy as np

from fdgen.errors import InputError
from fdgen.runs.results import Array, Results, interpolated

STEP_ERRORS = (ValueError, ArithmeticError, RuntimeError)
Start = Array | float | Callable[[Array], Array]  # a function, if the grid may be refined


@dataclass(frozen=True)
class Names:
    """What a module's solution holds."""

    space: str
    fields: tuple[str, ...]
    series: tuple[str, ...]
    moves: bool
    stops: bool
    is_steady: bool


@dataclass(frozen=True, eq=False)
class Plan:
    names: Names
    u0: Mapping[str, Start]
    x: Array
    t_span: tuple[float, float]  # these three mean nothing to a steady problem
    dt: float | None
    t_eval: Array
    keywords: Mapping[str, Any]
    probes: Array
    accuracy: int
    is_adaptive: bool
    tol: float | Mapping[str, float] | None = None
    estimate: bool = False
    takes_any_grid: bool = False
    tables: Mapping[str, Any] = field(default_factory=dict)  # too long for the module's source


def solve(module: ModuleType, plan: Plan) -> Results:
    """Call the module once. An error from the steps themselves has its `.solution`."""
    u0 = dict(plan.u0) if len(plan.u0) > 1 else next(iter(plan.u0.values()))
    times = () if plan.names.is_steady else (plan.t_span, plan.dt)
    keywords = {**plan.keywords, **plan.tables}
    keywords |= {"t_eval": plan.t_eval} if times else {}
    keywords |= {} if plan.tol is None else {"tol": plan.tol}
    try:
        solution = module.solve(u0, plan.x, *times, **keywords)
    except MemoryError:
        raise InputError("the memory ran out. Use fewer nodes, or fewer times in t_eval.") from None
    except STEP_ERRORS as error:
        if plan.names.is_steady and isinstance(error, RuntimeError):  # a failure, not bad input
            vars(error).setdefault("solution", None)
        if not hasattr(error, "solution"):
            raise InputError(_for_a_file(str(error))) from None
        error.args = (_for_a_file(str(error)),)
        raise
    results = results_of(solution, plan)
    for what in results.not_finite():
        raise with_solution(not_finite(what), solution)
    return results


def not_finite(what: str) -> FloatingPointError:
    return FloatingPointError(
        f"{what} is not a finite number. Look for a division by zero, an overflow, or a root or "
        "logarithm of a negative value."
    )


def with_solution(error: BaseException, solution: Any) -> BaseException:
    vars(error)["solution"] = solution
    return error


def _for_a_file(message: str) -> str:
    """Reword the advice that only a caller of the module can follow."""
    message = re.sub(r"[,;]? (and |or )?(pass )?check_stability=False[^.]*", "", message)
    return message.replace("generate with --", "run with --").replace("Generate with", "Run with")


def results_of(solution: Any, plan: Plan) -> Results:
    if isinstance(solution, Results):
        return solution
    names, t = plan.names, np.asarray(solution.t)
    u = np.asarray(solution.u).reshape(len(t), len(names.fields), len(plan.x))
    x = np.asarray(solution[names.space]) if names.moves else plan.x
    with np.errstate(all="ignore"):
        at_probes = interpolated(u, x, plan.probes, plan.accuracy)
    series = {name: np.asarray(solution[name]) for name in names.series}
    results = Results(names.space, names.fields, x, t, u, plan.probes, at_probes, series)
    return replace(
        results,
        stopped=solution.stopped if names.stops else None,
        steps=(solution.steps, solution.rejected) if hasattr(solution, "rejected") else None,
        finest=getattr(solution, "nodes", 0),
        error=getattr(solution, "error", None),
    )

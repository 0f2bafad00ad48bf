"""One solve in plain numbers. Nothing here needs SymPy, so a worker starts quickly."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdgen.errors import InputError

Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Plan:
    u0: Mapping[str, Array]
    x: Array
    t_span: tuple[float, float]
    dt: float
    t_eval: Array
    keywords: Mapping[str, float]
    probes: Array
    accuracy: int


def solve(module: ModuleType, plan: Plan) -> Any:
    """Return the module's solution. An error from the steps themselves has `.solution`."""
    u0 = dict(plan.u0) if len(plan.u0) > 1 else next(iter(plan.u0.values()))
    try:
        return module.solve(u0, plan.x, plan.t_span, plan.dt, t_eval=plan.t_eval, **plan.keywords)
    except MemoryError:
        raise InputError("the memory ran out. Use fewer nodes, or fewer times in t_eval.") from None
    except (ValueError, ArithmeticError, RuntimeError) as error:
        if not hasattr(error, "solution"):
            raise InputError(_for_a_file(str(error))) from None
        error.args = (_for_a_file(str(error)),)
        raise


def _for_a_file(message: str) -> str:
    """Reword the advice that only a caller of the module can follow."""
    message = re.sub(r"[,;]? (and |or )?(pass )?check_stability=False[^.]*", "", message)
    return message.replace("generate with --", "run with --").replace("Generate with", "Run with")


def states(solution: Any, plan: Plan) -> Array:
    """The outputs with the shape (times, fields, nodes), for one field too."""
    return np.asarray(solution.u).reshape(len(solution.t), len(plan.u0), len(plan.x))


def at_probes(u: Array, plan: Plan) -> Array:
    """Interpolate along the last axis, to the order of the scheme."""
    x, width = plan.x, min(plan.accuracy, len(plan.x))
    values = np.zeros((*u.shape[:-1], len(plan.probes)))
    for index, point in enumerate(plan.probes):
        first = np.clip(np.searchsorted(x, point) - width // 2, 0, len(x) - width)
        nodes = np.arange(first, first + width)
        for node in nodes:
            others = x[nodes[nodes != node]]
            values[..., index] += np.prod((point - others) / (x[node] - others)) * u[..., node]
    return values

"""The user's own grid, and the matrix that the generated module builds on it."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray
from scipy import sparse
from sympy import Expr

from fdgen.analysis.numbers import Numbers, coefficients
from fdgen.analysis.on_grid import GridLimits, Operator, grid_limits, operator_of, worst
from fdgen.analysis.reach import beyond_a_matrix
from fdgen.analysis.signs import NoClosedForm
from fdgen.analysis.stepping import stepping_of
from fdgen.pipeline import compile_problem
from fdgen.problem.build import build_problem
from fdgen.problem.inputs import Value, constants
from fdgen.problem.load import with_dependencies
from fdgen.problem.model import Problem
from fdgen.problem.symbols import TIME, Call, Jet

TIMES = 9  # at which a matrix that varies is sampled
_REFERENCE_UNKNOWNS = 400
_ODD_STEP = 0.7390851  # no row of I + dt*L vanishes at such a step by accident


def limits_on_grid(numbers: Numbers) -> tuple[GridLimits, bool]:
    """The limits, and whether they are sampled in time. Raises NoClosedForm with the reason."""
    problem = numbers.problem
    if (
        reason := "a steady state has no steps"
        if problem.options.steady
        else beyond_a_matrix(problem)
    ):
        raise NoClosedForm(reason)
    parts = coefficients(problem)
    if parts.has(Jet):
        raise NoClosedForm("the problem is nonlinear, so its matrix changes with the solution")
    values = {name: item.default for name, item in problem.inputs.items()}
    given = {name: value for name, value in values.items() if value is not None}
    names = constants(parts) | {applied.input_name for applied in parts.atoms(Call)}
    names |= {"theta"} if problem.theta.is_Symbol else set()
    names = with_dependencies(names, given) & set(values)
    known = numbers.substituted(parts)
    varies = known.has(TIME)
    lacking = [name for name in values if name in names and name not in given]
    lacking += [numbers.lacking] * (numbers.x is None)
    lacking += ["t_span"] * (varies and numbers.t_span is None and not lacking)
    if lacking or numbers.x is None:
        raise NoClosedForm(f"the matrix needs {', '.join(lacking)}, from --set or a problem file")

    stepping = stepping_of(replace(problem, theta=_theta(numbers)))
    # Sources and boundary data leave the matrix alone, so any number will do for them.
    inputs = {name: given[name] if name in names else sympy.S.One for name in values}
    own = _operators(problem, inputs, problem.options.advection, problem.options.accuracy)
    reference = cache(lambda: _operators(problem, inputs, "fitted", 2))
    x, (start, end) = numbers.x, (varies and numbers.t_span) or (0.0, 0.0)
    step = _ODD_STEP * (end - start) / 1000 if varies else None

    def limits_at(t: float) -> GridLimits:
        def true_growth() -> float:
            finer = _refined(x, _REFERENCE_UNKNOWNS // len(problem.fields))
            return max(float(reference()(finer, t, step).eigenvalues().real.max()), 0.0)

        return grid_limits(own(x, t, step), stepping, numbers.dt, true_growth)

    times = np.linspace(start, end - 1.01 * step, TIMES) if step else [start]
    return worst([limits_at(float(t)) for t in times]), varies


def _theta(numbers: Numbers) -> Expr:
    theta = numbers.substituted(numbers.problem.theta)
    if not (theta.is_number and 0 <= theta <= 1):
        raise NoClosedForm(f"theta must be a number in [0, 1], not {theta}")
    return theta


def _operators(
    problem: Problem, inputs: Mapping[str, Value], advection: str, accuracy: int
) -> Callable[[NDArray[np.float64], float, float | None], Operator]:
    """The explicit module has `B = I + dt*L`, and the rows without a time derivative in `A`."""
    options = replace(
        problem.options,
        theta=Fraction(0),
        method="theta",
        startup="none",
        adaptive=False,
        batch=False,
        backend="numpy",
        watch=(),
        stop=(),
        advection=advection,
        accuracy=accuracy,
    )
    with warnings.catch_warnings(action="ignore"):
        module = compile_problem(build_problem(options, inputs)).load()

    def matrices(x: NDArray[np.float64], t: float, dt: float) -> tuple[Any, Any]:
        try:
            with warnings.catch_warnings(action="ignore"):
                new, old = module.Stepper(x, dt, check_stability=False).matrices(t)
        except (ValueError, RuntimeError) as error:
            raise NoClosedForm(f"the module refuses these numbers. {error}".rstrip(".")) from None
        new = sparse.csr_array(new)
        new.eliminate_zeros()
        return new, sparse.csr_array(old)

    def operator(x: NDArray[np.float64], t: float, step: float | None) -> Operator:
        dt = step or _ODD_STEP
        new, old = matrices(x, t, dt)
        algebraic = abs(old).sum(axis=1) == 0
        if np.any(np.diff(new.indptr)[~algebraic] > 1):
            raise NoClosedForm("the fields share a stored quantity")
        size = abs((old - new)[np.flatnonzero(~algebraic)]).max()
        if step is None and 0 < size < 1:  # so that adding the identity costs no digits
            new, old = matrices(x, t, dt := _ODD_STEP**2 / size)
        scale = np.where(algebraic, 1.0, dt * new.diagonal())
        return operator_of(sparse.diags_array(1 / scale) @ (old - new), algebraic)

    return operator


def _refined(x: NDArray[np.float64], nodes: int) -> NDArray[np.float64]:
    """With each gap split evenly, up to so many nodes."""
    parts = max(1, (nodes - 1) // (len(x) - 1))
    return np.interp(np.arange((len(x) - 1) * parts + 1) / parts, np.arange(len(x)), x)

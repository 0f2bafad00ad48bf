"""The initial state at the nodes, with limits taken where a formula reads 0/0."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray
from sympy import Expr

from fdgen.errors import InputError, suggestion
from fdgen.problem.constants import Constants
from fdgen.problem.evaluate import evaluate
from fdgen.problem.inputs import Value
from fdgen.problem.model import Problem
from fdgen.problem.symbols import TIME, Where
from fdgen.tables.table import Table

Array = NDArray[np.float64]
_MAX_SINGULAR_NODES = 100
_SEARCH_POINTS = 4097
_DIGITS = 300


@dataclass(frozen=True)
class Profile:
    """A field's start as a function of the nodes, so that a finer grid can take it too."""

    formula: Expr
    numbers: Mapping[sympy.Symbol, float]
    space: sympy.Symbol
    what: str
    domain: tuple[float, float]

    @cached_property
    def breaks(self) -> Array:
        """Where it switches or may peak, which no sampling would find if the feature is narrow."""
        parts = {test.args[0] - test.args[1] for test in self.formula.atoms(Where)}
        parts |= self.formula.atoms(sympy.Add) - {self.formula} | {self.space}
        x, found = np.linspace(*self.domain, _SEARCH_POINTS), [np.empty(0)]
        for part in (part for part in parts if part.has(self.space)):
            values = evaluate(part, {**self.numbers, self.space: x})
            (k,) = np.nonzero((values[:-1] <= 0) != (values[1:] <= 0))
            with np.errstate(all="ignore"):
                found.append(x[k] + (x[k + 1] - x[k]) * values[k] / (values[k] - values[k + 1]))
        places = np.concatenate(found)
        return np.unique(places[np.isfinite(places)])

    def __call__(self, x: ArrayLike) -> Array:
        nodes = np.atleast_1d(x)
        return _sampled(self.formula, self.numbers, self.space, nodes, self.what).reshape(
            np.shape(x)
        )


def initial_state(
    initial: Value | Mapping[str, Value], problem: Problem, constants: Constants, x: Array, t: float
) -> dict[str, Array]:
    """Return the start of each field and scalar. In a formula, `t` is the first time."""
    starts = initial_profiles(initial, problem, constants, x, t)
    return {name: u(x) if callable(u) else np.asarray(u) for name, u in starts.items()}


def initial_profiles(
    initial: Value | Mapping[str, Value], problem: Problem, constants: Constants, x: Array, t: float
) -> dict[str, Profile | Table | float]:
    space = sympy.Symbol(problem.space.name)
    states: dict[str, Profile | Table | float] = {}
    starts = _by_field(initial, problem)
    scalars = {
        scalar.name: _scalar(starts, scalar.name, constants, t) for scalar in problem.scalars
    }
    for name, start in starts.items():
        what = "initial" if len(starts) == 1 else f"initial.{name}"
        if name in scalars:
            states[name] = scalars[name]
        elif isinstance(start, Table):
            require_coverage(start, what, "domain", x[0], x[-1])
            states[name] = start
        else:
            numbers = constants.bindings(start, what, (space.name, "t", *scalars)) | {TIME: t}
            numbers |= {sympy.Symbol(name): value for name, value in scalars.items()}
            states[name] = Profile(start, numbers, space, what, (x[0], x[-1]))
    return states


def _scalar(starts: Mapping[str, Value], name: str, constants: Constants, t: float) -> float:
    start, what = starts[name], f"initial.{name}"
    if isinstance(start, Table):
        raise InputError(f"{what} is a table, but {name} depends on time alone. Give a number.")
    value = float(evaluate(start, constants.bindings(start, what, ("t",)) | {TIME: t}))
    if not math.isfinite(value):
        raise InputError(f"{what} is infinite or undefined. Give a number.")
    return value


def require_coverage(table: Table, what: str, key: str, low: float, high: float) -> None:
    try:
        table([low, high])
    except ValueError:
        clock = f" Here 0 is {table.clock.zero}; start changes that." if table.clock else ""
        raise InputError(
            f"the table of {what} ({table.name}) covers {table.breaks[0]:.12g} to "
            f"{table.breaks[-1]:.12g}, but {key} is [{low:.12g}, {high:.12g}]. Extend the table, "
            f'narrow {key}, or add outside = "hold" to keep its end values.{clock}'
        ) from None


def _by_field(initial: Value | Mapping[str, Value], problem: Problem) -> Mapping[str, Value]:
    needed = {equation.field.name: not equation.is_constraint for equation in problem.equations}
    needed |= {scalar.name: not scalar.is_constraint for scalar in problem.scalars}
    names = list(needed)
    if problem.options.steady:
        needed = dict.fromkeys(names, False)
    if not isinstance(initial, Mapping):
        if len(names) == 1:
            return {names[0]: initial}
        example = ", ".join(f"{name} = ..." for name in names)
        each = "field and scalar unknown" if problem.scalars else "field"
        raise InputError(f"a system needs a start for each {each}: initial = {{ {example} }}.")
    for name in initial:
        if name not in names:
            raise InputError(
                f"initial names '{name}', which is no field. {suggestion(name, names)}"
            )
    for name in names:
        if name not in initial and needed[name]:
            raise InputError(f"{name} has no start. Add {name} = ... to initial.")
    # The start of a constraint or of a steady problem is only a first guess.
    return {name: initial.get(name, sympy.S.Zero) for name in names}


def _sampled(
    formula: Expr, numbers: Mapping[sympy.Symbol, float], space: sympy.Symbol, x: Array, what: str
) -> Array:
    state = evaluate(formula, {**numbers, space: x})
    singular = ~np.isfinite(state)
    # A node that misses a singular point only by round-off gives a finite but meaningless value.
    nudged = x + 4 * np.spacing(np.abs(x).max())
    for divisor in _divisors(formula):
        here, near = (evaluate(divisor, {**numbers, space: at}) for at in (x, nudged))
        with np.errstate(invalid="ignore"):
            singular |= (here != 0) & (np.abs(here) < np.abs(near - here))
    scale = np.abs(state[~singular]).max(initial=0.0)
    for count, node in enumerate(np.flatnonzero(singular)):
        sides = [side for side, end in ((1, len(x) - 1), (-1, 0)) if node != end]
        limits = [_limit(formula, numbers, space, x[node], s * np.ptp(x), scale) for s in sides]
        state[node] = sum(limits) / len(limits)
        if count >= _MAX_SINGULAR_NODES or not math.isfinite(state[node]):
            raise InputError(
                f"{what} is infinite or undefined at {space} = {x[node]:.12g}. Change the domain, "
                "or give it a finite value there with where(condition, a, b)."
            )
    return state


def _divisors(formula: Expr) -> set[Expr]:
    bases = {power.base for power in formula.atoms(sympy.Pow) if power.exp.is_negative}
    cosines = {sympy.cos(tangent.args[0]) for tangent in formula.atoms(sympy.tan)}
    return bases | cosines | {logarithm.args[0] for logarithm in formula.atoms(sympy.log)}


def _limit(
    formula: Expr,
    numbers: Mapping[sympy.Symbol, float],
    space: sympy.Symbol,
    point: float,
    reach: float,
    scale: float,
) -> float:
    """The limit from the side of `reach`, or NaN if values ever closer to the point do not settle.

    Arithmetic in many digits is quick and handles `where`; `sympy.limit` can take minutes.
    """
    close = {**numbers, space: point + reach * np.array([1e-8, 1e-12])}
    growing = formula.atoms(sympy.exp, sympy.sinh, sympy.cosh)
    growing |= {power for power in formula.atoms(sympy.Pow) if power.exp.has(space)}
    if any(np.isinf(evaluate(part, close)).any() for part in growing):
        # In many digits, a tower such as exp(exp(1/x)) would never be finished.
        near, nearer = evaluate(formula, close).tolist()
    else:
        precise = {symbol: _precise(number) for symbol, number in numbers.items()}
        try:
            near, nearer = (
                float(formula.xreplace({**precise, space: _precise(point) + offset}).evalf(30))
                for offset in (_precise(1e-12 * reach), _precise(1e-40 * reach))
            )
        except (TypeError, ValueError, OverflowError):  # it is not real there
            return math.nan
    return nearer if abs(near - nearer) <= 1e-4 * max(scale, abs(near)) else math.nan


def _precise(number: float) -> Expr:
    # The shortest decimal, so that a node at 0.3 meets the 0.3 of the formula exactly.
    return sympy.Float(repr(float(number)), _DIGITS)

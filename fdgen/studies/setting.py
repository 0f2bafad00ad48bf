"""The numbers of a study: its domain, its times, and a value for every input."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy
from sympy import Expr

from fdgen.problem.model import Problem
from fdgen.problem.quantities import Scalar, readings_in
from fdgen.problem.symbols import (
    TIME,
    Call,
    Delta,
    Jet,
    Larger,
    Magnitude,
    Partial,
    Smaller,
    Where,
    total_derivative,
)
from fdgen.studies.formula import Array, Formula, compiled

SWITCHES = (Where, Magnitude, Larger, Smaller)
# The share of the study's time that has passed. Data is made up in it before that time is known.
PROGRESS = sympy.Dummy("progress")
Solution = Mapping[Expr, Expr]  # for each field and scalar unknown
# A unit domain, a start at zero and a positive solution each hide a kind of slip. A twist is the
# choice of something else.
TWISTS = frozenset({"domain", "start", "sign"})


@dataclass(frozen=True)
class Setting:
    problem: Problem
    domain: tuple[float, float]
    start: float
    end: float
    values: Mapping[str, Expr]  # numbers, or formulas in the arguments of each input
    ranges: Mapping[Expr, tuple[float, float]]  # where a default solution stays
    smoothed: tuple[str, ...] = ()  # the inputs whose tables or rough formulas were replaced
    twists: frozenset[str] = frozenset()  # those that the problem allowed
    remark: str = ""  # why it does not end when the user's t_span does
    paths: tuple[Expr, Expr] | None = None  # of the two ends in time, if either moves

    @property
    def ends(self) -> tuple[Expr, Expr]:
        return self.paths or (sympy.Float(self.domain[0]), sympy.Float(self.domain[1]))

    @property
    def length(self) -> float:
        return self.domain[1] - self.domain[0]

    @property
    def duration(self) -> float:
        return self.end - self.start

    @property
    def theta(self) -> float:
        return float(self.numeric(self.problem.theta))

    def numeric(self, expr: Expr, keep: Collection[str] = ()) -> Expr:
        """Put in the value of every input but those to `keep`."""

        def value(applied: Call) -> Expr:
            arguments = self.problem.inputs[applied.input_name].arguments
            binding = dict(zip(arguments, applied.args, strict=True))
            formula = self.values[applied.input_name]
            for argument, order in zip(arguments, applied.orders, strict=True):
                formula = formula.diff(argument, order)
            return formula.xreplace(binding)

        expr = sympy.S(expr)
        known = {c: value(c) for c in expr.atoms(Call) if c.input_name not in keep}
        constants = (s for s in expr.free_symbols if type(s) is sympy.Symbol and s != TIME)
        known |= {s: self.values[s.name] for s in constants if s.name in self.values}
        progress = 0.4 if self.problem.options.steady else (TIME - self.start) / self.duration
        return expr.xreplace(known).xreplace({PROGRESS: sympy.S(progress)})

    def function(self, expr: Expr, breaks: Collection[float] = ()) -> Formula:
        """A numeric expression as a callable of space and time."""
        return compiled(expr, (self.problem.space, TIME), self.domain, tuple(breaks))

    def moved(self, x: Any, t: Any) -> Any:
        """Where the points that started at `x` are at the time `t`."""
        if self.paths is None:
            return x
        low, high = (path(0.0, t) for path in self._paths)
        return low + (high - low) * ((x - self.domain[0]) / self.length)

    @cached_property
    def _paths(self) -> list[Formula]:
        return list(map(self.function, self.ends))

    def sample(self, expr: Expr, x: Array | float) -> Array:
        """Its values at the places `x`, with a row for each of a few times."""
        times = np.linspace(self.start, self.end, 9)[:, None]
        values: Array = self.function(expr)(self.moved(np.atleast_1d(x), times), times)
        return values

    def inside(self, low: float | None = None, high: float | None = None) -> Array:
        """Points that cover the domain, or a part of it, and avoid its ends."""
        low = self.domain[0] if low is None else low
        high = self.domain[1] if high is None else high
        return low + (high - low) * (np.arange(48) + 0.5) / 48


def number(value: float) -> Expr:
    """Whole numbers stay exact, so that powers such as r^2/r still cancel."""
    is_whole = abs(value) < 1e6 and value == round(value)
    return sympy.Integer(round(value)) if is_whole else sympy.Float(value)


def unknowns(problem: Problem) -> list[Expr]:
    return [*problem.fields, *(scalar.unknown for scalar in problem.scalars)]


def is_linear(problem: Problem) -> bool:
    parts = [*problem.residuals, *(reading.of for reading in readings_in(*problem.residuals))]
    expanded = (part.replace(Partial, total_derivative) for part in parts)
    slopes = (expr.diff(symbol) for expr in expanded for symbol in expr.atoms(Jet, Scalar))
    return not (problem.moving or any(slope.has(Jet, Scalar) for slope in slopes))


def switch_of(atom: Expr) -> Expr:
    """What changes sign where one of the SWITCHES switches."""
    return atom.args[0] if isinstance(atom, Magnitude) else atom.args[0] - atom.args[1]


def applied_to(expr: Expr, solution: Solution) -> Expr:
    """Replace the fields and their derivatives by those of the solution."""
    # A point source shows only in the kink of the solution.
    expr = sympy.S(expr).replace(Delta, lambda _: sympy.S.Zero).replace(Partial, total_derivative)
    return expr.xreplace({jet: _derivative(solution[jet.base], jet) for jet in expr.atoms(Jet)})


@sympy.cacheit
def _derivative(formula: Expr, jet: Jet) -> Expr:
    # One order at a time, since SymPy spends long on tidying a higher derivative.
    if jet.nt:
        return _derivative(formula, jet.d(nt=-1)).diff(TIME)
    return _derivative(formula, jet.d(-1)).diff(jet.space) if jet.nx else formula

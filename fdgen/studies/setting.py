"""The numbers of a study: its domain, its times, and a value for every input."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
import sympy
from sympy import Expr

from fdgen.problem.model import Problem
from fdgen.problem.symbols import (
    TIME,
    Call,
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
Solution = Mapping[Jet, Expr]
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
    ranges: Mapping[Jet, tuple[float, float]]  # where a default solution stays
    smoothed: tuple[str, ...] = ()  # the inputs whose tables or rough formulas were replaced
    twists: frozenset[str] = frozenset()  # those that the problem allowed
    remark: str = ""  # why it does not end when the user's t_span does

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
        return expr.xreplace(known).xreplace({PROGRESS: (TIME - self.start) / self.duration})

    def function(self, expr: Expr, breaks: Collection[float] = ()) -> Formula:
        """A numeric expression as a callable of space and time."""
        return compiled(expr, (self.problem.space, TIME), self.domain, tuple(breaks))

    def sample(self, expr: Expr, x: Array | float) -> Array:
        """Its values at the places `x`, with a row for each of a few times."""
        times = np.linspace(self.start, self.end, 9)[:, None]
        values: Array = self.function(expr)(np.atleast_1d(x), times)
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


def residuals(problem: Problem) -> list[Expr]:
    return [e.residual for e in problem.equations] + [c.residual for c in problem.conditions]


def is_linear(problem: Problem) -> bool:
    expanded = (residual.replace(Partial, total_derivative) for residual in residuals(problem))
    return not any(expr.diff(jet).has(Jet) for expr in expanded for jet in expr.atoms(Jet))


def switch_of(atom: Expr) -> Expr:
    """What changes sign where one of the SWITCHES switches."""
    return atom.args[0] if isinstance(atom, Magnitude) else atom.args[0] - atom.args[1]


def applied_to(expr: Expr, solution: Solution) -> Expr:
    """Replace the fields and their derivatives by those of the solution."""
    expr = sympy.S(expr).replace(Partial, total_derivative)
    return expr.xreplace({jet: _derivative(solution[jet.base], jet) for jet in expr.atoms(Jet)})


@sympy.cacheit
def _derivative(formula: Expr, jet: Jet) -> Expr:
    # One order at a time, since SymPy spends long on tidying a higher derivative.
    if jet.nt:
        return _derivative(formula, jet.d(nt=-1)).diff(TIME)
    return _derivative(formula, jet.d(-1)).diff(jet.space) if jet.nx else formula

"""The numbers that the user has given, put into formulas as far as they go."""

from dataclasses import dataclass

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr

from fdgen.analysis.plain import plain
from fdgen.discretise.rows import DX
from fdgen.errors import InputError
from fdgen.problem.evaluate import evaluate
from fdgen.problem.inputs import default_order
from fdgen.problem.model import Problem
from fdgen.problem.symbols import TIME, Call, Jet, Space, Where


@dataclass(frozen=True)
class Numbers:
    problem: Problem  # its inputs' defaults are the values
    x: NDArray[np.float64] | None = None
    t_span: tuple[float, float] | None = None
    dt: float | None = None
    lacking: str = "nodes and domain"  # what a grid would need

    def substituted(self, expr: Expr) -> Expr:
        inputs = self.problem.inputs
        for name in reversed(default_order(inputs)):
            item = inputs[name]
            if not isinstance(item.default, Expr):
                continue
            values = {s: item.default for s in expr.free_symbols if _is_constant(s, name)}
            for applied in expr.atoms(Call):
                if applied.input_name == name and not any(applied.orders):
                    places = dict(zip(item.arguments, applied.args, strict=True))
                    values[applied] = item.default.xreplace(places)
            expr = expr.xreplace(values)
        return expr

    def value(self, expr: Expr) -> Expr:
        """As `substituted`, with the spacing of an even grid too."""
        expr = plain(self.substituted(expr))
        if self.x is None or self.problem.options.grid != "uniform":
            return expr
        spacing = float(self.x[-1] - self.x[0]) / (len(self.x) - 1)
        return expr.xreplace({DX: sympy.Rational(f"{spacing:.14g}")})

    def holds(self, relation: sympy.Rel) -> bool | None:
        """None unless the numbers settle it."""
        margin = self.value(relation.gts - relation.lts)
        if not margin.is_number:
            return None
        is_strict = isinstance(relation, sympy.Lt | sympy.Gt)
        return bool(margin.is_positive if is_strict else margin.is_nonnegative)

    def sampled(self, matrix: sympy.Matrix) -> NDArray[np.float64] | None:
        """Its values at the nodes at the start, stacked, or None if some are not known."""
        places: dict[sympy.Symbol, NDArray[np.float64]] = {}
        if self.x is not None:
            places[self.problem.space] = self.x
        if self.t_span is not None:
            places[TIME] = np.array(self.t_span[0])
        entries = [self.substituted(entry) for entry in matrix]
        if not sympy.Tuple(*entries).has(Space):
            places.pop(self.problem.space, None)
        try:
            values = [np.atleast_1d(evaluate(entry, places)) for entry in entries]
        except InputError:
            return None
        return np.stack(values, axis=-1).reshape(-1, *matrix.shape)


def _is_constant(symbol: sympy.Symbol, name: str) -> bool:
    return symbol.name == name and not isinstance(symbol, Jet | Space)


def coefficients(problem: Problem) -> sympy.Tuple:
    """All that the matrix is made of. It holds a field just where the problem is nonlinear."""
    parts = [condition.residual for condition in problem.conditions]
    found = []
    for equation in problem.equations:
        parts += [equation.source, *(term.flux for term in equation.fluxes)]
        parts += [point.strength for point in equation.points]
        parts += [equation.storage.quantity] if equation.storage else []
        found += [point.place for point in equation.points if point.strength.has(Jet)]
        found += [equation.capacity, *(term.weight for term in equation.fluxes)]
    for part in parts:
        found += [part.diff(jet) for jet in part.atoms(Jet)]
        found += [applied for applied in part.atoms(sympy.Function) if _switches(applied)]
    return sympy.Tuple(*found)


def _switches(applied: Expr) -> bool:
    """Whether a step in the state hides from the derivative, as that of sign(u) does."""
    tested = applied.args[:2] if isinstance(applied, Where) else applied.args
    return bool(sympy.Tuple(*tested).has(Jet))

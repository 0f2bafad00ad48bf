"""What a typed scheme is meant for: a linear PDE, and for a boundary row its condition too."""

import re
from dataclasses import dataclass, replace

import sympy
from sympy import Expr

from fdgen.errors import InputError, suggestion
from fdgen.problem.equations import NAMED_EQUATIONS, read_equations
from fdgen.problem.grammar import parse
from fdgen.problem.model import Side
from fdgen.problem.naming import Vocabulary, expand_partials
from fdgen.problem.symbols import TIME, Call, Jet, Partial, Where, call, total_derivative

PERIODIC = "periodic"
_CONDITIONS = {
    "dirichlet": "u = g(t)",
    "neumann": "u_n = g(t)",
    "robin": "a*u + b*u_n = g(t)",
    "symmetry": "u_n = 0",
}


@dataclass(frozen=True)
class Target:
    """`u_t = rate`, with `condition = 0` at the wall."""

    field: Jet
    rate: Expr
    is_named: bool  # so that it takes the scheme's names
    condition: Expr = sympy.S.Zero

    def coefficient(self, order: int) -> Expr:
        return self.rate.diff(self.field.d(order))

    @property
    def source(self) -> Expr:
        return self.rate.xreplace(dict.fromkeys(self.rate.atoms(Jet), sympy.S.Zero))

    @property
    def _own(self) -> sympy.Tuple:
        return sympy.Tuple(self.condition, *[self.rate] * (not self.is_named))

    @property
    def constants(self) -> set[str]:
        """The names that the user gave a meaning, which no convention overrides."""
        return {s.name for s in self._own.free_symbols if type(s) is sympy.Symbol} - {"t"}

    @property
    def functions(self) -> dict[str, Expr]:
        return {applied.input_name: applied for applied in self._own.atoms(Call)}

    def varying_as(self, scheme: Expr, time_index: str | None) -> "Target":
        """A datum varies if the scheme gives it an index, as `g[n]`, and else may be a constant."""
        values = scheme.atoms(sympy.Indexed)
        indexed = {value.base.name: value for value in sympy.ordered(values)}
        alone = scheme.xreplace(dict.fromkeys(values, sympy.Dummy())).free_symbols
        rate, condition = self.rate, self.condition
        for name in self.constants & set(indexed):
            symbol = sympy.Symbol(name)
            if not any(rate.diff(jet).has(symbol) for jet in rate.atoms(Jet)):
                rate = rate.xreplace({symbol: call(name, self.field.space, TIME)})
            if not rate.has(symbol) and indexed[name].has(sympy.Symbol(time_index or "n")):
                condition = condition.xreplace({symbol: call(name, TIME)})
        for datum in self.condition.atoms(Call):
            symbol = sympy.Symbol(datum.input_name)
            is_placed = datum.input_name in (*indexed, *(c.input_name for c in scheme.atoms(Call)))
            if symbol in alone and not is_placed and not rate.has(datum):
                condition = condition.xreplace({datum: symbol})
        return replace(self, rate=rate, condition=condition)

    def renamed(self, name: str) -> "Target":
        everything = sympy.Tuple(self.rate, self.condition)
        jets = {jet: Jet(name, jet.space, jet.nx, jet.nt) for jet in everything.atoms(Jet)}
        rate, condition = everything.xreplace(jets)
        return Target(Jet(name, self.field.space), rate, self.is_named, condition)


def is_nonlinear(expr: Expr, unknowns: set[Expr]) -> bool:
    inside = any(applied.has(*unknowns) for applied in expr.atoms(sympy.Function))
    return inside or any(expr.diff(unknown).has(*unknowns) for unknown in unknowns)


def read_target(pde: str, end: Side | None, condition: str | None) -> Target:
    _, (equation,), _ = read_equations([pde])
    field, residual = equation.field, equation.residual.replace(Partial, total_derivative)
    if equation.residual.has(Where):
        raise InputError("check takes no where(...) in the pde. Check one layer at a time.")
    capacity = residual.diff(field.d(nt=1))
    if capacity == 0:
        raise InputError(f"the time derivative cancels in the pde. Write it as {field}_t = ...")
    rate = -residual.xreplace({field.d(nt=1): sympy.S.Zero}) / capacity
    if is_nonlinear(rate, rate.atoms(Jet)):
        raise InputError("check takes a linear pde. For a nonlinear one, use 'fdgen verify'.")
    target = Target(field, rate, equation.text in NAMED_EQUATIONS.values())
    if end and condition and condition != PERIODIC:
        target = replace(target, condition=_condition(condition, end, field))
    if {"dx", "dt"} & target.constants:
        raise InputError(
            "dx and dt are the steps of the scheme, so the pde and the condition cannot hold them."
        )
    return target


def _condition(text: str, end: Side, field: Jet) -> Expr:
    if "=" not in text and text.lower() not in _CONDITIONS:
        raise InputError(
            f"unknown condition '{text[:80]}'. {suggestion(text[:80], [*_CONDITIONS, PERIODIC])} "
            "An equation such as 'u_n = g(t)' works too."
        )
    parsed = parse(_CONDITIONS.get(text.lower(), text), "the condition")
    if parsed.right is None:
        raise InputError("the condition needs an '=' between its two sides.")
    # Under a named PDE, the condition may use the row's name for the unknown.
    slopes = (re.fullmatch(f"(.+)_(n|{field.space})", name) for name in parsed.names)
    stems = [found[1] for found in slopes if found]
    stems += [parsed.left.name] if parsed.left.is_Symbol else []
    own = (
        field if field.name in (*stems, *parsed.names) or not stems else Jet(stems[0], field.space)
    )
    normal = {sympy.Symbol(f"{own}_n"): own.d(1) * (-1 if end == "left" else 1)}
    typed = Vocabulary(field.space, (own,)).interpret(parsed.left - parsed.right)
    residual = expand_partials(typed).xreplace(normal)
    residual = residual.xreplace({jet: field.d(jet.nx, jet.nt) for jet in residual.atoms(Jet)})
    jets = residual.atoms(Jet)
    if not jets or not jets <= {field, field.d(1)} or is_nonlinear(residual, jets):
        raise InputError(
            f"check takes a condition that is linear in {field} and {field}_n (or {field.d(1)}), "
            f"such as '{field}_n = -h*{field} + g(t)'. For others, use 'fdgen verify'."
        )
    if residual.has(Where):
        raise InputError("check takes no where(...) in the condition. Call the datum g(t).")
    return residual

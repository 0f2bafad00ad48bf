"""Formulas in terms of the mesh ratio nu and the Courant number."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import chain, count

import sympy
from sympy import Expr

from fdgen.analysis.parameters import readable
from fdgen.analysis.plain import plain
from fdgen.discretise.rows import DT, DX
from fdgen.problem.symbols import usual_sign


def fresh(taken: Collection[str], *names: str) -> sympy.Symbol:
    """A symbol under the first of the names that the user has not taken."""
    candidates = chain(names, (f"{names[0]}_{k}" for k in count()))
    return sympy.Symbol(next(name for name in candidates if name not in taken))


@dataclass(frozen=True)
class GridNumbers:
    diffusivity: Expr
    velocity: Expr
    nu: sympy.Symbol
    courant: sympy.Symbol

    @classmethod
    def of(cls, diffusivity: Expr, velocity: Expr, taken: Collection[str]) -> "GridNumbers":
        nu, courant = fresh(taken, "nu", "Fo"), fresh(taken, "C", "Co")
        return cls(plain(diffusivity), plain(velocity), nu, courant)

    @property
    def values(self) -> dict[Expr, Expr]:
        values = {self.nu: self.diffusivity * DT / DX**2, self.courant: self.velocity * DT / DX}
        return {number: value for number, value in values.items() if value != 0}

    def definitions(self, *users: Expr) -> list[sympy.Eq]:
        """What the numbers stand for: all of them, or those that the `users` hold."""
        used = (n for n in self.values if not users or sympy.Tuple(*users).has(n))
        return [sympy.Eq(number, self.values[number], evaluate=False) for number in used]

    def rewritten(self, expr: Expr) -> Expr:
        """An equal expression, with the numbers wherever they make it simpler."""
        if not expr.has(DX):
            return expr
        if expr.is_Mul and not any(_is_sum_of_steps(factor) for factor in expr.args):
            return self._term(sympy.Mul(*(self._inside(factor) for factor in expr.args)))
        if isinstance(expr, sympy.coth | sympy.tanh) and self.velocity * self.diffusivity != 0:
            share = sympy.cancel(expr.args[0] * self.diffusivity / (self.velocity * DX))
            return expr.func(share * self.courant / self.nu) if share.is_number else expr
        if expr.is_Mul:
            return sympy.Mul(*(self.rewritten(factor) for factor in expr.args))
        return expr.func(*map(self.rewritten, expr.args)) if expr.args else expr

    def in_nu(self, order: int, value: Expr) -> Expr:
        """A coefficient as a power of dx times a polynomial in nu, where it is one."""
        if self.diffusivity == 0 or not value.has(DT) or sympy.count_ops(value) > 80:
            return value
        scale = self.diffusivity * DX ** (order - 2)
        ratio = (value / scale).xreplace({DT: self.nu * DX**2 / self.diffusivity})
        ratio = sympy.cancel(ratio)
        if not {s.name for s in ratio.free_symbols} <= {self.nu.name, "theta"}:
            return value
        return scale * sympy.collect(sympy.expand(ratio), self.nu)

    def limit_on_nu(self, limit: Expr) -> Expr | None:
        """A limit on dt as one on nu, where that is a plain number or a function of theta."""
        if self.diffusivity == 0 or limit.has(sympy.Min, sympy.Piecewise):
            return None
        on_nu = readable(sympy.factor(limit * self.diffusivity / DX**2), sympy.Symbol("theta"))
        return on_nu if {symbol.name for symbol in on_nu.free_symbols} <= {"theta"} else None

    def _inside(self, factor: Expr) -> Expr:
        return self.rewritten(factor) if isinstance(factor, sympy.Function) else factor

    def _term(self, term: Expr) -> Expr:
        if not term.has(DT):
            return term
        term = term.replace(sympy.Abs, self._speed)
        candidates = [term]
        for number, value in self.values.items():
            steps = (1, 2) if term.as_coeff_exponent(DT)[1] == 2 else (1,)
            candidates += [_cancelled(term / value**k) * number**k for k in steps]
        # Prefer no 1/dx, then the fewest of the user's own names, then the shortest.
        return min(
            candidates,
            key=lambda c: (
                sympy.denom(c).has(DX, DT),
                len(c.free_symbols - {DX, DT, *self.values}),
                c.has(DX),
                sympy.count_ops(c),
            ),
        )

    def _speed(self, argument: Expr) -> Expr:
        share = _cancelled(argument / self.velocity) if self.velocity != 0 else sympy.S.Zero
        if share.free_symbols & sympy.numer(self.velocity).free_symbols or not usual_sign(share):
            return sympy.Abs(argument)
        return usual_sign(share) * share * sympy.Abs(self.courant) * DX / DT


def _is_sum_of_steps(factor: Expr) -> bool:
    base = factor.as_base_exp()[0] if factor.is_Pow else factor
    return bool(base.is_Add and base.has(DX))


def _cancelled(quotient: Expr) -> Expr:
    return sympy.factor_terms(quotient) if quotient.has(sympy.Add) else quotient

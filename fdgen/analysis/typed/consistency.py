"""Whether a typed scheme approximates its PDE, and to what order.

The scheme is expanded as the derived rows are. Nothing is known of how it weights the time levels,
so the PDE removes the time derivatives, and what remains is the truncation error.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Literal

import sympy
from sympy import Expr

from fdgen.analysis.points import General
from fdgen.analysis.remainders import tidy
from fdgen.analysis.series import Powers, Series, Singular
from fdgen.analysis.taylor import Place, Taylor
from fdgen.analysis.typed.scheme import TypedScheme
from fdgen.discretise.rows import DT, DX, Node
from fdgen.errors import InputError
from fdgen.problem.symbols import TIME, Jet, total_derivative

# Five levels reach order 5 or 6 in time, and nine nodes order 8 in space, or more if compact.
_HIGHEST_IN_TIME, _HIGHEST_IN_SPACE = 6, 10
_FIRST_DEGREE = 4
_LOWEST_POWER = -6
NO_EXPANSION = (
    "the weights of the scheme have no expansion in whole powers of dx and dt. "
    "Write them as polynomials in the steps, or as smooth functions of them."
)

Verdict = Literal["yes", "no", "conditional"]


@dataclass(frozen=True)
class Consistency:
    verdict: Verdict
    time: int | None  # None where no error was found, up to the highest order that is looked for
    space: int | None
    terms: tuple[Expr, ...]  # the leading terms of the error, with no time derivative
    ratios: tuple[Expr, ...]  # what must tend to zero, beside dx and dt
    solves: Expr  # the limit of the scheme is `solves = 0`, at fixed values of the ratios


def consistency(scheme: TypedScheme) -> Consistency:
    try:
        residual = _normalised(scheme)
        found = _examine(scheme, residual, _FIRST_DEGREE)
        if found.time is None and len({node.level for node in scheme.weights}) > 3:
            found = _examine(scheme, residual, _HIGHEST_IN_TIME)
        return _examine(scheme, residual, _HIGHEST_IN_SPACE) if found.space is None else found
    except Singular:
        raise InputError(NO_EXPANSION) from None


def cleared(scheme: TypedScheme) -> tuple[dict[Node, Expr], Expr]:
    """The weights with no denominator and no common factor, and the factor that made them so."""
    pivot = min(scheme.weights.values(), key=sympy.count_ops)
    quotients = {node: sympy.cancel(weight / pivot) for node, weight in scheme.weights.items()}
    common = sympy.lcm_list([sympy.denom(quotient) for quotient in quotients.values()])
    weights = {node: sympy.cancel(quotient * common) for node, quotient in quotients.items()}
    return weights, sympy.cancel(common / pivot)


def _normalised(scheme: TypedScheme) -> Expr:
    """The scheme at the scale where it starts with u_t."""
    weights, factor = cleared(scheme)
    residual = sympy.Add(*(weight * node for node, weight in weights.items()))
    residual += scheme.source * factor

    moment = sympy.expand(sympy.Add(*(node.level * DT * w for node, w in weights.items())))
    series = Taylor(General(_FIRST_DEGREE))(moment, Place())
    powers = [p for p, value in series.terms.items() if sympy.cancel(value) != 0]
    if not powers:
        raise InputError(
            f"the scheme holds no first difference of {scheme.field} in time, so it stands for no "
            f"equation in {scheme.field.d(nt=1)}. Check the signs and the time levels."
        )
    i, j = min(powers, key=lambda p: p[::-1])
    return _distributed(residual, 1 / (sympy.factor(series.terms[i, j]) * DX**i * DT**j))


def _distributed(total: Expr, factor: Expr) -> Expr:
    terms = (term * factor for term in sympy.Add.make_args(total))
    return sympy.Add(*(sympy.cancel(t) if _divides_by_steps(t) else t for t in terms))


def _divides_by_steps(term: Expr) -> bool:
    sums = (p.base for p in term.atoms(sympy.Pow) if p.exp.is_negative and p.base.is_Add)
    return any(base.has(DX, DT) for base in sums)


def expanded(residual: Expr, degree: int) -> Series:
    depth = degree + 3
    while (series := Taylor(General(depth))(residual, Place())).known <= degree:
        depth += 1
        if depth > degree - _LOWEST_POWER:
            raise Singular("too many negative powers")
    if any(i != int(i) or i + j < _LOWEST_POWER for i, j in series.terms):
        raise Singular("fractional powers")
    return series


def time_removed(rate: Expr) -> Callable[[Expr], Expr]:
    """What rewrites an expression by `u_t = rate`, until it has no derivative in time."""

    @cache
    def in_space(jet: Jet) -> Expr:
        """A derivative of a solution of the PDE, in derivatives by space alone."""
        if jet.nt == 0:
            return jet
        if jet.nx:
            return sympy.expand(total_derivative(in_space(jet.d(-1)), jet.space))
        if jet.nt == 1:
            return rate
        return without_time(total_derivative(in_space(jet.d(nt=-1)), TIME))

    def without_time(expr: Expr) -> Expr:
        return sympy.expand(expr.xreplace({jet: in_space(jet) for jet in expr.atoms(Jet)}))

    return without_time


def _examine(scheme: TypedScheme, residual: Expr, degree: int) -> Consistency:
    series = expanded(residual, degree)
    without_time = time_removed(scheme.rate)
    most_dt = _HIGHEST_IN_TIME if len({n.level for n in scheme.weights}) > 3 else _FIRST_DEGREE

    @cache
    def error(powers: Powers) -> Expr:
        coefficient = without_time(series.coefficient(powers))
        has_quotients = any(
            p.exp.is_negative and p.base.is_Add for p in coefficient.atoms(sympy.Pow)
        )
        return sympy.cancel(coefficient) if has_quotients else coefficient

    def steps(powers: Powers) -> Expr:
        return DX ** int(powers[0]) * DT ** powers[1]

    ordered = sorted((p for p in series.terms if sum(p) <= degree), key=lambda p: (sum(p), p[1]))
    # A term is no news if the steps of one found before divide its own.
    leading: list[Powers] = []
    for i, j in ordered:
        is_mixed = i * j < 0
        follows = any(k <= i and n <= j and (k * n < 0) == is_mixed for k, n in leading)
        if not follows and j <= most_dt and error((i, j)) != 0:
            leading.append((i, j))
    ratios = [p for p in leading if p[0] * p[1] < 0]
    # Among ratios, one that is a power of another times small steps tends to zero with it.
    ratios = [p for p in ratios if not any(q != p and _implies(q, p) for q in ratios)]
    lasting = [p for p in ordered if max(p) <= 0 or p in ratios]
    solves = sympy.Add(*(sympy.expand(series.terms[p] * steps(p)) for p in lasting))
    if any(max(p) <= 0 for p in leading):
        terms = tuple(tidy(error(p)) * steps(p) for p in leading if min(p) <= 0)
        return Consistency("no", 0, 0, terms, (), solves)
    time = min((j for i, j in leading if i == 0), default=None)
    space = min((int(i) for i, j in leading if j == 0), default=None)
    shown = [p for p in leading if min(p) >= 0 or p in ratios]
    terms = tuple(tidy(error(p)) * steps(p) for p in sorted(shown, key=lambda p: -p[1]))
    verdict: Verdict = "conditional" if ratios else "yes"
    return Consistency(verdict, time, space, terms, tuple(map(steps, ratios)), solves)


def _implies(first: Powers, second: Powers) -> bool:
    """Whether the second ratio vanishes whenever the first does, and adds nothing to the error."""
    same_way = (first[0] < 0) == (second[0] < 0)
    steeper = -max(second) / min(second) >= -max(first) / min(first)
    return same_way and steeper and max(second) >= max(first)

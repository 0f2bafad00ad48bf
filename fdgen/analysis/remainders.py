"""Which terms a row leaves, by numbers on every branch, and what they are, as formulas."""

from collections.abc import Callable, Iterator
from functools import partial
from math import ceil, comb, prod
from typing import TypeVar

import sympy
from sympy import Expr

from fdgen.analysis.claims import Claim
from fdgen.analysis.kinks import states_between_kinks
from fdgen.analysis.plain import plain
from fdgen.analysis.points import General, Point, Sample, magnitude
from fdgen.analysis.series import Powers, Series, Singular
from fdgen.discretise.rows import DT, DX, Fitted, Node
from fdgen.problem.symbols import Magnitude, Smaller

_MOST_BRANCHES = 24
_MOST_WORK = 60_000  # terms added for one row, past which no further branch is tried
_MOST_BRANCHES_SHOWN = 6
_MOST_TERMS = 4000
_MOST_SEEDS = 8
_MOST_EXTRA_DEPTH = 6
# A layer that does not conduct is given the conductance 1e-300, which is no error of the scheme.
_NEGLIGIBLE_BITS = -900
_MOST_OPERATIONS_TO_FACTORISE = 60
_HIGHEST_POWER = 8

_Point = TypeVar("_Point", bound=Point)


def powers_left(claim: Claim, degree: int) -> set[Powers]:
    """The powers of dx and dt, up to a total degree, whose coefficients are not zero."""
    has_signs = sympy.Tuple(claim.row.residual, claim.target).has(Magnitude, Fitted)
    trusted: list[set[Powers]] = []
    doubtful: list[set[Powers]] = []
    failure, work = Singular("no sample"), 0
    for seed in range(_MOST_SEEDS):
        for sample in _samples(claim, seed, degree + 3, 1 if trusted else _MOST_BRANCHES):
            try:
                series = _remainder(claim, sample, degree)
            except Singular as error:
                failure = error
                continue
            terms = series.terms.items()
            left = {p for p, v in terms if sum(p) <= degree and magnitude(v) > _NEGLIGIBLE_BITS}
            (doubtful if sample.outside_domain else trusted).append(left)
            if (work := work + sample.work) > _MOST_WORK:
                break
        # A broken identity would leave a term of order 0, so a long law need not be tried again.
        is_settled = work > _MOST_WORK and any(all(sum(p) > 0 for p in left) for left in doubtful)
        if seed >= 3 * has_signs and (trusted or is_settled or len(doubtful) > 2):
            break
    if trusted:
        return set().union(*trusted)
    if doubtful:  # made-up values can break an identity, but cannot forge one
        return set.intersection(*doubtful)
    raise failure


def _samples(claim: Claim, seed: int, depth: int, most: int) -> Iterator[Sample]:
    """A row that cuts the range between two nodes at each kink knows the order of the kinks.

    Overturning one switch would contradict it, so such a row is sampled between the kinks.
    """
    is_cut = any(isinstance(low.args[1], Node) for low in claim.row.rate.atoms(Smaller))
    states = states_between_kinks(claim.target, seed)[:most] if is_cut else []
    for state in states or [{}]:
        start = partial(Sample, seed, depth, states=state)
        yield from _branches(start, max(1, most // max(1, len(states))))


def _branches(start: Callable[[list[bool]], _Point], most: int) -> Iterator[_Point]:
    """Points that overturn no switch, then one, then two, as the switches come to light."""
    waiting: list[list[bool]] = [[]]
    for _ in range(most):
        if not waiting:
            return
        fixed = waiting.pop(0)
        point = start(fixed)
        yield point
        met = point.branches
        waiting += [[*met[:k], True] for k in range(len(fixed), len(met))]


def _remainder(claim: Claim, point: Point, degree: int) -> Series:
    for _ in range(_MOST_EXTRA_DEPTH):
        series = claim.remainder(point)
        if series.known > degree:
            return series
        point.depth += 1
        point.given = {}
    raise Singular("a series that loses too many terms")


def term_left(claim: Claim, powers: Powers) -> Expr | None:
    """The term with these powers, branch by branch, or None if it has no handy formula."""
    degree = ceil(sum(powers))
    scale = DX ** sympy.Rational(powers[0]) * DT ** powers[1]
    cases = []
    start = partial(General, max(degree, 0) + 3, powers[1] + 1)
    for count, point in enumerate(_branches(start, _MOST_BRANCHES_SHOWN + 1)):
        try:
            coefficient = _remainder(claim, point, degree).coefficient(powers)
        except Singular:
            continue
        if count == _MOST_BRANCHES_SHOWN or _expanded_size(coefficient, {}) > _MOST_TERMS:
            return None
        cases.append((tidy(coefficient) * scale, sympy.And(*point.assumed)))
    if len({term for term, _ in cases}) < 2:
        return cases[0][0] if cases else None
    return sympy.Piecewise(*((plain(term), test) for term, test in cases), evaluate=False)


def _expanded_size(expr: Expr, known: dict[Expr, int]) -> int:
    """A bound on the terms that multiplying out would give."""
    if expr not in known:
        sizes = [_expanded_size(arg, known) for arg in expr.args]
        if expr.is_Pow and expr.exp.is_Rational:
            power = min(abs(int(expr.exp)), _MOST_TERMS)
            size = comb(sizes[0] + power - 1, power)
        else:
            size = sum(sizes) if expr.is_Add else prod(sizes) if expr.is_Mul else 1
        known[expr] = min(size, _MOST_TERMS + 1)
    return known[expr]


def tidy(coefficient: Expr) -> Expr:
    # Sums in denominators are hidden, or (1 + u)**-4 would be multiplied out.
    sums = {p.base for p in coefficient.atoms(sympy.Pow) if p.base.is_Add and p.exp.is_negative}
    masks = {total: sympy.Dummy() for total in sympy.ordered(sums)}
    powers = (p for p in coefficient.atoms(sympy.Pow) if p.base in sums and p.exp.is_negative)
    hidden = coefficient.xreplace({p: masks[p.base] ** p.exp for p in powers})
    expanded = sympy.expand(hidden, power_base=False, power_exp=False, log=False)
    return factorised(expanded.xreplace({mask: total for total, mask in masks.items()}))


def factorised(expr: Expr) -> Expr:
    """Factorise fully only where that is sure to be quick."""
    powers = expr.atoms(sympy.Pow)
    is_low = all(power.exp.is_Integer and abs(power.exp) <= _HIGHEST_POWER for power in powers)
    if is_low and sympy.count_ops(expr) <= _MOST_OPERATIONS_TO_FACTORISE:
        return sympy.factor(expr)
    return sympy.factor_terms(expr)

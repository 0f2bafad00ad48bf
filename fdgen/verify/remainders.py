"""Which terms a row leaves, by numbers on every branch, and what they are, as formulas."""

from collections.abc import Iterator
from math import ceil

import sympy
from sympy import Expr

from fdgen.discretise.rows import DT, DX, Fitted
from fdgen.problem.symbols import Magnitude
from fdgen.verify.claims import Claim
from fdgen.verify.points import General, Point, Sample, magnitude
from fdgen.verify.series import Powers, Series, Singular

_MOST_BRANCHES = 24
_MOST_SEEDS = 8
_MOST_EXTRA_DEPTH = 6
# A layer that does not conduct is given the conductance 1e-300, which is no error of the scheme.
_NEGLIGIBLE_BITS = -900
_MOST_OPERATIONS_TO_FACTORISE = 150


def powers_left(claim: Claim, degree: int) -> set[Powers]:
    """The powers of dx and dt, up to a total degree, whose coefficients are not zero."""
    has_signs = sympy.Tuple(claim.row.residual, claim.target).has(Magnitude, Fitted)
    trusted: list[set[Powers]] = []
    doubtful: list[set[Powers]] = []
    failure = Singular("no sample")
    for seed in range(_MOST_SEEDS):
        for sample in _branches(seed, degree + 3, _MOST_BRANCHES if not trusted else 1):
            try:
                series = _remainder(claim, sample, degree)
            except Singular as error:
                failure = error
                continue
            terms = series.terms.items()
            left = {p for p, v in terms if sum(p) <= degree and magnitude(v) > _NEGLIGIBLE_BITS}
            (doubtful if sample.outside_domain else trusted).append(left)
        if seed >= 3 * has_signs and (trusted or len(doubtful) > 2):
            break
    if trusted:
        return set().union(*trusted)
    if doubtful:  # made-up values can break an identity, but cannot forge one
        return set.intersection(*doubtful)
    raise failure


def _branches(seed: int, depth: int, most: int) -> Iterator[Sample]:
    """Samples that overturn no switch, then one, then two, as the switches come to light."""
    waiting: list[list[bool]] = [[]]
    for _ in range(most):
        if not waiting:
            return
        fixed = waiting.pop(0)
        sample = Sample(seed, depth, fixed)
        yield sample
        met = sample.branches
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
    """The term with these powers, or None if it has no formula."""
    degree = ceil(sum(powers))
    try:
        series = _remainder(claim, General(max(degree, 0) + 3, powers[1] + 1), degree)
    except Singular:
        return None
    return tidy(series.coefficient(powers)) * DX ** sympy.Rational(powers[0]) * DT ** powers[1]


def tidy(coefficient: Expr) -> Expr:
    coefficient = sympy.expand(coefficient, power_base=False, power_exp=False, log=False)
    if sympy.count_ops(coefficient) > _MOST_OPERATIONS_TO_FACTORISE:
        return sympy.factor_terms(coefficient)
    return sympy.factor(coefficient)

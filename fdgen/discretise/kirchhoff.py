"""Kirchhoff's mean: a law of the state, averaged over the values between two nodes.

Read at the mean of the two values, a conductivity that changes by orders of magnitude between
them is far too small, and a front stalls.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from math import inf
from typing import Self

import sympy
from sympy import Expr

from fdgen.discretise.range_means import ALONG, RangeMean
from fdgen.discretise.rows import HALF, Node
from fdgen.discretise.stencils import shared_between_nodes
from fdgen.problem.symbols import (
    Jet,
    Larger,
    Smaller,
    Where,
    differentiate,
    inert,
    split_factors,
)

Range = Mapping[Jet, tuple[Expr, Expr]]

_EXACT_DEGREE = 5
_MOST_PIECES = 24
_LONG_LAW = 12  # calls of functions


@dataclass(frozen=True)
class Kirchhoff:
    """How the laws in one flux are averaged. All share one rule, so gravity can balance suction."""

    degree: float  # of the conductivities, which decides the rule
    has_kinks: bool

    @classmethod
    def of(cls, flux: Expr) -> Self:
        gradients = [jet for jet in flux.atoms(Jet) if jet.nx]
        laws = sympy.Tuple(*(differentiate(flux, gradient) for gradient in gradients))
        degree = max(map(_degree, laws), default=0)
        return cls(degree, any(_kink(e) for e in laws.atoms(Where, Larger, Smaller)))

    @property
    def is_needed(self) -> bool:
        """Whether it differs from reading the laws at the mean of the two values."""
        return self.degree > 1 or self.has_kinks

    def __call__(self, part: Expr) -> Expr:
        """Average the factors that hold the fields' values, and leave bare gradients alone."""
        fields = _values(part)
        if not fields or not self.is_needed:
            return part
        rest, law = split_factors(part, *fields)
        ends = {field: (Node(field, -HALF), Node(field, HALF)) for field in fields}
        if len(fields) == 1:
            ((field, pair),) = ends.items()
            low, high = Smaller(*pair), Larger(*pair)
            pieces = list(islice(_pieces(law, low, high), _MOST_PIECES + 1))
            if 1 < len(pieces) <= _MOST_PIECES and not sympy.Tuple(*pieces).has(sympy.zoo):
                means = sympy.Add(*(self._part(*piece, field, high - low) for piece in pieces))
                return rest * Where(low, high, means, law.xreplace({field: (low + high) / 2}))
        return rest * self._smooth(law, ends)

    def _part(self, law: Expr, low: Expr, high: Expr, field: Jet, whole: Expr) -> Expr:
        """What one piece adds to the mean. With no share it is not read: it may be undefined."""
        share = Where(high - low, whole, (high - low) / whole, 1)
        return Where(low, high, share * self._smooth(law, {field: (low, high)}), 0)

    def _smooth(self, law: Expr, ends: Range) -> Expr:
        law = shared_between_nodes(law)
        law = inert(law) if len(law.atoms(sympy.Function)) > _LONG_LAW else law
        degree = inf if law.has(Larger, Smaller) else _degree(law)
        is_level = min(degree, self.degree) <= 1
        along = 0 if is_level else ALONG
        law = law.xreplace({u: (a + b) / 2 + along * (b - a) for u, (a, b) in ends.items()})
        if is_level:
            return law
        return _exact_mean(law) if max(degree, self.degree) <= _EXACT_DEGREE else RangeMean(law)


def _exact_mean(polynomial: Expr) -> Expr:
    """Taylor's series about the middle of the range, in which the odd terms cancel."""
    second = differentiate(differentiate(polynomial, ALONG), ALONG)
    fourth = differentiate(differentiate(second, ALONG), ALONG)
    return (polynomial + second / 24 + fourth / 1920).xreplace({ALONG: sympy.S.Zero})


def _values(expr: Expr) -> set[Jet]:
    return {jet for jet in expr.atoms(Jet) if not jet.nx}


def _degree(law: Expr) -> float:
    """In the fields' values, branch by branch; infinite if it is no polynomial."""
    if law.is_Atom:
        return int(isinstance(law, Jet) and not law.nx)
    degrees = [_degree(arg) for arg in (law.args[2:] if isinstance(law, Where) else law.args)]
    if law.is_Mul:
        return sum(degrees)
    if law.is_Add or isinstance(law, Where) or _kink(law):
        return max(degrees)
    if law.is_Pow and law.exp.is_Integer and law.exp > 0:
        return degrees[0] * int(law.exp)
    return inf if any(degrees) else 0


def _kink(expr: Expr) -> tuple[Expr, Expr, Expr] | None:
    """The value of a field at which `expr` switches, and what it is below and above that."""
    if not isinstance(expr, Where | Larger | Smaller):
        return None
    p, q, *branches = expr.args
    gap = p - q
    if len(jets := gap.atoms(Jet)) != 1 or (field := jets.pop()).nx:
        return None
    if any(part.has(field) for part in gap.atoms(sympy.Function)):
        return None
    slope = differentiate(gap, field)
    if slope == 0 or slope.has(field):
        return None
    less, more = branches or ((q, p) if isinstance(expr, Larger) else (p, q))
    place = -gap.xreplace({field: sympy.S.Zero}) / slope
    return place, Where(slope, 0, more, less), Where(slope, 0, less, more)


def _beside(law: Expr, place: Expr, side: int) -> Expr:
    """The law below (1) or above (2) a place, without the switches that this settles."""
    if not law.has(Jet) or law.is_Atom:
        return law
    if kink := _kink(law):
        ahead = (kink[0] - place) * (1 if side == 1 else -1)
        if ahead.is_comparable and ahead >= 0:
            return _beside(kink[side], place, side)
    return law.func(*(_beside(arg, place, side) for arg in law.args))


def _limited(kind: type, end: Expr, place: Expr) -> Expr:
    """Of two numeric limits on one end, only the tighter one need stand."""
    if end.func is kind and end.args[1].is_comparable and place.is_comparable:
        return kind(end.args[0], kind(end.args[1], place))
    return kind(end, place)


def _pieces(law: Expr, low: Expr, high: Expr) -> Iterator[tuple[Expr, Expr, Expr]]:
    """Cut the range at each kink or jump, so that the mean is continuous in both nodes."""
    kink = next(filter(None, map(_kink, sympy.preorder_traversal(law))), None)
    if kink is None:
        yield law, low, high
        return
    place = kink[0]
    yield from _pieces(_beside(law, place, 1), low, _limited(Smaller, high, place))
    yield from _pieces(_beside(law, place, 2), _limited(Larger, low, place), high)

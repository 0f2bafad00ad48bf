"""A mean over the values between two nodes, as one formula or as the sum that it stands for."""

from functools import lru_cache

import sympy
from sympy import Expr, Rational

from fdgen.discretise.rows import HALF, Node
from fdgen.problem.symbols import Linear


class Along(sympy.Symbol):
    """A place in the range between two values: -1/2 at the first, and 1/2 at the second."""


ALONG = Along("along")
# In dry sand nearly all of the integral lies in the last hundredth of the range, where Gauss's
# rules have no point. This is Lobatto's, with its ends moved in: a law may be singular at a node.
_OUTER, _INNER = Rational("0.4999"), Rational("0.2236")
_OUTER_WEIGHT = (Rational(1, 12) - _INNER**2) / (2 * _OUTER**2 - 2 * _INNER**2)  # exact for cubics
POINTS = (-_OUTER, -_INNER, _INNER, _OUTER)
WEIGHTS = (_OUTER_WEIGHT, HALF - _OUTER_WEIGHT, HALF - _OUTER_WEIGHT, _OUTER_WEIGHT)


class RangeMean(Linear):
    """The weighted sum of its argument over the `POINTS` of `ALONG`."""

    @classmethod
    def eval(cls, law: Expr) -> Expr | None:
        return None if law.has(ALONG) and law.has(Node) else _summed(law)


def written_out(expr: Expr) -> Expr:
    """With each mean as its sum."""
    return expr.xreplace({mean: _summed(mean.args[0]) for mean in expr.atoms(RangeMean)})


@lru_cache(maxsize=256)
def _summed(law: Expr) -> Expr:
    if not law.has(ALONG):
        return law
    pairs = zip(POINTS, WEIGHTS, strict=True)
    return sympy.Add(*(weight * law.xreplace({ALONG: point}) for point, weight in pairs))

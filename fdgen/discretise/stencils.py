"""Difference weights, derived by interpolating through the nodes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Expr

from fdgen.discretise.rows import DX, GAP, HALF, At, Node
from fdgen.problem.symbols import Jet, Magnitude, Where

_TINY = sympy.Rational(1, 10**100)


@dataclass(frozen=True)
class Grid:
    uniform: bool

    def gap(self, face: Any = 0) -> Expr:
        """The spacing across a face, which is the origin itself by default."""
        return DX if self.uniform else At(GAP, face, 0)

    def distance(self, offset: Any) -> Expr:
        """From the origin to a node. A half-integer offset makes the origin a face."""
        if not sympy.Rational(offset).is_Integer:
            return offset * self.gap()
        sign = 1 if offset > 0 else -1
        return sign * sympy.Add(*(self.gap(sign * (k + HALF)) for k in range(abs(offset))))

    def weights(self, order: int, offsets: Sequence[Any]) -> dict[Any, Expr]:
        """The weights that give the derivative at the origin, exactly for polynomials."""
        places = [self.distance(offset) for offset in offsets]
        found = sympy.finite_diff_weights(order, places, 0)[order][-1]
        tidy = found if self.uniform else map(sympy.factor, found)
        return dict(zip(offsets, tidy, strict=True))

    def difference(self, jet: Jet, offsets: Sequence[Any]) -> Expr:
        """A field or its derivative at the origin, from the values at `offsets`."""
        weights = self.weights(jet.nx, offsets)
        if jet.nx and not self.uniform and len(offsets) > 2:
            # In rises from the origin, a constant gives zero without any rounding.
            here = Node(jet.base)
            return sympy.Add(*(w * (Node(jet.base, j) - here) for j, w in weights.items()))
        total = sympy.Add(*(weight * Node(jet.base, j) for j, weight in weights.items()))
        common, rest = sympy.factor_terms(total, sign=False).as_independent(Node, as_Add=False)
        return common * rest

    def on_face(self, expr: Expr) -> Expr:
        expr = shared_between_nodes(expr)
        return expr.xreplace({jet: self.difference(jet, (-HALF, HALF)) for jet in expr.atoms(Jet)})


def shared_between_nodes(expr: Expr) -> Expr:
    """Give each node's branch of a switch its share of the gap, so that the flux is continuous.

    For two constant conductivities this is the difference of Kirchhoff's potential.
    """
    if not any(map(_jumps_with_the_state, expr.atoms(Where))):
        return expr
    args = [shared_between_nodes(arg) for arg in expr.args]
    if not _jumps_with_the_state(where := expr.func(*args)):
        return where
    p, q, *branches = where.args
    # A branch that is already shared stands once, or nested switches would double at each level.
    done = [branch if branch.has(Node) else 0 for branch in branches]
    rest = Where(p, q, *(branch - part for branch, part in zip(branches, done, strict=True)))
    distances = [Magnitude(_at_node(p - q, side)) + _TINY for side in (-HALF, HALF)]

    def shared(value: Expr) -> Expr:
        values = (_at_node(value, side) for side in (-HALF, HALF))
        return sum(d * v for d, v in zip(distances, values, strict=True)) / sum(distances)

    return shared(rest) + done[0] * shared(Where(p, q, 1, 0)) + done[1] * shared(Where(p, q, 0, 1))


def _at_node(expr: Expr, side: Expr) -> Expr:
    return expr.xreplace({jet: Node(jet, side) for jet in expr.atoms(Jet) if not jet.nx})


def _jumps_with_the_state(expr: Expr) -> bool:
    jets = (expr.args[0] - expr.args[1]).atoms(Jet) if isinstance(expr, Where) else set()
    return bool(jets) and not any(jet.nx for jet in jets)

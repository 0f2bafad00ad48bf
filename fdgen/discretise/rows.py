"""What a scheme is made of: nodal values, samples of coefficients, and rows.

An expression is read from an origin, which is a node or the face midway between two. The bare
space variable and `t` are the origin's own place and time.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import sympy
from sympy import Expr

from fdgen.discretise.border import Border
from fdgen.problem.model import END_NODE, Problem, Side
from fdgen.problem.quantities import Scalar
from fdgen.problem.symbols import (
    TIME,
    AtRoot,
    Jet,
    Larger,
    Magnitude,
    Smaller,
    Space,
    Where,
    differentiate,
)

HALF = sympy.S.Half
DX = sympy.Symbol("dx", positive=True)
DT = sympy.Symbol("dt", positive=True)


class Gap(sympy.Symbol):
    """On a nonuniform grid, the distance between the two nodes beside a face."""


GAP = Gap("dx", positive=True)


class Node(sympy.Symbol):
    """A field's value `offset` nodes and `level` time steps from the origin."""

    field: Jet
    offset: sympy.Rational
    level: int

    def __new__(cls, field: Jet, offset: Any = 0, level: int = 0) -> Self:
        name = f"{field}[{_shifted('i', offset)},{_shifted('n', level)}]"
        node = sympy.Symbol.__xnew__(cls, name)
        node.field, node.offset, node.level = field, sympy.Rational(offset), int(level)
        return node

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return Node, (self.field, self.offset, self.level)

    def _hashable_content(self) -> tuple[Any, ...]:
        return (*super()._hashable_content(), self.field.space.name)


def _shifted(index: str, by: Any) -> str:
    return f"{index}+{by}" if by > 0 else f"{index}{by}" if by else index


class At(sympy.Function):
    """`At(expr, offset, level)` reads `expr` from an origin moved by so many nodes and steps."""

    @classmethod
    def eval(cls, expr: Expr, offset: Expr, level: Expr) -> Expr | None:
        moves = (offset != 0 and expr.has(Space, Gap)) or (level != 0 and expr.has(TIME, Scalar))
        if (offset, level) == (0, 0) or not (moves or expr.has(Node)):
            return expr
        if isinstance(expr, Node):
            return Node(expr.field, expr.offset + offset, expr.level + level)
        if isinstance(expr, At):
            return cls(expr.args[0], expr.args[1] + offset, expr.args[2] + level)
        return None


class CellMean(sympy.Function):
    """`CellMean(c, low, high)` averages `c` between two faces; at a wall one limit is 0."""


class FaceMean(sympy.Function):
    """`FaceMean(c, k)` averages `c` between two nodes with the weight `1/k`.

    That is the harmonic mean when `c` is the conductance `k`. Each smooth piece is sampled at its
    middle, so away from an interface it is just the value of `c` at the face.
    """


class PointShare(sympy.Function):
    """`PointShare(x - a, k, side)` is what a source at `a` gives to one node beside a face.

    The side is -1 for the node before the face and 1 for the one after. The two shares are zero
    unless `a` lies between those nodes, and then each is the other's part of the resistance `1/k`.
    """


class Stepped(sympy.Function):
    """The rate of a formula of `t` at a wall, taken over whole steps as the scheme takes it."""


class Fitted(sympy.Function):
    """`Fitted(k, c)` is `c*coth(c/k)`: `k` at `c = 0`, and `abs(c)` at `k = 0`."""

    def fdiff(self, argindex: int = 1) -> Expr:
        return FittedSlope(*self.args, argindex - 1)


class FittedSlope(sympy.Function):
    """The derivative of `Fitted` in its first (0) or second (1) argument."""


@dataclass(frozen=True)
class Row:
    """The equation of one field at one node: `u_t = rate`, or `0 = rate` if it is algebraic.

    With a `stored` quantity it is `(stored)_t = rate`. That is a formula in the values at the
    row's own node, and increases with the row's own field.
    """

    field: Jet
    node: int | None  # 0 or 1 from the left, -1 or -2 from the right, None in the interior
    rate: Expr
    algebraic: bool
    residual: Expr  # the finished row over both time levels, which the scheme sets to zero
    stored: Expr | None = None


@dataclass(frozen=True)
class Ghost:
    """A node beyond the wall, the equation that fixes it, and its value. The wall is the origin."""

    node: Node
    equation: sympy.Eq
    value: Expr


@dataclass(frozen=True)
class Wall:
    side: Side
    rows: tuple[Row, ...]
    ghosts: tuple[Ghost, ...]
    values: Mapping[Jet, Expr]  # of the fields that a condition gives outright
    divisors: tuple[Expr, ...]  # coefficients that the conditions were divided by
    mirrored: frozenset[Jet]  # the fields that fit a centre: level here, or forced to zero

    @property
    def node(self) -> int:
        return END_NODE[self.side]


@dataclass(frozen=True)
class Conserved:
    """`m*u` or `G` in a cell, and `F` at both walls, where any field's `u_t` may stand in `F`."""

    field: Jet
    density: Expr
    wall_fluxes: tuple[Expr, Expr]
    end_densities: tuple[Expr, ...] = ()  # if `density` does not serve the half cells


@dataclass(frozen=True)
class Discretisation:
    problem: Problem
    stencils: Mapping[int, Mapping[int, Expr]]  # the interior weights of each derivative
    interior: tuple[Row, ...]
    walls: tuple[Wall, ...]  # none when periodic
    diffusivities: Mapping[Jet, tuple[Expr, ...]]  # what must not be negative at an inner node
    determinant: Expr | None  # nor must this, of the diffusion matrix, where fields cross-diffuse
    conserved: tuple[Conserved, ...]
    # At an inner node, over the fields that diffuse; None when it is triangular.
    diffusion_matrix: tuple[tuple[Expr, ...], ...] | None = None
    border: Border | None = None  # scalars, readings and moving ends

    @property
    def signs(self) -> list[Expr]:
        """All that must not be negative if the problem is to be parabolic."""
        own = [value for values in self.diffusivities.values() for value in values]
        return own if self.determinant is None else [*own, self.determinant]

    @property
    def rows(self) -> tuple[Row, ...]:
        return (*self.interior, *(row for wall in self.walls for row in wall.rows))


def make_row(
    field: Jet,
    node: int | None,
    rate: Expr,
    algebraic: bool,
    theta: Expr,
    stored: Expr | None = None,
) -> Row:
    """Weight the rate between the time levels. An algebraic row holds at the new level."""
    if algebraic:
        return Row(field, node, rate, True, -At(rate, 0, 1))
    stepped = Node(field) if stored is None else stored
    change = (At(stepped, 0, 1) - stepped) / DT
    residual = change - theta * At(rate, 0, 1) - (1 - theta) * rate
    return Row(field, node, rate, False, residual, stored)


def flattened(expr: Expr, offset: Any = 0, level: Any = 0) -> Expr:
    """Push every `At` inward until it holds only coefficients, so that all nodes stand bare."""
    if isinstance(expr, At):
        return flattened(expr.args[0], offset + expr.args[1], level + expr.args[2])
    if isinstance(expr, Node) or not expr.has(Node, At, Gap) or isinstance(expr, Gap):
        if expr.is_Mul and (offset or level):
            fixed = [factor for factor in expr.args if not factor.has(Space, TIME, Scalar)]
            return sympy.Mul(*fixed) * At(expr / sympy.Mul(*fixed), offset, level)
        return At(expr, offset, level)
    return expr.func(*(flattened(arg, offset, level) for arg in expr.args))


def nodes_of(expr: Expr, offset: Any = 0) -> set[Node]:
    """The nodal values that an expression of one time level reads, counted from its origin."""
    if isinstance(expr, Node):
        return {Node(expr.field, expr.offset + offset)}
    if isinstance(expr, At):
        return nodes_of(expr.args[0], offset + expr.args[1])
    return set().union(*(nodes_of(arg, offset) for arg in expr.args))


def _flat_where_clamped(power: Expr, inner: Expr, slope: Expr) -> Expr:
    """The root of `max(u, 0)` has no slope below zero, where the chain rule gives `inf*0`."""
    is_clamped = power.base.has(Larger, Smaller, Where)
    return Where(0, Magnitude(inner), slope, 0) if is_clamped else slope


def _flat_at_zero(power: Expr, inner: Expr, slope: Expr) -> Expr:
    """An infinite slope of a conductivity would cost a face's Jacobian its diffusion too."""
    number, rest = power.base.as_coeff_Add()
    if number > 0 and (rest.as_coeff_Mul()[0] > 0 and rest.as_coeff_Mul()[1].is_Pow):
        return slope  # as 1 + u^n, which is not zero
    return Where(0, power.base if power.exp.is_Number else Magnitude(power.base), slope, 0)


def derivative(expr: Expr, node: Node | Scalar, at_root: AtRoot = _flat_where_clamped) -> Expr:
    """Differentiate by a nodal value or a scalar, with the chain rule through each face."""
    masks = {face: sympy.Dummy() for face in expr.atoms(At) if face.has(Node, Scalar)}
    masked = expr.xreplace(masks)
    result = differentiate(masked, node, at_root)
    for face, mask in masks.items():
        inner, offset, level = face.args
        seen_from_face = node
        if isinstance(node, Node):
            seen_from_face = Node(node.field, node.offset - offset, node.level - level)
        if inner.has(seen_from_face):
            result += differentiate(masked, mask) * At(
                derivative(inner, seen_from_face, _flat_at_zero), offset, level
            )
    return result.xreplace({mask: face for face, mask in masks.items()})

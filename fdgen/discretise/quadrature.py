"""Means over cells and gaps as formulas, for coefficients that change with the state.

A fixed coefficient is averaged once, by the module. One that holds a scalar, as all do on a moving
grid, is needed at every iteration, with its derivative.
"""

from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from typing import Any

import sympy
from sympy import Expr

from fdgen.discretise.border import AtEnd, Border, OverCells, ScalarRow
from fdgen.discretise.rows import (
    HALF,
    CellMean,
    Conserved,
    Discretisation,
    FaceMean,
    Row,
    Wall,
)
from fdgen.discretise.stencils import Grid
from fdgen.problem.quantities import End, Scalar
from fdgen.problem.symbols import Larger, Smaller, Space, Where, is_interface, split_factors

Rule = tuple[Expr, ...]  # equally weighted points, as shares of the interval
_GAUSS: Rule = (HALF - sympy.sqrt(3) / 6, HALF + sympy.sqrt(3) / 6)  # exact for r^2
_MIDPOINT: Rule = (HALF,)
_HOLDERS = (Discretisation, Row, Wall, Conserved, Border, ScalarRow, AtEnd, OverCells)


def with_explicit_means(scheme: Discretisation) -> Discretisation:
    if scheme.border is None:
        return scheme
    space, grid = scheme.problem.space, Grid(scheme.problem.options.grid == "uniform")
    if scheme.walls:
        conserved = (replace(c, end_densities=_in_half_cells(c.density)) for c in scheme.conserved)
        scheme = replace(scheme, conserved=tuple(conserved))
    return rewritten(scheme, lambda expr: _explicit(expr, space, grid))


def rewritten(
    scheme: Discretisation, change: Callable[[Expr], Expr], *, residuals: bool = False
) -> Discretisation:
    """Change every expression that a module evaluates, and if asked the finished rows too."""

    def within(item: Any) -> Any:
        if isinstance(item, Expr):
            return change(item)
        if isinstance(item, tuple):
            return tuple(map(within, item))
        if isinstance(item, Mapping):
            return {key: within(value) for key, value in item.items()}
        if isinstance(item, _HOLDERS):
            names = (field.name for field in fields(item) if residuals or field.name != "residual")
            return replace(item, **{name: within(getattr(item, name)) for name in names})
        return item

    changed: Discretisation = within(scheme)
    return changed


def _in_half_cells(density: Expr) -> tuple[Expr, ...]:
    means = [mean for mean in density.atoms(CellMean) if _moves(mean)]
    halves = ((0, HALF), (-HALF, 0)) if means else ()
    return tuple(
        density.xreplace({m: CellMean(m.args[0], *half) for m in means}) for half in halves
    )


def _explicit(expr: Expr, space: Space, grid: Grid) -> Expr:
    def over_cell(value: Expr, low: Expr, high: Expr) -> Expr:
        if not _moves(value):
            return CellMean(value, low, high) if value.has(space) else value
        if value.is_Add:
            return sympy.Add(*(over_cell(term, low, high) for term in value.args))
        uniform, varying = split_factors(value, Space)
        if uniform != 1:
            return uniform * over_cell(varying, low, high)
        ends = (face * grid.gap(face) if face else sympy.S.Zero for face in (low, high))
        return _mean(value, space, *ends, rule=_GAUSS)

    def over_gap(value: Expr, conductance: Expr) -> Expr:
        if _switch(sympy.Tuple(value, conductance), space) is None:
            return value
        ends = (-grid.gap() / 2, grid.gap() / 2)
        carried = _mean(value / conductance, space, *ends, rule=_MIDPOINT)
        return carried / _mean(1 / conductance, space, *ends, rule=_MIDPOINT)

    rules: dict[type, Callable[..., Expr]] = {CellMean: over_cell, FaceMean: over_gap}
    means = (mean for mean in expr.atoms(CellMean, FaceMean) if _moves(mean))
    return expr.xreplace({mean: rules[mean.func](*mean.args) for mean in means})


def _moves(expr: Expr) -> bool:
    return bool(expr.has(Scalar, End))


def _mean(value: Expr, space: Space, low: Expr, high: Expr, *, rule: Rule) -> Expr:
    """The mean between two distances from the origin, piece by piece."""
    switch = _switch(value, space)
    if switch is None:
        samples = (value.xreplace({space: space + low + share * (high - low)}) for share in rule)
        return sympy.Add(*samples) / len(rule)
    return _integral(value, space, low, high, rule) / (high - low)


def _integral(value: Expr, space: Space, low: Expr, high: Expr, rule: Rule) -> Expr:
    switch = _switch(value, space)
    if switch is None:
        return (high - low) * _mean(value, space, low, high, rule=rule)
    p, q, *branches = switch.args
    slope = (p - q).diff(space)
    cut = Smaller(Larger((q - p) / slope, low), high)
    sides = (Where(0, slope, *order) for order in (branches, branches[::-1]))
    before, after = (value.xreplace({switch: side}) for side in sides)
    return _integral(before, space, low, cut, rule) + _integral(after, space, cut, high, rule)


def _switch(value: Expr, space: Space) -> Expr | None:
    """The first interface whose place is a formula."""
    for where in sympy.ordered(filter(is_interface, value.atoms(Where))):
        slope = (where.args[0] - where.args[1]).diff(space)
        if slope != 0 and not slope.has(space):
            return where
    return None

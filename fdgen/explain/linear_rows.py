"""The rows of a linear scheme with their weights gathered, and the matrices that they fill."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy
from sympy import Expr

from fdgen.analysis.plain import plain
from fdgen.discretise.rows import DT, Discretisation, Row
from fdgen.explain.grid_numbers import GridNumbers
from fdgen.explain.nodal import Nodal
from fdgen.report.document import Formula, formula, in_order

_THETA = sympy.Symbol("theta")


@dataclass(frozen=True)
class LinearRow:
    """`sum(new[u]*u) = sum(old[u]*u) + forcing`, with weight 1 on the change in time."""

    new: dict[sympy.Symbol, Expr]
    old: dict[sympy.Symbol, Expr]
    forcing: Expr

    def formula(self) -> Formula:
        sides = [[(weight, u) for u, weight in side.items()] for side in (self.new, self.old)]
        sides[1] += [(term, sympy.S.One) for term in sympy.Add.make_args(self.forcing)]
        return formula(*in_order(sides[0]), "=", *in_order(sides[1]))


def is_linear(row: Row) -> bool:
    nodal = Nodal("i", timed=False)
    parts = [nodal(part) for part in (row.rate, row.stored) if part is not None]
    functions = sympy.Tuple(*parts).atoms(sympy.Function)
    if any(function.free_symbols & set(nodal.unknowns) for function in functions):
        return False
    return not any(s.has(*nodal.unknowns) for part in parts for s in nodal.slopes(part).values())


def linear_row(row: Row, nodal: Nodal, numbers: GridNumbers | None, free_theta: bool) -> LinearRow:
    residual = plain(nodal(row.residual)) * (1 if row.algebraic else DT)

    def weighted(total: Expr) -> Expr:
        return _weighted(total) if free_theta else total

    def tidy(weight: Expr) -> Expr:
        if numbers is None:
            return weighted(sympy.expand_mul(weight))
        return weighted(numbers.rewritten(sympy.expand(weight, power_base=False)))

    new, old = {}, {}
    for symbol, weight in nodal.slopes(residual).items():
        if nodal.unknowns[symbol].level:
            new[symbol] = tidy(weight)
        else:
            old[symbol] = tidy(-weight)
    forcing = tidy(-residual.xreplace(dict.fromkeys(nodal.unknowns, sympy.S.Zero)))
    return LinearRow(new, old, weighted(grouped(forcing)))


def _weighted(total: Expr) -> Expr:
    """Write `nu - nu*theta` as `nu*(1 - theta)`, as the weighting of the levels has it."""
    if not total.has(_THETA):
        return total
    old, new = (
        sympy.Add.make_args(sympy.expand(total.xreplace({_THETA: k * sympy.S.One}))) for k in (0, 1)
    )
    both = sympy.Add(*(term for term in old if term in new))
    old, new = (grouped(sympy.Add(*terms) - both) for terms in (old, new))
    return both + _THETA * new + (1 - _THETA) * old


def grouped(total: Expr) -> Expr:
    """Multiply out, then bring the nodal values that share a coefficient under one factor."""
    groups: dict[Expr, Expr] = {}
    for term in sympy.Add.make_args(sympy.expand(plain(total), power_base=False, power_exp=False)):
        number, rest = term.as_coeff_Mul()
        values = [s for s in rest.free_symbols if "[" in s.name]
        factor, value = rest.as_independent(*values, as_Add=False) if values else (rest, 1)
        groups[factor] = groups.get(factor, 0) + number * value
    return sympy.Add(*(sympy.factor_terms(factor * values) for factor, values in groups.items()))


def rows_by_node(discretisation: Discretisation, nodes: int) -> Iterator[tuple[int, list[Row]]]:
    """The rows of each node, counted from 1. A periodic grid leaves its last node out."""
    ends = [row for wall in discretisation.walls for row in wall.rows]
    for k in range(nodes - discretisation.problem.periodic):
        own = [row for row in ends if row.node in (k, k - nodes)]
        yield k + 1, own or list(discretisation.interior)


def matrices(
    discretisation: Discretisation, nodes: int, numbers: GridNumbers | None
) -> tuple[sympy.ImmutableMatrix, ...]:
    """`A`, `B` and `b` of one linear equation."""
    size = nodes - discretisation.problem.periodic
    new, old, forcing = sympy.zeros(size), sympy.zeros(size), sympy.zeros(size, 1)
    for index, (row,) in rows_by_node(discretisation, nodes):
        nodal = Nodal(index)
        linear = linear_row(row, nodal, numbers, discretisation.problem.theta.is_Symbol)
        for matrix, weights in ((new, linear.new), (old, linear.old)):
            for symbol, weight in weights.items():
                matrix[index - 1, (index - 1 + nodal.unknowns[symbol].offset) % size] += weight
        forcing[index - 1] = linear.forcing
    return tuple(map(sympy.ImmutableMatrix, (new, old, forcing)))


def offsets_read(row: Row) -> set[int]:
    nodal = Nodal("i", timed=False)
    nodal(row.rate)
    return {int(node.offset) for node in nodal.unknowns.values()}


def pattern(discretisation: Discretisation, nodes: int, name: str) -> sympy.ImmutableMatrix:
    """The Jacobian with a name for each entry, or block, that is not zero."""
    size = nodes - discretisation.problem.periodic
    result = sympy.zeros(size)
    for index, rows in rows_by_node(discretisation, nodes):
        for offset in set().union(*map(offsets_read, rows)):
            column = (index - 1 + offset) % size
            result[index - 1, column] = sympy.Symbol(f"{name}[{index},{column + 1}]")
    return sympy.ImmutableMatrix(result)

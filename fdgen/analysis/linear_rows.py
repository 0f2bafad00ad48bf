"""The rows of a linear scheme with their weights gathered."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy
from sympy import Expr

from fdgen.analysis.grid_numbers import GridNumbers
from fdgen.analysis.nodal import Nodal
from fdgen.analysis.plain import plain
from fdgen.discretise.rows import DT, Discretisation, Row

_THETA = sympy.Symbol("theta")
_ORIGINS: dict[int | None, str | int] = {None: "i", 0: 1, 1: 2, -1: "N", -2: "N"}


@dataclass(frozen=True)
class LinearRow:
    """`sum(new[u]*u) = sum(old[u]*u) + forcing`, with weight 1 on the change in time."""

    new: dict[sympy.Symbol, Expr]
    old: dict[sympy.Symbol, Expr]
    forcing: Expr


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


def nodal_of(row: Row, timed: bool = True) -> Nodal:
    return Nodal(_ORIGINS[row.node], timed, shift=-1 if row.node == -2 else 0)


def rows_by_node(discretisation: Discretisation, nodes: int) -> Iterator[tuple[int, list[Row]]]:
    """The rows of each node, counted from 1. A periodic grid leaves its last node out."""
    ends = [row for wall in discretisation.walls for row in wall.rows]
    for k in range(nodes - discretisation.problem.periodic):
        own = [row for row in ends if row.node in (k, k - nodes)]
        yield k + 1, own or list(discretisation.interior)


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

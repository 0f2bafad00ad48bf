"""The matrices of one linear equation in symbols, with its ghosts eliminated or kept."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy

from fdgen.analysis.grid_numbers import GridNumbers
from fdgen.analysis.linear_rows import linear_row, nodal_of, rows_by_node
from fdgen.analysis.nodal import Nodal
from fdgen.discretise.rows import Discretisation, Row, Wall, make_row


@dataclass(frozen=True)
class StepMatrices:
    """`A u' = B u + b`. `L` is dt times the rates, and has zeros in a row that states a value."""

    nodes: range  # of the unknowns, where 1 is the left end
    A: sympy.ImmutableMatrix
    B: sympy.ImmutableMatrix
    b: sympy.ImmutableMatrix
    L: sympy.ImmutableMatrix


def step_matrices(
    scheme: Discretisation, count: int, numbers: GridNumbers | None, keep_ghosts: bool
) -> StepMatrices:
    theta = scheme.problem.theta
    rows = sorted(_rows(scheme, count, keep_ghosts), key=lambda item: item[0])
    nodes = range(rows[0][0], rows[-1][0] + 1)
    new, old, rates = (sympy.zeros(len(nodes)) for _ in range(3))
    forcing = sympy.zeros(len(nodes), 1)
    for k, (_, origin, row) in enumerate(rows):
        nodal = Nodal(origin)
        linear = linear_row(row, nodal, numbers, theta.is_Symbol)
        parts = [(new, linear.new, 1), (old, linear.old, 1)]
        if not row.algebraic:
            explicit = make_row(row.field, row.node, row.rate, False, sympy.S.Zero)
            step = linear_row(explicit, nodal, numbers, False)
            parts += [(rates, step.old, 1), (rates, step.new, -1)]
        for matrix, weights, sign in parts:
            for symbol, weight in weights.items():
                column = origin + nodal.unknowns[symbol].offset - nodes.start
                matrix[k, column % len(nodes)] += sign * weight
        forcing[k] = linear.forcing
    if theta == 0:
        # An explicit step solves nothing, so a ghost's row takes its new neighbours' rows in.
        for k in (k for k, node in enumerate(nodes) if not 1 <= node <= count):
            for j in (j for j in range(len(nodes)) if j != k and new[k, j] != 0):
                share = new[k, j] / new[j, j]
                for matrix in (new, old, forcing):
                    matrix[k, :] = matrix[k, :] - share * matrix[j, :]
    return StepMatrices(nodes, *map(sympy.ImmutableMatrix, (new, old, forcing, rates)))


def _rows(scheme: Discretisation, count: int, keep_ghosts: bool) -> Iterator[tuple[int, int, Row]]:
    """Each unknown's node, the node that its row is read from, and the row."""
    for node, (row,) in rows_by_node(scheme, count):
        yield node, node, scheme.interior[0] if keep_ghosts and not row.algebraic else row
    for wall in scheme.walls if keep_ghosts else ():
        origin = 1 if wall.side == "left" else count
        for ghost in wall.ghosts:
            rate, theta = ghost.value - ghost.node, scheme.problem.theta
            row = make_row(ghost.node.field, wall.node, rate, True, theta)
            yield origin + int(ghost.node.offset), origin, row


def is_substitution(scheme: Discretisation, wall: Wall) -> bool:
    """Whether the end's last row is just the interior row with the ghosts substituted."""
    if not wall.ghosts:
        return False
    row, at_wall = wall.rows[-1], nodal_of(wall.rows[0], timed=False)
    ghosts = {at_wall(ghost.node): at_wall(ghost.value) for ghost in wall.ghosts}
    nodal = nodal_of(row, timed=False)
    substituted = nodal(scheme.interior[0].rate).xreplace(ghosts)
    return bool(sympy.expand(substituted - nodal(row.rate)) == 0)

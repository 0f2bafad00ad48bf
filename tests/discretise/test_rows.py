"""Derived weights and rows against those in the textbooks."""

import pytest
import sympy

from fdgen.discretise.rows import DX, Node, flattened
from fdgen.discretise.scheme import discretise
from fdgen.discretise.stencils import Grid
from fdgen.problem.load import load_problem

g, h = sympy.symbols("g h")


@pytest.mark.parametrize(
    ("order", "offsets", "numerators", "denominator"),
    [
        (1, [-1, 0, 1], [-1, 0, 1], 2),
        (1, [0, 1, 2], [-3, 4, -1], 2),
        (2, [-1, 0, 1], [1, -2, 1], 1),
        (1, [-2, -1, 0, 1, 2], [1, -8, 0, 8, -1], 12),
        (2, [-2, -1, 0, 1, 2], [-1, 16, -30, 16, -1], 12),
    ],
)
def test_weights(order, offsets, numerators, denominator):
    weights = Grid(uniform=True).weights(order, offsets)
    assert [weights[j] * denominator * DX**order for j in offsets] == numerators


@pytest.mark.parametrize(("end", "inward"), [(0, 1), (1, -1)])
def test_the_end_row_is_the_interior_row_with_its_ghost_eliminated(end, inward):
    condition = "u_n = g - h*u"
    options = {"pde": "u_t = sigma*u_xx - c*u_x", "left": condition, "right": condition}
    scheme = discretise(load_problem(None, options))
    (u,), wall = scheme.problem.fields, scheme.walls[end]
    (ghost,) = wall.ghosts
    assert ghost.node == Node(u, -inward)
    assert sympy.expand(ghost.value - Node(u, inward) - 2 * DX * (g - h * Node(u))) == 0
    eliminated = flattened(scheme.interior[0].rate).xreplace({ghost.node: ghost.value})
    assert sympy.expand(eliminated - flattened(wall.rows[0].rate)) == 0

from dataclasses import replace

import pytest
import sympy
from analysis.many_problems import PROBLEMS, SPHERE

from fdgen.analysis.orders import find_orders, verify_orders
from fdgen.discretise.rows import DT, DX, At, Node
from fdgen.discretise.scheme import discretise
from fdgen.errors import VerificationError
from fdgen.problem.load import load_problem
from fdgen.problem.symbols import TIME, Call, Jet, Space, Where, call

x = Space("x")
u, sigma = Jet("u", x), sympy.Symbol("sigma")
f, g = call("f", x, TIME), call("left", TIME)


def rows_of(**options):
    return discretise(load_problem(None, options))


def with_interior(rows, residual):
    return replace(rows, interior=(replace(rows.interior[0], residual=residual),))


def with_left(rows, residual):
    left, right = rows.walls
    first, *others = left.rows
    return replace(
        rows, walls=(replace(left, rows=(replace(first, residual=residual), *others)), right)
    )


def crank_nicolson(old, new=None):
    return (Node(u, 0, 1) - Node(u)) / DT - (old + (At(old, 0, 1) if new is None else new)) / 2


SECOND = (Node(u, 1) - 2 * Node(u) + Node(u, -1)) / DX**2
WALL = 2 * sigma * (Node(u, 1) - Node(u)) / DX**2 + f
INFLOW = 2 * sigma * g / DX


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_correct_scheme_is_accepted(name):
    options, order = PROBLEMS[name]
    orders = verify_orders(rows_of(**options))
    assert (orders.time, orders.space) == (1 if "theta" in options else 2, order)
    assert not any(row.remark.startswith("Not expanded") for row in orders.rows)
    assert 2 <= len(orders.summary()) <= 5
    assert max(map(len, orders.summary())) <= 90


@pytest.mark.parametrize(("theta", "order"), [(0, 1), (0.5, 2), (0.51, 1), (1, 1)])
def test_the_order_in_time(theta, order):
    assert verify_orders(rows_of(theta=theta, left="robin")).time == order


def test_a_neumann_row_is_first_order_and_the_solution_second():
    left, right = verify_orders(rows_of(left="neumann")).ends
    assert (left.local_order, left.global_order, left.exact) == (1, 2, False)
    assert (right.local_order, right.global_order, right.exact) == (None, 2, True)


def test_rows_from_a_textbook_are_accepted():
    rows = with_interior(rows_of(left="neumann"), crank_nicolson(sigma * SECOND + f))
    assert verify_orders(with_left(rows, crank_nicolson(WALL + INFLOW))).space == 2


@pytest.mark.parametrize(
    ("left", "row", "message"),
    [
        ("dirichlet", Node(u, 0, 1) - g, "1 in dt, where an exact row"),
        ("dirichlet", Node(u, 0, 1) + At(g, 0, 1), "0 in dx"),
        ("dirichlet", sympy.S.Zero, "0 in dx"),
        ("neumann", crank_nicolson(WALL + INFLOW, At(WALL, 0, 1) + INFLOW), "-1 in dx and 1 in dt"),
        ("neumann", crank_nicolson(WALL - INFLOW), r"4\*sigma\*left\(t\)/dx: order -1 in dx"),
        ("neumann", crank_nicolson((WALL + INFLOW) / 2), "0 in dx, where order 1 in dx"),
    ],
    ids=["old value", "sign", "no row", "old gradient", "inward normal", "whole cell"],
)
def test_a_spoilt_boundary_row_is_rejected(left, row, message):
    with pytest.raises(VerificationError, match=f"the left row leaves .*{message}"):
        verify_orders(with_left(rows_of(left=left), row))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (crank_nicolson(sigma * (SECOND + f)), r"\(sigma - 1\)\*f\(x, t\): order 0 in dx"),
        (crank_nicolson(2 * sigma * SECOND + f), r"-sigma\*u_xx: order 0 in dx"),
        (crank_nicolson(sigma * SECOND) - f, "order 1 in dt, where order 2 in dx and 2 in dt"),
        (crank_nicolson(sigma * SECOND + At(f, 1, 0)), "order 1 in dx"),
        (crank_nicolson(sigma * SECOND + f) + Node(u) / 10**30, "order 0 in dx"),
    ],
    ids=["sigma on the source", "nu for nu/2", "old source", "shifted source", "tiny"],
)
def test_a_spoilt_interior_row_is_rejected(row, message):
    with pytest.raises(VerificationError, match=f"the interior row leaves .*{message}"):
        verify_orders(with_interior(rows_of(left="periodic"), row))


def test_a_row_that_is_no_number_is_rejected():
    with pytest.raises(VerificationError, match="the left row divides by zero"):
        verify_orders(with_left(rows_of(left="neumann"), sympy.nan))


def test_a_second_order_row_does_not_pass_for_fourth():
    rows = with_interior(rows_of(accuracy=4), crank_nicolson(sigma * SECOND + f))
    assert find_orders(rows).space == 2
    assert "order 4 in dx" in find_orders(rows).faults[0]


def test_a_uniform_row_fails_on_a_graded_grid():
    rows = with_interior(rows_of(grid="nonuniform"), crank_nicolson(sigma * SECOND + f))
    assert "X_ss" in find_orders(rows).faults[0]


def test_a_fault_on_a_remote_branch_is_found():
    rows = rows_of(pde="u_t = where(u > 1e6, 2, 1)*u_xx", left="periodic")
    assert not find_orders(with_interior(rows, rows.interior[0].residual)).faults
    spoilt = crank_nicolson(Where(10**6, Node(u), 3, 1) * SECOND)
    assert find_orders(with_interior(rows, spoilt)).faults


def test_a_conductivity_taken_from_one_side_is_first_order():
    rows = rows_of(pde="u_t = (k(u)*u_x)_x", left="periodic")
    flux = call("k", Node(u)) * (Node(u, 1) - Node(u)) / DX
    spoilt = with_interior(rows, crank_nicolson((flux - At(flux, -1, 0)) / DX))
    assert find_orders(spoilt).interior_space == 1
    assert rows.interior[0].residual.has(Call)


def test_the_centre_of_a_sphere_is_checked():
    rows = rows_of(**SPHERE)
    r = rows.problem.space
    c, diffusivity = Jet("c", r), sympy.Symbol("D")

    def centre_faults(factor):
        rate = factor * diffusivity * (Node(c, 1) - Node(c)) / DX**2
        row = (Node(c, 0, 1) - Node(c)) / DT - (rate + At(rate, 0, 1)) / 2
        return [fault for fault in find_orders(with_left(rows, row)).faults if "centre" in fault]

    assert not centre_faults(6)
    assert centre_faults(2)


@pytest.mark.parametrize(
    "name", ["fitted", "layered laws", "roots", "arrhenius", "flux law", "sorption", "constraint"]
)
def test_every_row_is_rejected_when_slightly_wrong(name):
    rows = rows_of(**PROBLEMS[name][0])

    def spoilt(group):
        return tuple(
            replace(row, residual=row.residual + Node(row.field, 0, 1) ** 2 / 10**6)
            for row in group
        )

    walls = tuple(replace(wall, rows=spoilt(wall.rows)) for wall in rows.walls)
    orders = find_orders(replace(rows, interior=spoilt(rows.interior), walls=walls))
    assert all(row.fault for row in orders.rows)

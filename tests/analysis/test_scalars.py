from dataclasses import replace

import pytest
import sympy

import fdgen
from fdgen.analysis.orders import find_orders
from fdgen.discretise.rows import DX, Node, make_row
from fdgen.discretise.scheme import discretise
from fdgen.problem.load import load_problem
from fdgen.problem.quantities import Scalar

TANK = {"pde": "u_t = (k(u)*u_x)_x", "left": "u = sqrt(a)", "ode": "a_t = k(u(left))*u_x(left)"}
STEFAN = {"pde": "T_t = T_xx", "left": "T = 1", "right": "T = 0", "right_at": "s"}
STEFAN |= {"ode": "s_t = -Ste*T_x(right)", "watch": "heat = integral(x*T, left, right)"}
WALL = {"right": "C*u_t = 1 - sigma*u_n"}


def scheme_of(options):
    return discretise(load_problem(None, options))


@pytest.mark.parametrize("options", [TANK, STEFAN, WALL])
def test_the_new_rows_are_second_order(options):
    orders = find_orders(scheme_of(options))
    assert (orders.faults, orders.space, orders.time) == ((), 2, 2)
    assert not any(order.remark for order in orders.scalars)


@pytest.mark.parametrize(
    ("options", "name", "factor", "fault"),
    [
        (TANK, "held_u_left", 0, "row of a has order 1"),
        (TANK, "inflow_u_left", -1, "row of a has order 0"),
        (STEFAN, "T_x_right", 2, "reading T_x(right) has order 0"),
    ],
)
def test_a_wrong_probe_is_found(options, name, factor, fault):
    scheme = scheme_of(options)
    probes = {
        symbol: replace(probe, value=factor * probe.value) if name in symbol.name else probe
        for symbol, probe in scheme.border.probes.items()
    }
    orders = find_orders(replace(scheme, border=replace(scheme.border, probes=probes)))
    assert fault in " ".join(orders.faults)


def test_a_grid_that_forgets_its_motion_is_found():
    scheme = scheme_of(STEFAN)
    (row,) = scheme.interior
    still = make_row(
        row.field, None, row.rate.subs(Scalar("s").rate, 0), False, scheme.problem.theta
    )
    assert "interior row" in find_orders(replace(scheme, interior=(still,))).faults[0]


def test_a_storing_wall_without_its_half_cell_is_found():
    scheme = scheme_of(WALL)
    left, right = scheme.walls
    u, (sigma, *_, capacity) = right.rows[0].field, map(sympy.Symbol, scheme.problem.inputs)
    rate = (1 - sigma * (Node(u) - Node(u, -1)) / DX) / capacity
    right = replace(right, rows=(make_row(u, -1, rate, False, scheme.problem.theta),))
    assert "order 1 in dx" in find_orders(replace(scheme, walls=(left, right))).faults[0]


def test_derive_shows_the_mapping():
    derivation = fdgen.derive(**STEFAN)
    assert "X = left + (s - left)*(x - left)/(right - left)" in str(derivation)
    assert [row["unknown"] for row in derivation.to_json()["scalar_rows"]] == ["s", "s_t"]

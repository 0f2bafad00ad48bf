from dataclasses import replace

import pytest

import fdgen
from fdgen.analysis.orders import verify_orders
from fdgen.discretise.rows import HALF, Node, make_row
from fdgen.discretise.scheme import discretise
from fdgen.problem.load import load_problem
from fdgen.problem.symbols import Where


def rows_of(pde, **options):
    return discretise(load_problem(None, {"pde": pde, **options}))


@pytest.mark.parametrize(
    ("pde", "options"),
    [
        ("(W(h))_t = (K(h)*(h_z + 1))_z", {"right": "K(h)*(h_z + 1) = 2", "grid": "nonuniform"}),
        ("c_t + rho(r)*(K*c/(1 + c))_t = (r^2*D*c_r)_r/r^2", {"left": "symmetry"}),
        ("(G(u))_t = (r*u)_rr/r", {"left": "symmetry"}),
        ("(where(z < a, V(h), W(h)))_t = (where(z < a, J(h), K(h))*(h_z + 1))_z", {}),
        ("(min(h, 0)^3)_t = (exp(a*min(h, 0))*(h_z + 1))_z", {"left": "neumann"}),
        ("T_t = ((1 + 3*min(max(10*T + 1, 0), 1) + where(T < 2, a, b))*T_x)_x", {}),
        (["(a + a/(1 + a + b))_t = a_xx", "(b + 2*b/(1 + a + b))_t = b_xx"], {}),
        ("m(u)*(rho(t)*u^3)_t = u_xx - k*u*delta(x - a)", {"left": "robin"}),
    ],
)
def test_stored_rows_and_means_are_second_order(pde, options):
    orders = verify_orders(rows_of(pde, **options))
    assert (orders.time, orders.space) == (2, 2)
    assert not any(row.unverified for row in orders.rows)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda u, stored, rate: (2 * stored, rate),
        lambda u, stored, rate: (u, rate),
        lambda u, stored, rate: (stored, Where(u, 50, 1, 2) * rate),
        lambda u, stored, rate: (stored, Where(u, -7, 2, 1) * rate),
    ],
)
def test_a_row_that_is_spoilt_on_any_branch_is_rejected(spoil):
    rows = rows_of("(u + u^3)_t = (where(u < -7, 1, where(u < 50, u^2, 3))*u_x)_x")
    (row,) = rows.interior
    stored, rate = spoil(Node(row.field), row.stored, row.rate)
    spoilt = make_row(row.field, None, rate, False, HALF, stored)
    with pytest.raises(fdgen.VerificationError, match="order 0 in dx"):
        verify_orders(replace(rows, interior=(spoilt,)))


def test_derive_shows_what_is_stepped():
    text = str(fdgen.derive(pde="(c + c^3)_t = (exp(c)*c_x)_x + delta(x - a)"))
    for part in ("(G[i,n+1] - G[i,n])/dt", "Kirchhoff", "share(a, x[i], x[i+1])", "dG[n+1]"):
        assert part in text

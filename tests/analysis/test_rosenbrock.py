import numpy as np
import pytest
import sympy

import fdgen
from fdgen.analysis.rosenbrock import Rosenbrock, method, trees
from fdgen.runtime.general import tableau


def two_stages(gamma):
    """The second-order family with b = (1/2, 1/2), which is L-stable at gamma = 1 +- sqrt(1/2)."""
    alpha, gammas = np.array([[0, 0], [1.0, 0]]), np.array([[gamma, 0], [-2 * gamma, gamma]])
    weights = np.array([0.5, 0.5])
    return Rosenbrock(alpha, gammas, weights, alpha[1], alpha.sum(axis=1), gammas.sum(axis=1))


def test_the_count_of_rooted_trees():
    assert [len(trees(size)) for size in range(1, 7)] == [1, 1, 2, 4, 9, 20]


@pytest.mark.parametrize(
    ("gamma", "a_stable", "l_stable"),
    [
        (1 + 0.5**0.5, True, True),
        (1 - 0.5**0.5, True, True),
        (0.4, True, False),
        (0.24, False, False),
    ],
)
def test_a_family_whose_stability_is_known(gamma, a_stable, l_stable):
    found = two_stages(gamma)
    assert (found.order, found.embedded_order) == (2, 1)
    assert (found.is_a_stable, found.is_l_stable) == (a_stable, l_stable)


def test_the_published_properties_of_rodas5p():
    found = method()
    assert (found.order, found.embedded_order, found.is_l_stable) == (5, 4, True)


def test_a_slip_in_the_tableau_costs_the_order():
    a = [list(row) for row in tableau._A]
    a[3][1] += 1e-7
    spoilt = Rosenbrock.from_tableau(tableau._GAMMA, a, tableau._C, tableau._TIMES, tableau._DRIFTS)
    assert spoilt.order < 2


def test_verify_and_derive_know_the_method():
    numbers = {"k": 30, "nodes": 21, "domain": [0, 1]}
    result = fdgen.verify(pde="u_t = u_xx + k*u", method="rosenbrock", set=numbers)
    found = result.to_json()
    assert "order 5 in time" in str(result) and "L-stable" in str(result)
    assert "Crank" not in str(result) and "theta" not in str(result)
    assert found["maximum_principle"]["max_dt"] is found["on_grid"]["monotone_dt"] is None
    assert float(result.max_dt.subs("k", 30)) == pytest.approx(1 / (30 * tableau._GAMMA), rel=1e-3)
    values = {"dt": 0.01, "dx": 1, "k": -2, "xi": sympy.pi}
    factor = sympy.sympify(found["stability"]["amplification"]).subs(values)
    assert complex(factor) == pytest.approx(np.exp(-0.06))
    derived = fdgen.derive(method="rosenbrock", left="neumann")
    assert derived.A is None and "order 5 in time" in " ".join(str(derived).split())

"""Generated modules converge at the orders that were verified."""

from itertools import product

import pytest
from problems import EVERY, RING, transport
from support import observed_order

KINDS = ("dirichlet", "neumann", "robin")
ENDS = [{"left": a, "right": b} for a, b in product(KINDS, KINDS)] + [{"left": "periodic"}]


def problem_with(ends, **options):
    return transport(RING, **ends, **options) if len(ends) == 1 else transport(**ends, **options)


@pytest.mark.parametrize("ends", ENDS, ids=lambda ends: "-".join(ends.values()))
@pytest.mark.parametrize("theta", ["explicit", "crank-nicolson", "implicit"])
def test_every_scheme_and_pairing_of_ends(theta, ends):
    problem = problem_with(ends, theta=theta)
    # A first-order scheme keeps dt in step with dx^2; Crank-Nicolson must manage with dx.
    power = 1 if theta == "crank-nicolson" else 2
    errors = [problem.error(16 * 2**k + 1, 16 * 2 ** (k * power), end=0.04) for k in (0, 1)]
    assert observed_order(errors) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("theta", [0.6, "implicit"])
def test_other_thetas_are_first_order_in_time(theta):
    problem = transport(left="robin", theta=theta)
    errors = [problem.error(801, steps, end=1) for steps in (80, 160)]
    assert observed_order(errors) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("ends", ENDS[1::2], ids=lambda ends: "-".join(ends.values()))
def test_accuracy_4(ends):
    problem = problem_with(ends, accuracy=4)
    errors = [problem.error(20 * 2**k + 1, 25 * 4**k) for k in (0, 1)]
    assert observed_order(errors) > 3.7


def test_upwind_is_first_order():
    problem = transport(left="neumann", right="robin", advection="upwind")
    errors = [problem.error(n + 1, n) for n in (80, 160)]
    assert observed_order(errors) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("name", EVERY)
def test_every_kind_of_problem_is_second_order(name):
    errors = [EVERY[name].error(n + 1, n // 2) for n in (40, 80)]
    assert observed_order(errors) > 1.8
    assert errors[-1] < 2e-3


@pytest.mark.parametrize("name", EVERY)
def test_explicit_and_damped_schemes_reach_the_same_solution(name):
    problem = EVERY[name]
    reference = problem.solve(11, 40, end=0.01).u[-1]
    for options in (
        {"theta": 0},
        {"theta": "free", "startup": "rannacher", "extra": {"theta": 0.1}},
    ):
        assert problem.solve(11, 200, end=0.01, **options).u[-1] == pytest.approx(
            reference, abs=1e-3
        )

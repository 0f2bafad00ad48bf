"""Steady states with point sources are piecewise linear, and totals are known exactly."""

import numpy as np
import pytest
from support import module, observed_order

X = np.linspace(0, 1, 11)


def steady(pde, x=X, u0=0, inputs=None, **options):
    solve = module(pde=pde, theta=1, **options).solve
    return solve(u0, x, (0, 1e4), 1e3, **inputs or {}).u[-1]


def green(x, a):
    return np.minimum(x * (1 - a), a * (1 - x))


@pytest.mark.parametrize("a", [0.337, 0.3, 0.02, 0.99])
def test_a_sink_reads_the_value_at_its_own_kink(a):
    x = X**1.5
    pde, inputs = "u_t = 2*u_xx + (q(t) - k*u)*delta(x - a)", {"q": 6, "k": 50, "a": a}
    strength = 3 / (1 + 25 * green(a, a))
    u = steady(pde, x, inputs=inputs, grid="nonuniform")
    assert u == pytest.approx(strength * green(x, a), abs=1e-13)


def test_a_heater_beside_an_interface():
    u = steady("u_t = (where(x < 0.34, 1, 0.01)*u_x)_x + 2*delta(2*x - 0.72)")

    def resistance(x):
        return np.minimum(x, 0.34) + 100 * np.maximum(x - 0.34, 0)

    whole = resistance(1)
    assert u == pytest.approx(whole * green(resistance(X) / whole, resistance(0.36) / whole))


def test_a_source_at_a_wall_is_all_inside():
    u = steady("u_t = u_xx + 3*delta(x - 0)", left="symmetry")
    assert u == pytest.approx(3 * (1 - X))


def test_a_reaction_between_two_fields_at_a_point_is_second_order():
    pdes = ["a_t = a_xx - 8*a*b*delta(x - p)", "b_t = b_xx - 8*a*b*delta(x - p)"]
    held, errors = ["a = 1", "b = 1"], []
    for n in (11, 21):
        x, p = np.linspace(0, 1, n), 0.3 + 0.4 / (n - 1)
        there = max(np.roots([8 * green(p, p), 1, -1]))
        a, _ = steady(pdes, x, {"a": 1, "b": 1}, {"p": p}, left=held, right=held)
        errors.append(np.abs(a - 1 + 8 * there**2 * green(x, p)).max())
    assert observed_order(errors) > 1.8


@pytest.mark.parametrize(
    ("options", "inputs"),
    [
        ({"pde": "u_t = (u_x)_x + 2*t*delta(x - a)", "left": "periodic"}, {"a": 2.97}),
        ({"pde": "u_t = (u_x)_x + delta(x - t/2)", "left": "symmetry", "right": "symmetry"}, {}),
        ({"pde": "(u + u^3)_t = (u_x)_x + delta(x - t)", "left": "periodic", "adaptive": True}, {}),
        *(
            (
                {
                    "pde": "u_t = (r^2*u_r)_r/r^2 + delta(r - a)/r^2",
                    "left": "symmetry",
                    "right": "symmetry",
                },
                {"a": a},
            )
            for a in (0, 0.42, 1)
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:.*ringing")
def test_the_total_gains_the_strength(options, inputs):
    made = module(**options)
    u = made.solve(0, X, (0, 1), 0.1, **inputs).u[-1]
    assert made.Stepper(X, 0.1, **inputs).total(u) == pytest.approx(1, rel=1e-9)


def test_a_batch_of_places_and_one_outside():
    solve = module(pde="u_t = u_xx + delta(x - a)", theta=1, batch=True).solve
    with pytest.warns(UserWarning, match="at 3 lies outside the grid"):
        u = solve(0, X, (0, 1e4), 1e3, a=[0.25, 3]).u[-1]
    assert u == pytest.approx(np.array([green(X, 0.25), 0 * X]))

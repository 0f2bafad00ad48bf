"""Steps and matrices against dense algebra that keeps each ghost node as an unknown."""

from itertools import product

import numpy as np
import pytest
from problems import COUPLED, NONLINEAR
from support import module

N, DX, DT, SIGMA, C = 7, 0.5, 0.04, 0.8, 0.9
X = DX * np.arange(N)
NU, COURANT = SIGMA * DT / DX**2, C * DT / DX
ROW = np.array([NU + COURANT / 2, -2 * NU, NU - COURANT / 2])
KINDS = {
    "dirichlet": lambda t: (1, 0),
    "neumann": lambda t: (0, 1),
    "robin": lambda t: (2 + t, 1 + 3 * t),
}


def source(x, t):
    return np.sin(x + 5 * t)


def dense_step(u, t, theta, ends):
    """`u` has a ghost at each end, and `ends` holds a kind and its data for each."""
    a, b = np.zeros((N + 2, N + 2)), np.zeros(N + 2)
    u = u.copy()
    walls = list(zip(ends, (0, N + 1), (1, N), (2, N - 1), strict=True))
    for (kind, data), ghost, node, inner in walls:
        value, slope = KINDS[kind](t)
        u[ghost] = u[inner] + 2 * DX * (data(t) - value * u[node]) / slope if slope else 0
    for i in range(1, N + 1):
        a[i, i - 1 : i + 2] = np.array([0, 1, 0]) - theta * ROW
        b[i] = u[i] + (1 - theta) * ROW @ u[i - 1 : i + 2]
        b[i] += DT * (theta * source(X[i - 1], t + DT) + (1 - theta) * source(X[i - 1], t))
    for (kind, data), ghost, node, inner in walls:
        value, slope = KINDS[kind](t + DT)
        a[ghost, [ghost, node, inner]] = slope / (2 * DX), value, -slope / (2 * DX)
        b[ghost] = data(t + DT)
        if not slope:
            a[node], b[node] = np.eye(N + 2)[ghost], 0
    return np.linalg.solve(a, b)


@pytest.mark.parametrize(("left", "right"), list(product(KINDS, KINDS)))
@pytest.mark.parametrize("theta", [0, 0.01, 0.5, 1])
def test_agrees_with_the_ghost_nodes_kept(theta, left, right):
    inputs = {"c": C, "sigma": SIGMA, "f": source, "left": np.cos, "right": np.exp}
    for side, kind in (("left", left), ("right", right)):
        if kind == "robin":
            inputs |= {f"{side}_a": lambda t: 2 + t, f"{side}_b": lambda t: 1 + 3 * t}
    u0 = np.r_[1, np.random.default_rng(1).random(N - 2), 1]
    generated = module(pde="advection-diffusion", theta=theta, left=left, right=right)
    stepper = generated.Stepper(X, DT, **inputs)
    dense, stepped = np.r_[0, u0, 0], u0
    for k in range(5):
        dense = dense_step(dense, k * DT, theta, [(left, np.cos), (right, np.exp)])
        stepped = stepper.step(stepped, k * DT)
    assert stepped == pytest.approx(dense[1:-1], abs=1e-13)
    solved = generated.solve(u0, X, (0, 5 * DT), DT, **inputs).u[-1]
    assert solved == pytest.approx(dense[1:-1], abs=1e-13)


@pytest.mark.parametrize("theta", [0, 0.5, 1])
def test_periodic_matrices_are_circulant(theta):
    generated = module(pde="advection-diffusion", theta=theta, left="periodic")
    stepper = generated.Stepper(X, DT, c=C, sigma=SIGMA)
    unit = np.eye(N - 1)
    operator = sum(
        weight * np.roll(unit, j, axis=1) for j, weight in zip((-1, 0, 1), ROW, strict=True)
    )
    a, b = (matrix.toarray() for matrix in stepper.matrices())
    assert a == pytest.approx(unit - theta * operator)
    assert b == pytest.approx(unit + (1 - theta) * operator)
    u = np.random.default_rng(2).random(N - 1)
    expected = np.linalg.solve(a, b @ u)
    assert stepper.step(np.r_[u, u[0]], 0) == pytest.approx(np.r_[expected, expected[0]], abs=1e-14)


def test_neumann_and_dirichlet_rows():
    a, b = module(left="neumann").Stepper([0, 1, 2], 1, sigma=3).matrices()
    assert a.toarray().tolist() == [[4, -3, 0], [-1.5, 4, -1.5], [0, 0, 1]]
    assert b.toarray().tolist() == [[-2, 3, 0], [1.5, -2, 1.5], [0, 0, 0]]


@pytest.mark.parametrize(
    ("options", "inputs"),
    [
        ({"accuracy": 4, "left": "neumann"}, {"sigma": 1}),
        ({"accuracy": 4, "left": "periodic"}, {"sigma": 1}),
        (
            COUPLED["exchange"].options,
            {"a": lambda t: 1 + t, "g": 0, "right_v_a": 1, "right_v_b": 2},
        ),
    ],
)
def test_wide_and_coupled_matrices_describe_the_step(options, inputs):
    stepper = module(**options).Stepper(X, DT, **inputs)
    a, b = stepper.matrices(0.5 + DT)
    start = {"u": np.cos, "v": np.sin} if "pde" in options else lambda x: np.cos(2 * np.pi * x / 3)
    old = stepper.step(start, 0.5)
    old, new = (u.T.ravel()[: a.shape[0]] for u in (old, stepper.step(old, 0.5 + DT)))
    assert a @ new == pytest.approx(b @ old, abs=1e-13)


@pytest.mark.parametrize("name", NONLINEAR | COUPLED)
@pytest.mark.parametrize("advection", ["central", "upwind", "fitted"])
def test_jacobians_match_numerical_differences(name, advection):
    problem = (NONLINEAR | COUPLED)[name]
    generated, x = module(**problem.options | {"advection": advection}), problem.grid(N)
    stepper = generated.Stepper(x, DT, **problem.data(generated.solve))
    data = stepper._run.engine.fixed, stepper._run.engine.now(0.3)
    state, direction = problem.values(x, 0.1).ravel(), np.random.default_rng(3).random((3, N))
    is_ring = problem.options.get("left") == "periodic"
    direction[:, -1] = direction[:, 0]
    direction = direction[: len(problem.exact)]
    moved = (state + h * direction.reshape(state.shape) for h in (1e-6, -1e-6))
    numerical = np.subtract(*(generated._rate(u, *data) for u in moved)) / 2e-6
    jac = generated._jacobian(state, *data).reshape(len(direction), len(direction), -1, N)
    nodes = np.arange(N) + np.arange(jac.shape[2])[:, None] - jac.shape[2] // 2
    exact = np.einsum("abji,bji->ai", jac, direction[:, nodes % (N - is_ring)])
    assert exact.ravel() == pytest.approx(numerical.ravel(), abs=1e-6 * np.abs(numerical).max())

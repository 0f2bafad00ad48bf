"""A batch gives what its members give alone."""

from itertools import product

import numpy as np
import pytest
from support import module

X = np.linspace(0, 1, 9)
SIGMAS = np.array([0.2, 0.5, 1.0])
STARTS = 2 + np.outer([1, 2, 3], np.sin(2 * np.pi * X)) / 4
BACKENDS = ["numpy", "numba"]
PROBLEMS = {
    "default": ({}, {"f": [1, 2, 3], "left": np.cos, "right": [0, 1, 2]}),
    "ring": ({"left": "periodic"}, {"f": lambda x, t: np.cos(2 * np.pi * x) * t}),
    "explicit": ({"theta": 0, "left": "robin"}, {"left_a": [1, 2, 3], "left_b": np.exp, "f": X}),
    "sphere": (
        {"pde": "u_t = (r^2*sigma*u_r)_r/r^2 + q(t)", "left": "symmetry", "grid": "nonuniform"},
        {"q": np.sin, "right": 1.0},
    ),
    "layers": ({"pde": "u_t = (where(x < a, sigma, 1)*u_x)_x"}, {"a": [0.2, 0.5, 0.7]}),
    "nonlinear": ({"pde": "u_t = (sigma*u*u_x)_x", "adaptive": True}, {"left": 1.0, "right": 2.0}),
}
TOGETHER = ["default", "ring", "explicit", "sphere"]  # the others call a single solve's kernels


@pytest.mark.parametrize(
    ("name", "backend"), [*product(PROBLEMS, ["numpy"]), *product(TOGETHER, ["numba"])]
)
@pytest.mark.parametrize("varied", ["inputs", "starts", "both"])
def test_members_match_single_solves(name, backend, varied):
    options, inputs = PROBLEMS[name]
    inputs = inputs | {"sigma": SIGMAS.tolist()}

    def member(b):
        return {
            key: value[b] if isinstance(value, list) else value for key, value in inputs.items()
        }

    settings = {"x": X, "t_span": (0, 0.05), "dt": 0.004, "t_eval": [0, 0.01, 0.05]}
    batched = module(**options, batch=True, backend=backend).solve(
        STARTS[0] if varied == "inputs" else STARTS,
        **settings,
        **member(0) if varied == "starts" else inputs,
    )
    assert batched.u.shape == (3, 3, 9)
    for b in range(3):
        start, own = STARTS[b * (varied != "inputs")], member(b * (varied != "starts"))
        alone = module(**options).solve(start, **settings, **own)
        assert batched.u[:, b] == pytest.approx(alone.u, abs=1e-11)


@pytest.mark.parametrize("name", ["default", "sphere"])
def test_a_batch_large_enough_for_vector_lanes(name):
    options, inputs = PROBLEMS[name]
    inputs = {key: np.resize(v, 70) if isinstance(v, list) else v for key, v in inputs.items()}
    starts = np.random.default_rng(0).random((70, 9))
    expected, actual = (
        module(**options, batch=True, backend=backend)
        .solve(starts, X, (0, 0.5), 0.04, sigma=np.linspace(0, 2, 70), **inputs)
        .u
        for backend in BACKENDS
    )
    assert actual == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize("pde", ["u_t = (sigma*u_x)_x", "u_t = (sigma*k(x)*u_x)_x"])
def test_the_stepper_of_a_batch(pde):
    inputs = {"k": np.exp} if "k" in pde else {}
    stepper = module(pde=pde, batch=True).Stepper(X, 0.1, sigma=SIGMAS, **inputs)
    alone = module(pde=pde).Stepper(X, 0.1, sigma=SIGMAS[2], **inputs)
    assert stepper.step(STARTS, 0)[2] == pytest.approx(alone.step(STARTS[2], 0))
    assert stepper.total(STARTS)[2] == pytest.approx(alone.total(STARTS[2]))
    assert stepper.wall_flux(STARTS, 0)[:, 2] == pytest.approx(alone.wall_flux(STARTS[2], 0))
    assert stepper.matrices()[0].toarray()[18:, 18:] == pytest.approx(alone.matrices()[0].toarray())


def test_a_batch_of_systems():
    pde = ["u_t = u_xx - k*u", "v_t = k*u"]
    solve = module(pde=pde, left="periodic", batch=True).solve
    sol = solve({"u": 1, "v": np.zeros((3, 9))}, X, (0, 1), 0.001, k=SIGMAS)
    assert sol["v"][-1, :, 0] == pytest.approx(1 - np.exp(-SIGMAS), abs=1e-6)


@pytest.mark.parametrize(
    "pde", ["u_t = sigma*u_xx + r*u + f(x,t)", "u_t = sigma*u_xx + r*u + f(x,t) + sin(u)"]
)
@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"sigma": [1, -1, 1]}, "member 1"),
        ({"sigma": [1, 1, np.nan]}, "member 2"),
        ({"u0": STARTS * [[1], [np.inf], [1]]}, "member 1"),
        ({"r": [0, 0, 1900]}, "member 2"),
        ({"sigma": [1, 1], "r": [0, 0, 0]}, "number of members"),
        ({"sigma": np.ones(9), "f": np.ones(9)}, "members or over the nodes"),
    ],
)
def test_errors_name_the_member(pde, inputs, message):
    with pytest.raises((ValueError, FloatingPointError, RuntimeError), match=message):
        module(pde=pde, batch=True).solve(
            **{"u0": 1, "x": X, "t_span": (0, 0.5), "dt": 0.001, "sigma": 1, "r": 0} | inputs
        )


def test_the_unstable_member_is_named():
    with pytest.raises(ValueError, match=r"member 2.*0\.0078125"):
        module(theta=0, batch=True).solve(1, X, (0, 1), 0.01, sigma=SIGMAS)

"""The compiled back end gives the NumPy back end's numbers."""

import math
import signal
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from problems import EVERY, RING, transport
from scipy import special
from support import module

import fdgen

pytest.importorskip("numba")


def assert_backends_agree(problem, n=14, steps=60, end=0.01, **options):
    expected = problem.solve(n, steps, end, **options).u
    actual = problem.solve(n, steps, end, backend="numba", **options).u
    np.testing.assert_allclose(actual, expected, rtol=1e-11)


@pytest.mark.parametrize(
    "name",
    [
        "graded ring",
        "inputs",
        "source in the flux",
        "convection",
        "property",
        "three on a ring",
    ],
)
def test_kinds_of_problem(name):
    assert_backends_agree(EVERY[name])


@pytest.mark.parametrize("name", ["transport", "sphere", "burgers"])
def test_explicit(name):
    assert_backends_agree(EVERY[name], theta=0)


@pytest.mark.parametrize("theta", [0, 1e-9, 0.3, 1])
@pytest.mark.parametrize("n", [3, 4, 9])
def test_free_theta_and_short_grids(theta, n):
    options = {"theta": "free", "startup": "rannacher", "extra": {"theta": theta}}
    assert_backends_agree(transport(left="neumann"), n, **options)


def test_accuracy_4_and_adaptive_steps():
    assert_backends_agree(transport(RING, left="periodic", accuracy=4), adaptive=True)


@pytest.mark.parametrize("left", ["robin", "periodic"])
@pytest.mark.parametrize("n", [40, 161, 289, 1281, 1300, 2700])
@pytest.mark.parametrize("source", ["none", "steady", "moving"])
@pytest.mark.parametrize(("theta", "sigma"), [(0, 1.0), (0.5, 1.0), (0.5, 300.0)])
def test_tiles_and_strips_join_without_a_seam(left, n, source, theta, sigma):
    random = np.random.default_rng(n)
    u0, f = random.random((2, n))
    u0[-1] = u0[0]
    inputs = {"c": 0.3, "sigma": sigma}
    inputs["f"] = {"none": 0.0, "steady": f, "moving": lambda x, t: f * np.sin(t)}[source]
    if left == "robin":
        inputs |= {"left_a": 0.1, "left_b": 1.0, "left": math.sin, "right": np.cos}
    options = {"pde": "advection-diffusion", "theta": theta, "left": left}
    expected, actual = (
        module(**options, backend=backend).solve(u0, np.arange(n), (0, 49.3), 0.4, **inputs).u
        for backend in ("numpy", "numba")
    )
    np.testing.assert_allclose(actual, expected, rtol=1e-11, atol=1e-11)


@pytest.mark.parametrize("theta", [0.5, 1])
def test_a_long_grid_follows_coefficients_that_move(theta):
    assert_backends_agree(transport(left="robin"), n=300, steps=10, theta=theta)


IN_MATH = "exp log sqrt sin cos tan sinh cosh tanh asin acos atan asinh atanh log10 log2"
FUNCTIONS = {
    **{name: getattr(math, name) for name in IN_MATH.split()},
    "arctan": math.atan,
    "ln": math.log,
    "erf": special.erf,
    "erfc": special.erfc,
    "sec": lambda u: 1 / math.cos(u),
    "csc": lambda u: 1 / math.sin(u),
    "cot": lambda u: 1 / math.tan(u),
    "sech": lambda u: 1 / math.cosh(u),
    "csch": lambda u: 1 / math.sinh(u),
    "coth": lambda u: 1 / math.tanh(u),
}
SMOOTH = {f"{name}(u)": function for name, function in FUNCTIONS.items()}
SMOOTH["acosh(1 + u)"] = lambda u: math.acosh(1 + u)
SWITCHING = {
    "abs(u - 0.4)": lambda u: abs(u - 0.4),
    "sign(u - 0.4)": lambda u: np.sign(u - 0.4),
    "min(u, 0.4)": lambda u: min(u, 0.4),
    "max(u, 0.5, u^2)": lambda u: max(u, 0.5),
    "where(u < 0.5 and u > 0.2, 3, u)": lambda u: 3 if 0.2 < u < 0.5 else u,
}


@pytest.mark.parametrize("backend", ["numpy", "numba"])
@pytest.mark.parametrize("terms", [SMOOTH, SWITCHING], ids=["smooth", "switching"])
def test_every_built_in_function(terms, backend):
    pde = "u_t = sigma*u_xx" + "".join(f" + {k}*{term}" for k, term in enumerate(terms, 1))
    u0 = np.array([0.1, 0.3, 0.45, 0.9])
    stepper = module(pde=pde, left="neumann", right="neumann", theta=0, backend=backend).Stepper(
        np.arange(4), 1.0, sigma=0, check_stability=False
    )
    expected = [sum(k * function(u) for k, function in enumerate(terms.values(), 1)) for u in u0]
    np.testing.assert_allclose(stepper.step(u0, 0) - u0, expected, rtol=1e-13)


def test_a_function_of_time_that_sums_over_its_argument_is_not_given_a_block():
    x, modes = np.linspace(0, 1, 9), np.array([[1.0], [2.0]])
    inputs = {"sigma": 1.0, "left": lambda t: np.sum(np.sin(modes * t))}
    expected, actual = (
        module(backend=backend).solve(0, x, (0, 1), 0.1, **inputs).u
        for backend in ("numpy", "numba")
    )
    np.testing.assert_allclose(actual, expected, rtol=1e-12)


def test_overflow_is_not_hidden():
    solve = module(pde="advection-diffusion", theta=0, left="robin", backend="numba").solve
    with pytest.raises(FloatingPointError):
        solve(
            1, np.arange(9), (0, 9000), 3, c=0, sigma=1, left_a=0, left_b=1, check_stability=False
        )


def test_a_field_of_zeros_holds_no_subnormals():
    u0 = np.zeros(5001)
    u0[2500] = 1
    u = module(backend="numba").solve(u0, np.arange(5001), (0, 50), 5, sigma=1).u[-1]
    assert np.abs(u[u != 0]).min() > 1e-290
    assert u[1] == 0
    assert u.sum() == pytest.approx(1, abs=1e-13)


@pytest.mark.parametrize(
    ("options", "inputs"),
    [({}, {"sigma": 1}), (EVERY["sphere"].options, {"right_a": 1, "right_b": 1})],
)
def test_peak_memory(options, inputs):
    solve, x = module(**options, backend="numba").solve, np.linspace(0, 1, 200_000)
    solve(1, np.linspace(0, 1, 9), (0, 1), 0.1, **inputs)
    tracemalloc.start()
    output = solve(1, x, (0, 1e-8), 1e-10, **inputs).u
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak - output.nbytes <= 12 * x.nbytes


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_the_machine_code_is_cached_and_ctrl_c_stops_a_run(tmp_path):
    fdgen.generate(backend="numba").write(tmp_path / "heat.py")
    warm = "import heat, numpy as np; x = np.arange(1001); heat.solve(1, x, (0, 1), 1, sigma=1); "
    # The cache is filled under another name, and then that name no longer exists.
    elsewhere = warm.replace("import heat,", f"from {tmp_path.name} import heat; import")
    subprocess.run([sys.executable, "-c", elsewhere], cwd=tmp_path.parent, check=True)
    endless = "print(len(heat._steady_steps.stats.cache_hits), flush=True); "
    endless += "heat.solve(1, x, (0, 1e13), 1, sigma=1)"
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [
            sys.executable,
            "-c",
            f"import signal; signal.signal(2, signal.default_int_handler); {warm}{endless}",
        ],
        cwd=tmp_path,
        **streams,
    ) as process:
        try:
            assert process.stdout.readline() == "1\n"
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.3)
            process.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in process.communicate(timeout=60)[1]
        finally:
            process.kill()

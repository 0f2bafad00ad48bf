"""The shortcuts of the linear family give what the plain way gives."""

import warnings

import numpy as np
import pytest
from support import module

import fdgen

X = np.linspace(0, 1, 9)
INSULATED = {"left": "neumann", "right": "neumann"}


def gained(f, steps=40, **options):
    """With no diffusion, the trapezoid rule applied to the source."""
    solve = module(**INSULATED, **options).solve
    return solve(0, X, (0, 1), 1 / steps, sigma=0, f=f).u[-1]


def test_a_source_is_called_with_one_time_at_a_time():
    assert gained(lambda x, t: x * np.sum(t)) == pytest.approx(X / 2)


def test_a_source_may_reuse_its_buffer_and_change_its_argument():
    buffer = np.empty(9)

    def source(x, t):
        x -= 0.5
        return np.multiply(x, t, out=buffer)

    assert gained(source) == pytest.approx((X - 0.5) / 2)


def test_a_source_may_change_the_kind_of_its_result():
    assert gained(lambda x, t: x * (t - 0.5) if t < 0.5 else 0) == pytest.approx(-X / 8)


@pytest.mark.parametrize(
    ("late", "message"),
    [
        (X * np.nan, "finite"),
        (X + 1j, "real"),
        (np.ma.masked_less(X, 0.5), "masked"),
        (X[:1], "shape"),
    ],
)
def test_a_source_that_turns_bad_names_the_time(late, message):
    with pytest.raises(ValueError, match=rf"f\(\.\.\., 0\.5\).*{message}"):
        gained(lambda x, t: x if t < 0.5 else late)


@pytest.mark.parametrize("f", [2.0, 2 + 0 * X, lambda t, x: 2 + 0 * x, lambda t, x: 2])
def test_a_source_in_flux_form_is_averaged_over_cells_at_every_time(f):
    solve = module(pde="u_t = (k*u_x)_x + t*f(t,x)*(1 + x)", **INSULATED).solve
    centres = np.r_[1 / 32, X[1:-1], 31 / 32]
    assert solve(0, X, (0, 1), 0.1, k=0, f=f).u[-1] == pytest.approx(1 + centres)


@pytest.mark.parametrize(
    "options",
    [
        {},
        INSULATED,
        {"theta": 0},
        {"theta": 0, **INSULATED},
        {"theta": 1, "left": "neumann"},
        {"left": "periodic"},
        {"left": "periodic", "theta": 0},
        {"backend": "numba"},
    ],
)
def test_a_loop_of_steps_is_a_solve(options):
    if "backend" in options:
        pytest.importorskip("numba")
    inputs = {"sigma": 0.5, "f": lambda x, t: x * t}
    inputs |= {} if options.get("left") == "periodic" else {"left": np.cos, "right": 2.0}
    generated, start = module(**options), np.cos(2 * np.pi * X)
    stepper, u = generated.Stepper(X, 0.01, **inputs), start.copy()
    for k in range(5):
        before = u.copy()
        u, given = stepper.step(u, k / 100), u
        assert given.tolist() == before.tolist()
    assert u == pytest.approx(generated.solve(start, X, (0, 0.05), 0.01, **inputs).u[-1], abs=1e-14)
    for node in (0, 4):
        with pytest.raises(ValueError, match="u must be finite"):
            stepper.step(np.where(np.arange(9) == node, np.nan, u), 0)


def test_a_step_sees_a_wall_that_the_user_has_just_changed():
    setting = [0.0]
    stepper = module().Stepper(X, 0.1, sigma=1, left=lambda t: setting[0])
    u = stepper.step(np.zeros(9), 0.0)
    setting[0] = 3.0
    assert stepper.step(u, 0.1) == pytest.approx(
        module().solve(0, X, (0, 0.1), 0.1, sigma=1, left=3).u[-1]
    )


def test_a_step_is_quiet_about_the_unused_side_of_a_formula():
    stepper = module(left="u = where(t < 0, sqrt(-t), 1)").Stepper(X, 0.1, sigma=1, right=1)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert stepper.step(np.ones(9), 1.0) == pytest.approx(1)
    assert not caught


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_uneven_rows_of_a_table_on_a_long_line(tmp_path, backend):
    if backend == "numba":
        pytest.importorskip("numba")
    times = np.r_[0, np.sort(np.random.default_rng(0).random(30)) / 2, 1]
    np.savetxt(tmp_path / "log.csv", np.c_[times, times], "%.17f", ",")
    table, x = fdgen.read_table(tmp_path / "log.csv"), np.linspace(0, 1, 401)
    outputs = np.array([0.1, 0.2345, 0.7, 0.9, 1])
    solve = module(backend=backend).solve
    sol = solve(x**2, x, (0, 1), 0.01, t_eval=outputs, sigma=0.5, left=table, right=lambda t: 1 + t)
    assert sol.u == pytest.approx(x**2 + outputs[:, None], abs=1e-11)
    assert solve(0, x, (0, 1), 0.01, sigma=1, left=table).u[-1, 0] == 1


def test_a_table_is_read_alike_at_one_time_and_at_many(tmp_path):
    (tmp_path / "log.csv").write_text("t,T\n0,1\n0.3,5\n1,-2\n")
    table = fdgen.read_table(tmp_path / "log.csv")
    stepper = module().Stepper(X, 0.1, sigma=1, left=table)
    walls = [stepper.step(np.zeros(9), k / 10)[0] for k in range(10)]
    assert walls == pytest.approx(np.interp(np.arange(1, 11) / 10, [0, 0.3, 1], [1, 5, -2]))
    with pytest.raises(ValueError, match="covers 0 to 1"):
        stepper.step(np.zeros(9), 1.0)


@pytest.mark.parametrize(
    ("start", "rings"), [(lambda x: x == 0.5, True), (lambda x: x - x**2, False)]
)
def test_compiled_steps_warn_of_ringing_as_numpy_does(start, rings):
    pytest.importorskip("numba")
    for backend in ("numpy", "numba"):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            module(backend=backend).solve(start, np.linspace(0, 1, 101), (0, 0.2), 0.005, sigma=1)
        assert ["ringing" in str(warning.message) for warning in caught] == [True] * rings

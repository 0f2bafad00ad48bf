"""Each solver and each looped twin, uncompiled, against dense algebra or against NumPy."""

import inspect

import numpy as np
import pytest

from fdgen.runtime.general import (
    banded,
    banded_looped,
    knots,
    pairs_looped,
    ring,
    tridiagonal,
    tridiagonal_looped,
    vectors,
    vectors_looped,
)
from fdgen.runtime.general.interpreting import _knots
from fdgen.runtime.general.properties import _Property
from fdgen.runtime.tables import _Table


def dense(jac, diagonal, weight, period=None):
    points, n = jac.shape[2:]
    matrix = np.diag(diagonal)
    for a, b, j, i in np.ndindex(jac.shape):
        other = i + j - points // 2
        if period is None and not 0 <= other < n:
            jac[a, b, j, i] = 0
        else:
            matrix[a * n + i, b * n + other % (period or n)] -= weight[a * n + i] * jac[a, b, j, i]
    return matrix


@pytest.mark.parametrize("n", [5, 8])
@pytest.mark.parametrize(
    ("solver", "fields", "points"),
    [
        (tridiagonal, 1, 3),
        (tridiagonal_looped, 1, 3),
        (pairs_looped, 2, 3),
        (banded, 3, 3),
        (banded, 2, 5),
        (banded_looped, 3, 3),
        (banded_looped, 2, 5),
    ],
)
def test_between_two_ends(solver, fields, points, n):
    random = np.random.default_rng(n)
    jac, (diagonal, weight, rhs) = (
        random.normal(size=(fields, fields, points, n)),
        random.random((3, fields * n)),
    )
    expected = np.linalg.solve(dense(jac, diagonal, weight), rhs)
    assert solver._solve(solver._factor(jac, diagonal, weight), rhs) == pytest.approx(expected)


@pytest.mark.parametrize("solver", [banded, banded_looped])
@pytest.mark.parametrize("n", [6, 9])
def test_on_a_ring(solver, n, monkeypatch):
    for name in ("_order", "_STRIDE"):
        monkeypatch.setattr(solver, name, getattr(ring, name))
    monkeypatch.setattr(banded, "_layout", banded._layout.__wrapped__)
    random = np.random.default_rng(n)
    jac, (diagonal, weight, rhs) = random.normal(size=(2, 2, 5, n)), random.random((3, 2 * n))
    own = np.arange(2 * n) % n < n - 1  # the last node is the first again
    jac[..., -1] = diagonal[~own] = rhs[~own] = 0
    expected = np.linalg.solve(dense(jac, diagonal, weight, n - 1)[own][:, own], rhs[own])
    found = solver._solve(solver._factor(jac, diagonal, weight), rhs)
    assert found[own] == pytest.approx(expected)
    assert found[~own].tolist() == found[[0, n]].tolist()


@pytest.mark.parametrize("name", [n for n, f in vars(vectors).items() if inspect.isfunction(f)])
def test_the_looped_arithmetic_is_that_of_numpy(name):
    def call(module):
        random, function = np.random.default_rng(1), getattr(module, name)
        shapes = {"rows": (6, 4), "diffusivities": (2, 2, 3)}
        shapes["weights"] = (2, 6) if name == "_combinations" else 6
        shapes["jac"] = (2, 2, 3, 3) if name == "_spill" else (1, 1, 3, 6)
        arguments = [
            random.random() if p.annotation is float else 2 * random.normal(size=shapes.get(key, 6))
            for key, p in inspect.signature(function).parameters.items()
        ]
        result = function(*arguments)
        return arguments[0] if result is None else result

    assert call(vectors_looped) == pytest.approx(call(vectors))


@pytest.mark.parametrize("module", [vectors, vectors_looped])
def test_a_nan_is_larger_than_all(module):
    assert np.isnan(module._largest(np.array([np.inf, np.nan, 3.0])))


@pytest.mark.parametrize(("outside", "beyond"), [("error", [np.nan] * 2), ("hold", [1, 7])])
def test_compiled_code_reads_a_table(outside, beyond):
    line = _knots(_Property("k", _Table("k", outside, "0 1 1 3", "1 2 5 7")), False)
    values = [knots._value_at(line, at) for at in (0, 0.5, 1, 3, -0.1, 3.1)]
    assert values == pytest.approx([1, 1.5, 5, 7, *beyond], nan_ok=True)
    assert knots._slope_at(line, 2) == 1


def test_compiled_code_reads_a_number_but_no_callable():
    assert knots._value_at(_knots(_Property("k", 3), False), -1e9) == 3
    assert _knots(_Property("k", np.exp), False) is None
    assert _knots(_Property("k", 3), True) is None  # it holds the default formula instead


@pytest.mark.parametrize(
    ("law", "slopes"),
    [
        (lambda u: np.maximum(u, 100 * u - 99), [1, 100]),
        (lambda u: np.where(u < 1, 3 * u, 5 + u), [3, 1]),
    ],
)
def test_a_slope_just_beside_a_kink_or_a_jump_is_that_of_its_own_side(law, slopes):
    found = _Property("H", law).slope(0, np.array([1 - 1e-8, 1 + 1e-8]))
    assert found == pytest.approx(slopes, rel=1e-6)

"""Limits for the maximum principle against the literature, and against the signs of weights."""

import numpy as np
import pytest
import sympy
from analysis import fourier_schemes as s
from analysis.fourier_schemes import HALF, c, decay, dt, dx, r, sigma, speed, theta

from fdgen.analysis.positivity import maximum_principle


@pytest.mark.parametrize(
    ("stencil", "expected"),
    [
        (s.weighted(theta, s.DIFFUSION), dx**2 / (2 * sigma * (1 - theta))),
        (s.rescaled(s.weighted(HALF, s.DIFFUSION), -dt), dx**2 / sigma),
        (s.weighted(1, s.DIFFUSION), sympy.oo),
        (s.weighted(1, s.FITTED, s.ADVECTION), sympy.oo),
        (s.weighted(0, s.DIFFUSION, s.ADVECTION, s.UPWINDING), dx**2 / (2 * sigma + abs(c) * dx)),
        (s.weighted(0, s.DIFFUSION, (-decay, s.SAME)), 1 / (decay + 2 * sigma / dx**2)),
        (s.dufort_frankel(), dx**2 / (2 * sigma)),
    ],
)
def test_published_limit(stencil, expected):
    result = maximum_principle(stencil)
    assert s.same(result.max_dt, expected)
    assert (result.provided, result.note) == ((), "")


def test_central_advection_needs_a_small_cell_peclet_number():
    result = maximum_principle(s.weighted(theta, s.DIFFUSION, s.ADVECTION))
    assert result.provided == (abs(c) * dx <= 2 * sigma,)


def test_douglas_needs_nu_between_one_sixth_and_five_sixths():
    result = maximum_principle(s.weighted(HALF, s.DIFFUSION, mass=s.COMPACT_MASS))
    assert result.max_dt == 5 * dx**2 / (6 * sigma)
    assert result.provided == (dx**2 <= 6 * sigma * dt,)


def test_growth_limits_the_implicit_step():
    result = maximum_principle(s.weighted(1, s.DIFFUSION, (speed, s.SAME)))
    assert result.max_dt == 1 / speed
    assert "grow" in result.note


@pytest.mark.parametrize(
    "stencil",
    [
        s.weighted(theta, (sigma, s.WIDE_SECOND)),
        s.weighted(0, s.DIFFUSION, mass=s.COMPACT_MASS),
        s.weighted(0, s.ADVECTION),
        s.weighted(0, s.ADVECTION, (c**2 * dt / 2, s.SECOND)),
        s.multistep(s.BDF2, s.DIFFUSION),
        s.multistep(s.LEAPFROG, s.DIFFUSION),
    ],
)
def test_ruled_out_by_signs(stencil):
    result = maximum_principle(stencil)
    assert result.max_dt is None
    assert "wrong sign" in result.note


def signs_are_right(stencil, values, step):
    old, new = s.numeric_levels(stencil, values, step)
    others = [*old.values(), *(weight for j, weight in new.items() if j)]
    return sum(new.values()) > 0 and max(others) <= 1e-12


@pytest.mark.parametrize(
    "stencil",
    [
        s.weighted(theta, s.DIFFUSION, s.ADVECTION, (r, s.SAME)),
        s.weighted(theta, s.FITTED, s.ADVECTION, (-decay, s.SAME)),
        s.weighted(HALF, s.DIFFUSION, (-c, s.BACKWARD)),
    ],
)
def test_a_weight_changes_sign_at_the_limit(stencil):
    result = maximum_principle(stencil)
    rng = np.random.default_rng(2)
    for _ in range(20):
        values = s.random_values(rng)
        if all(condition.subs(values) for condition in result.provided):
            limit = float(result.max_dt.subs(values))
            assert signs_are_right(stencil, values, 0.99 * limit)
            assert not signs_are_right(stencil, values, 1.01 * limit)
        else:
            assert not signs_are_right(stencil, values, 1e-3)

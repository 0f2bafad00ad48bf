"""Modified equations against the literature, and against the growth of a long wave."""

import numpy as np
import pytest
import sympy
from analysis import fourier_schemes as s
from analysis.fourier_schemes import HALF, c, decay, dt, dx, r, sigma, theta
from sympy import Rational

from fdgen.analysis.modified import NU, modified_equation, special_choices


def test_theta_scheme():
    nu = sigma * dt / dx**2
    c2 = Rational(1, 12) + nu * (theta - HALF)
    c3 = Rational(1, 360) - nu * (1 - 2 * theta) / 12 + nu**2 * (1 - 3 * theta + 3 * theta**2) / 3
    found = modified_equation(s.rescaled(s.weighted(theta, s.DIFFUSION), -7 * dx))
    assert list(found) == [2, 4, 6]
    assert found[2] == sigma
    assert s.same(found[4], sigma * c2 * dx**2)
    assert s.same(found[6], sigma * c3 * dx**4)


def test_upwind_as_in_warming_and_hyett():
    courant = c * dt / dx
    found = modified_equation(s.weighted(0, (-c, s.BACKWARD)), highest=3)
    assert list(found) == [1, 2, 3]
    assert found[1] == -c
    assert s.same(found[2], c * dx * (1 - courant) / 2)
    assert s.same(found[3], -c * dx**2 * (2 * courant**2 - 3 * courant + 1) / 6)


def test_dufort_frankel_shows_its_conditional_consistency():
    found = modified_equation(s.dufort_frankel())
    assert s.same(found[4], sigma * dx**2 / 12 - sigma**3 * dt**2 / dx**2)


@pytest.mark.parametrize(
    "stencil",
    [
        s.weighted(theta, s.FITTED, s.ADVECTION, (r, s.SAME)),
        s.multistep(s.BDF2, s.DIFFUSION, s.ADVECTION),
        s.multistep(s.BDF2, s.DIFFUSION, (-decay, s.SAME)),
        s.rescaled(s.multistep(s.LEAPFROG, s.ADVECTION, (r, s.SAME)), -1),
    ],
)
def test_series_gives_the_growth_of_a_long_wave(stencil):
    values, step = s.random_values(np.random.default_rng(3)), 0.02
    wavenumber = 0.05j / float(values[dx])
    levels = s.numeric_levels(stencil, values, step)
    symbols = [sum(w * np.exp(0.05j * j) for j, w in level.items()) for level in levels]
    principal = min(np.roots(symbols[::-1]), key=lambda root: abs(root - 1))
    values[dt] = sympy.Float(step)
    series = modified_equation(stencil).items()
    rate = sum(float(value.xreplace(values)) * wavenumber**m for m, value in series)
    assert rate == pytest.approx(np.log(principal) / step, abs=1e-9)


@pytest.mark.parametrize(
    "levels", [(), (s.SECOND,), ({0: 1}, {0: 1}), ({0: 1}, {-1: sigma, 0: -2, 1: -sigma}, {0: 1})]
)
def test_no_modified_equation(levels):
    assert modified_equation(s.from_levels(*levels)) is None


BEST_THETA = (theta, HALF - 1 / (12 * NU))
BEST_NU = (NU, 1 / sympy.sqrt(20))


@pytest.mark.parametrize(
    ("stencil", "expected"),
    [
        (s.weighted(theta, s.DIFFUSION), [([BEST_THETA], 4), ([BEST_THETA, BEST_NU], 6)]),
        (s.weighted(0, (s.k / (s.rho * s.cp), s.SECOND)), [([(NU, Rational(1, 6))], 4)]),
        (s.weighted(HALF, s.DIFFUSION, mass=s.COMPACT_MASS), [([BEST_NU], 6)]),
        (s.dufort_frankel(), [([(NU, 1 / sympy.sqrt(12))], 4)]),
        (s.weighted(HALF, s.DIFFUSION), []),
        (s.weighted(1, s.DIFFUSION), []),
        (s.weighted(0, s.DIFFUSION, s.ADVECTION), []),
    ],
)
def test_special_choices(stencil, expected):
    choices = special_choices(stencil)
    assert [([eq.args for eq in choice.conditions], choice.order) for choice in choices] == expected

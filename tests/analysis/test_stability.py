"""Von Neumann limits against the literature, and against a scan of the roots."""

import numpy as np
import pytest
import sympy
from analysis import fourier_schemes as s
from analysis.fourier_schemes import HALF, c, decay, dt, dx, r, sigma, speed, theta
from sympy import oo

from fdgen.analysis.stability import GROWTH, PHASE, von_neumann

NU = sigma * dt / dx**2

PUBLISHED = {
    "explicit": (s.weighted(0, s.DIFFUSION), dx**2 / (2 * sigma)),
    "rescaled": (s.rescaled(s.weighted(0, s.DIFFUSION), -3 * dt * dx), dx**2 / (2 * sigma)),
    "decimal theta": (s.weighted(sympy.Float(0.25), s.DIFFUSION), dx**2 / sigma),
    "Crank-Nicolson": (s.weighted(HALF, s.DIFFUSION, s.ADVECTION), oo),
    "implicit": (s.weighted(1, s.DIFFUSION), oo),
    "backward heat": (s.weighted(HALF, (-sigma, s.SECOND)), 0),
    "three constants": (
        s.weighted(0, (s.k / (s.rho * s.cp), s.SECOND)),
        s.rho * s.cp * dx**2 / (2 * s.k),
    ),
    "central": (
        s.weighted(0, s.DIFFUSION, s.ADVECTION),
        sympy.Min(dx**2 / (2 * sigma), 2 * sigma / c**2),
    ),
    "upwind": (
        s.weighted(0, s.DIFFUSION, s.ADVECTION, s.UPWINDING),
        dx**2 / (2 * sigma + abs(c) * dx),
    ),
    "decay": (
        s.weighted(0, s.DIFFUSION, (-decay, s.SAME)),
        2 / (decay + 4 * sigma / dx**2),
    ),
    "five points": (s.weighted(0, (sigma, s.WIDE_SECOND)), 3 * dx**2 / (8 * sigma)),
    "explicit Douglas": (s.weighted(0, s.DIFFUSION, mass=s.COMPACT_MASS), dx**2 / (3 * sigma)),
    "Douglas as a theta": (s.weighted(HALF - 1 / (12 * NU), s.DIFFUSION), oo),
    "Richardson": (s.multistep(s.LEAPFROG, s.DIFFUSION), 0),
    "DuFort-Frankel": (s.dufort_frankel(), oo),
    "DuFort-Frankel with flow": (s.dufort_frankel(s.ADVECTION), dx / abs(c)),
    "BDF2": (s.multistep(s.BDF2, s.DIFFUSION, s.ADVECTION), oo),
    "Adams-Bashforth": (s.multistep(s.ADAMS_BASHFORTH, s.DIFFUSION), dx**2 / (4 * sigma)),
    "Adams-Bashforth for waves": (s.multistep(s.ADAMS_BASHFORTH, s.ADVECTION), 0),
    "leapfrog": (s.multistep(s.LEAPFROG, s.ADVECTION), dx / abs(c)),
    "pure upwind": (s.weighted(0, (-speed, s.BACKWARD)), dx / speed),
    "downwind": (s.weighted(0, (speed, s.BACKWARD)), 0),
    "FTCS": (s.weighted(0, s.ADVECTION), 0),
    "Lax-Friedrichs": (s.weighted(0, s.ADVECTION, (dx**2 / (2 * dt), s.SECOND)), dx / abs(c)),
    "Lax-Wendroff": (s.weighted(0, s.ADVECTION, (c**2 * dt / 2, s.SECOND)), dx / abs(c)),
}

SCANNED = {
    "central": s.weighted(theta, s.DIFFUSION, s.ADVECTION),
    "central with decay": s.weighted(theta, s.DIFFUSION, s.ADVECTION, (-decay, s.SAME)),
    "waves with decay": s.weighted(0, s.ADVECTION, (-decay, s.SAME)),
    "upwind with reaction": s.weighted(theta, s.DIFFUSION, s.ADVECTION, s.UPWINDING, (r, s.SAME)),
    "fitted with reaction": s.weighted(theta, s.FITTED, s.ADVECTION, (r, s.SAME)),
    "one-sided": s.weighted(0, s.DIFFUSION, (-c, s.BACKWARD)),
    "five points": s.weighted(theta, (sigma, s.WIDE_SECOND), (r, s.SAME)),
    "five points with flow": s.weighted(theta, (sigma, s.WIDE_SECOND), s.ADVECTION),
    "Douglas": s.weighted(theta, s.DIFFUSION, (r, s.COMPACT_MASS), mass=s.COMPACT_MASS),
    "Lax-Wendroff": s.weighted(0, s.DIFFUSION, s.ADVECTION, (c**2 * dt / 2, s.SECOND)),
    "wide leapfrog": s.multistep(s.LEAPFROG, (-c, s.WIDE_CENTRAL)),
    "Adams-Bashforth": s.multistep(s.ADAMS_BASHFORTH, s.DIFFUSION, (r, s.SAME)),
}


def largest_root(stencil, values, step):
    phases = np.concatenate([np.geomspace(1e-3, 0.1, 50), np.linspace(0, np.pi, 500)])
    symbols = [
        sum(weight * np.exp(1j * j * phases) for j, weight in level.items())
        for level in s.numeric_levels(stencil, values, step)
    ]
    if len(symbols) == 2:
        return np.abs(symbols[0] / symbols[1]).max()
    old, middle, new = symbols
    spread = np.sqrt(middle**2 - 4 * old * new)
    return max(np.abs((sign * spread - middle) / (2 * new)).max() for sign in (1, -1))


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_limit(name):
    stencil, expected = PUBLISHED[name]
    assert s.same(von_neumann(stencil).max_dt, expected)


@pytest.mark.parametrize("name", SCANNED)
def test_roots_leave_the_disc_at_the_limit(name):
    stencil = SCANNED[name]
    max_dt = von_neumann(stencil).max_dt
    rng = np.random.default_rng(1)
    for _ in range(12):
        values = s.random_values(rng)
        limit = float(max_dt.subs(values))
        new = s.numeric_levels(stencil, values, limit if 0 < limit < np.inf else 1)[-1]
        at_the_pole = abs(sum(new.values())) < 1e-9
        values[r] = sympy.Min(values[r], 0)
        if limit == 0:
            assert largest_root(stencil, values, 1e-4) > 1 + 1e-10
            continue
        for step in (1e-2, 1, 1e3) if limit == np.inf else (0.3 * limit, 0.99 * limit):
            assert largest_root(stencil, values, step) <= 1 + 1e-11
        if limit < np.inf and not at_the_pole:
            assert largest_root(stencil, values, 1.01 * limit) > 1 + 1e-11


def test_symbolic_theta():
    max_dt = von_neumann(s.weighted(theta, s.DIFFUSION)).max_dt
    assert max_dt.subs(theta, HALF) == oo
    assert s.same(max_dt.args[0].expr, dx**2 / (2 * sigma * (1 - 2 * theta)))


@pytest.mark.parametrize("rate", [2, decay, sigma])
def test_growth_of_the_pde_is_set_aside(rate):
    result = von_neumann(s.weighted(0, s.DIFFUSION, (rate, s.SAME)))
    assert result.max_dt == dx**2 / (2 * sigma)
    assert "belongs to the PDE" in result.note


@pytest.mark.parametrize(
    ("stencil", "expected"),
    [
        (s.weighted(1, s.DIFFUSION, (speed, s.SAME)), 1 / speed),
        (s.weighted(HALF, s.DIFFUSION, (speed, s.SAME)), 2 / speed),
        (s.multistep(s.BDF2, s.DIFFUSION, (speed, s.SAME)), 3 / (2 * speed)),
    ],
)
def test_a_growing_mode_has_a_pole(stencil, expected):
    assert von_neumann(stencil).max_dt == expected


def shifted_interpolation(places):
    """u[i,n+1] is the polynomial through the old `places`, read at the foot of the flow."""
    foot = -speed * dt / dx
    old = {j: -sympy.prod((foot - k) / (j - k) for k in places if k != j) for j in places}
    return s.from_levels(old, s.SAME)


FORWARD = {1: 1 / dx, 0: -1 / dx}
CELL = dx / speed


@pytest.mark.parametrize(
    ("stencil", "max_dt", "steps"),
    [
        (s.weighted(1, (-speed, FORWARD)), None, ((CELL, oo),)),
        (s.weighted(1, (-sigma, s.SECOND)), 0, ()),
        (shifted_interpolation([-2, -1]), None, ((CELL, 2 * CELL),)),
        (shifted_interpolation([-3, -2, -1]), None, ((CELL, 3 * CELL),)),
        (shifted_interpolation([-2, -1, 0, 1]), CELL, ((0, CELL), (2 * CELL, 2 * CELL))),
    ],
)
def test_stable_steps_need_not_start_at_zero(stencil, max_dt, steps):
    result = von_neumann(stencil)
    assert (result.max_dt, result.stable_steps) == (max_dt, steps)


def test_large_steps_with_two_constants():
    stencil = s.weighted(1, (-(speed + decay), FORWARD))
    assert von_neumann(stencil).stable_steps == ((dx / (speed + decay), oo),)


def test_growth_from_a_wrong_weight_is_instability():
    assert von_neumann(s.weighted(0, s.DIFFUSION, (sigma / dx**2, s.SAME))).max_dt == 0


def test_amplification():
    damping = 4 * NU * sympy.sin(PHASE / 2) ** 2
    two = von_neumann(s.weighted(theta, s.DIFFUSION))
    assert two.levels == 2
    assert s.same(two.amplification, (1 - (1 - theta) * damping) / (1 + theta * damping))
    three = von_neumann(s.multistep(s.LEAPFROG, s.ADVECTION))
    courant = c * dt / dx
    assert three.levels == 3
    assert s.same(
        three.amplification, GROWTH**2 + 2 * sympy.I * courant * sympy.sin(PHASE) * GROWTH - 1
    )


def test_what_is_known_is_kept_when_there_is_no_closed_form():
    result = von_neumann(s.weighted(theta, (sigma, s.WIDE_SECOND), (-c, s.WIDE_CENTRAL)))
    assert result.max_dt is None
    assert "stable if theta >= 1/2" in result.note


@pytest.mark.parametrize(
    "stencil",
    [
        s.from_levels(),
        s.from_levels(s.SECOND),
        s.weighted(0, (sigma * sympy.exp(dt), s.SECOND)),
        s.weighted(0, (sympy.sin(sigma), s.SECOND)),
        s.weighted(0, ((sigma + speed + decay + dt) ** 200, s.SECOND)),
        s.weighted(0, (sigma, {-500: 1, 0: -2, 500: 1})),
    ],
)
def test_gives_up_with_a_reason(stencil):
    result = von_neumann(stencil)
    assert result.max_dt is None
    assert "No closed form" in result.note

"""Textbook schemes as stencils, built from difference operators."""

import numpy as np
import sympy
from sympy import Rational

from fdgen.analysis.stencil import Stencil

dx, dt, sigma, speed, decay = sympy.symbols("dx dt sigma a q", positive=True)
k, rho, cp = sympy.symbols("k rho cp", positive=True)
c, r, theta = sympy.symbols("c r theta", real=True)
HALF = Rational(1, 2)


def combine(*terms):
    """The operator `sum(factor * operator)`, as weights by offset."""
    total = {}
    for factor, operator in terms:
        for j, weight in operator.items():
            total[j] = total.get(j, 0) + factor * weight
    return total


SAME = {0: 1}
SECOND = combine((1 / dx**2, {-1: 1, 0: -2, 1: 1}))
CENTRAL = combine((1 / (2 * dx), {-1: -1, 1: 1}))
BACKWARD = combine((1 / dx, {-1: -1, 0: 1}))
WIDE_SECOND = combine((1 / (12 * dx**2), {-2: -1, -1: 16, 0: -30, 1: 16, 2: -1}))
WIDE_CENTRAL = combine((1 / (12 * dx), {-2: 1, -1: -8, 1: 8, 2: -1}))
COMPACT_MASS = combine((Rational(1, 12), {-1: 1, 0: 10, 1: 1}))

DIFFUSION = (sigma, SECOND)
ADVECTION = (-c, CENTRAL)
UPWINDING = (abs(c) * dx / 2, SECOND)
FITTED = (c * dx / 2 * sympy.coth(c * dx / (2 * sigma)), SECOND)

# The weights of u/dt and of the right-hand side on each level, oldest first.
LEAPFROG = ((-HALF, 0, HALF), (0, 1, 0))
BDF2 = ((HALF, -2, 3 * HALF), (0, 0, 1))
ADAMS_BASHFORTH = ((0, -1, 1), (-HALF, 3 * HALF, 0))


def from_levels(*levels):
    weights = {(j, n): sympy.S.One * w for n, level in enumerate(levels) for j, w in level.items()}
    return Stencil(weights, dx, dt, theta)


def multistep(method, *terms, mass=SAME):
    operator = combine(*terms)
    return from_levels(
        *(combine((a / dt, mass), (-b, operator)) for a, b in zip(*method, strict=True))
    )


def weighted(weight, *terms, mass=SAME):
    return multistep(((-1, 1), (1 - weight, weight)), *terms, mass=mass)


def dufort_frankel(*terms):
    neighbours = combine((-sigma / dx**2, {-1: 1, 1: 1}), (-1, combine(*terms)))
    return from_levels({0: sigma / dx**2 - HALF / dt}, neighbours, {0: sigma / dx**2 + HALF / dt})


def rescaled(stencil, factor):
    weights = {place: factor * weight for place, weight in stencil.weights.items()}
    return Stencil(weights, dx, dt, theta)


def same(found, expected):
    return found == expected or sympy.simplify(found - expected) == 0


def random_values(rng):
    values = {symbol: np.exp(rng.uniform(-1.5, 1)) for symbol in (dx, sigma, speed, decay)}
    values |= {symbol: rng.uniform(0.5, 2) for symbol in (k, rho, cp)}
    values |= {c: rng.uniform(-6, 6), r: rng.uniform(-3, 3), theta: rng.uniform(0, 0.7)}
    return {symbol: sympy.Float(value) for symbol, value in values.items()}


def numeric_levels(stencil, values, step):
    values = {**values, dt: sympy.Float(step)}
    return [{j: float(w.xreplace(values)) for j, w in level.items()} for level in stencil.levels()]

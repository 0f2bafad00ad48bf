"""One manufactured problem of every kind that fdgen takes."""

import numpy as np
from support import Manufactured, t, x
from sympy import Rational, cos, erf, exp, pi, sin, sqrt

WAVE = 2 + sin(2 * x + 1) * cos(3 * t + 1) / 2 + x * t
OTHER = 3 + cos(3 * x) * exp(-t) / 2
RING = 2 + sin(2 * pi * x + t) / 2 + t**2
EVEN = 2 + cos(2 * x) * cos(3 * t + 1)
HALF = Rational(1, 2)


def d(u, n=1):
    return u.diff(x, n)


def case(pde, residual, exact=WAVE, inputs=None, walls=None, domain=(0.25, 1.25), **options):
    exact = exact if isinstance(exact, list) else [exact]
    options = {"pde": pde, **options}
    names = "uvw"[: len(exact)]
    return Manufactured(options, residual, exact, inputs or {}, walls or {}, domain, names)


def transport(exact=WAVE, **options):
    def residual(u):
        return u.diff(t) + d(u) - d(u, 2) / 2

    return case("advection-diffusion", residual, exact, {"c": 1, "sigma": 0.5}, **options)


LINEAR = {
    "transport": transport(left="robin", right="neumann"),
    "ring": transport(RING, left="periodic"),
    "fitted": transport(left="neumann", right="robin", advection="fitted"),
    "graded": transport(left="neumann", grid="nonuniform"),
    "graded ring": transport(RING, left="periodic", grid="nonuniform", advection="fitted"),
    "formulas": case(
        "(1 + x*t)*u_t = (1 + x^2)*exp(-t)*u_xx - erf(x)*u_x + t*u + f(x,t)",
        lambda u: (1 + x * t) * u.diff(t) - (1 + x**2) * exp(-t) * d(u, 2) + erf(x) * d(u) - t * u,
        right="neumann",
    ),
    "inputs": case(
        "m(x)*u_t = (k(x,t)*u_x - v(x)*u)_x - r(t)*u + f(x,t)",
        lambda u: exp(x) * u.diff(t) - d((1 + x + t) * d(u) - cos(3 * x) * u) + t * u,
        inputs={"m": np.exp, "k": lambda x, t: 1 + x + t, "v": lambda x: np.cos(3 * x)}
        | {"r": lambda t: t},
        left="robin",
        right="neumann",
        grid="nonuniform",
    ),
    "source in the flux": case(
        "u_t = (u_x + x^2*t)_x + f(x,t)",
        lambda u: u.diff(t) - d(d(u) + x**2 * t),
        left="neumann",
    ),
    "convection": case(
        "rho*u_t = (k*u_x)_x + f(x,t)",
        lambda u: 2 * u.diff(t) - 3 * d(u, 2),
        inputs={"rho": 2, "k": 3, "h": 5},
        walls={"air": (0, lambda u: u - 3 * d(u) / 5), "q": (1, lambda u: 3 * d(u))},
        left="-k*u_n = h*(u - air(t))",
        right="k*u_x = q(t)",
    ),
    "sphere": case(
        "u_t = (x^2*u_x)_x/x^2 + f(x,t)",
        lambda u: u.diff(t) - d(u, 2) - 2 * d(u) / x,
        EVEN,
        domain=(0, 1),
        left="symmetry",
        right="robin",
        grid="nonuniform",
    ),
    "cylinder": case(
        "u_t = u_xx + u_x/x + f(x,t)",
        lambda u: u.diff(t) - d(u, 2) - d(u) / x,
        EVEN,
        domain=(0, 1),
        left="symmetry",
    ),
    "curvature": case(
        "u_t = x^2*u_xx + x*u_x - u + f(x,t)",
        lambda u: u.diff(t) - x**2 * d(u, 2) - x * d(u) + u,
        walls={"bend": (1, lambda u: d(u, 2))},
        right="u_xx = bend(t)",
    ),
}
COUPLED = {
    "exchange": case(
        ["u_t = u_xx + (v_x)_x/2 - u + v + f(x,t)", "v_t = a(t)*v_xx - v_x + u + g(x,t)"],
        lambda u, v: [
            u.diff(t) - d(u, 2) - d(v, 2) / 2 + u - v,
            v.diff(t) - (1 + t) * d(v, 2) + d(v) - u,
        ],
        [WAVE, OTHER],
        {"a": lambda t: 1 + t},
        left=["neumann", "dirichlet"],
        right=["dirichlet", "robin"],
    ),
    "sorption": case(
        ["u_t + 2*v_t = u_xx - u_x + f(x,t)", "v_t = u - v + g(x,t)"],
        lambda u, v: [u.diff(t) + 2 * v.diff(t) - d(u, 2) + d(u), v.diff(t) - u + v],
        [WAVE, OTHER],
        left=["neumann"],
        right=["dirichlet"],
    ),
    "linear constraint": case(
        ["u_t = u_xx + v + f(x,t)", "0 = v_xx - v + u + g(x,t)"],
        lambda u, v: [u.diff(t) - d(u, 2) - v, v - u - d(v, 2)],
        [WAVE, OTHER],
        left=["dirichlet", "neumann"],
    ),
}
NONLINEAR = {
    "conductivity": case(
        "(1 + u/4)*u_t = ((1 + u^2/4)*u_x)_x - sqrt(u) + f(x,t)",
        lambda u: (1 + u / 4) * u.diff(t) - d((1 + u**2 / 4) * d(u)) + sqrt(u),
        walls={"q": (1, lambda u: d(u) + u**4 / 10)},
        right="u_n + u^4/10 = q(t)",
    ),
    "property": case(
        "c(u)*u_t = (k(u)*u_x)_x + s(x,u) + f(x,t)",
        lambda u: u * u.diff(t) - d(exp(u / 3) * d(u)) - x * sin(u),
        inputs={"c": lambda u: u, "k": lambda u: np.exp(u / 3), "s": lambda x, u: x * np.sin(u)},
        left="neumann",
    ),
    "burgers": case(
        "u_t + (u^2/2)_x = nu*u_xx + f(x,t)",
        lambda u: u.diff(t) + u * d(u) - d(u, 2) / 2,
        RING,
        {"nu": 0.5},
        left="periodic",
    ),
    "fitted burgers": case(
        "u_t + u*u_x = u_xx + (u^3)_x/9 + f(x,t)",
        lambda u: u.diff(t) + u * d(u) - d(u, 2) - d(u**3) / 9,
        left="neumann",
        advection="fitted",
    ),
    "gradient": case(
        "u_t = ((1 + u_x^2)*u_x)_x + u_x^2 + f(x,t)",
        lambda u: u.diff(t) - d((1 + d(u) ** 2) * d(u)) - d(u) ** 2,
        walls={"q": (0, lambda u: d(u) + d(u) ** 3), "p": (1, lambda u: u**3)},
        left="u_x + u_x^3 = q(t)",
        right="u^3 = p(t)",
    ),
    "nonlinear sphere": case(
        "u_t = (x^2*u^m*u_x)_x/x^2 + f(x,t)",
        lambda u: u.diff(t) - d(x**2 * u**HALF * d(u)) / x**2,
        EVEN,
        {"m": 0.5},
        domain=(0, 1),
        left="symmetry",
        right="neumann",
        grid="nonuniform",
    ),
    "chemotaxis": case(
        ["u_t = (u_x - u*v_x)_x + f(x,t)", "0 = v_xx - v + u + g(x,t)"],
        lambda u, v: [u.diff(t) - d(d(u) - u * d(v)), v - u - d(v, 2)],
        [WAVE, OTHER],
        walls={"q": (0, lambda u, v: d(u) - u * d(v))},
        left=["u_x - u*v_x = q(t)", "dirichlet"],
        right=["dirichlet", "neumann"],
    ),
    "three on a ring": case(
        [
            "u_t = (v*u_x)_x - u*w + f(x,t)",
            "v_t = v_xx + u*v/(1 + w) + g(x,t)",
            "w_t = u - w^2 + h(x,t)",
        ],
        lambda u, v, w: [
            u.diff(t) - d(v * d(u)) + u * w,
            v.diff(t) - d(v, 2) - u * v / (1 + w),
            w.diff(t) - u + w**2,
        ],
        [RING, RING.subs(x, x + HALF / 2), RING / 2],
        left="periodic",
    ),
}
EVERY = LINEAR | COUPLED | NONLINEAR

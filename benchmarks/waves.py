"""Two nonlinear problems with exact solutions, and a hand-written method of lines for each."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from diffusion import Array
from lines import Lines

VISCOSITY = 0.01 / np.pi


@dataclass(frozen=True)
class Wave:
    name: str
    end: float
    grid: Callable[[int], Array]
    exact: Callable[[Array, float], Array]
    options: dict[str, Any]
    inputs: dict[str, Any]
    formulas: dict[str, str]  # conditions that can stand in for the callables among the inputs
    lines: Callable[[Array], Lines]
    py_pde: tuple[str, Any, float]  # the right side, the conditions and the diffusivity
    py_pde_cells: tuple[int, int]  # where its two searches for an error of 1e-3 begin


def _front(x: Any, t: Any) -> Any:
    return (1 + np.exp(x / 6**0.5 - 5 * t / 6)) ** -2


def _fisher_lines(x: Array) -> Lines:
    weight, u = (x[1] - x[0]) ** -2, np.empty(len(x))

    def rate(t: float, y: Array) -> Array:
        u[0], u[1:-1], u[-1] = _front(-20.0, t), y, _front(20.0, t)
        return weight * (u[2:] + u[:-2]) + y * (1 - 2 * weight - y)

    def bands(t: float, y: Array) -> Array:
        packed = np.full((3, len(y)), weight)
        packed[1] = 1 - 2 * weight - 2 * y
        return packed

    return Lines(_front(x[1:-1], 0), FISHER.end, rate, bands)


def _cole_hopf(x: Array, t: float) -> Array:
    if t == 0:
        return -np.sin(np.pi * x)
    away = np.linspace(-1.2, 1.2, 601)
    y = np.pi * (x[:, None] - away)
    exponent = -np.cos(y) / (2 * np.pi * VISCOSITY) - away**2 / (4 * VISCOSITY * t)
    weights = np.exp(exponent - exponent.max(axis=1, keepdims=True))
    return -(np.sin(y) * weights).sum(axis=1) / weights.sum(axis=1)


def _burgers_lines(x: Array) -> Lines:
    conductance, inverse_width, u = VISCOSITY / np.diff(x), 2 / (x[2:] - x[:-2]), np.zeros(len(x))

    def rate(t: float, y: Array) -> Array:
        u[1:-1] = y
        flux = conductance * (u[1:] - u[:-1]) - 0.125 * (u[1:] + u[:-1]) ** 2
        return inverse_width * (flux[1:] - flux[:-1])

    def bands(t: float, y: Array) -> Array:
        u[1:-1] = y
        drift = 0.25 * (u[1:] + u[:-1])
        before, after = conductance + drift, conductance - drift
        packed = np.zeros((3, len(y)))
        packed[0, 1:] = inverse_width[:-1] * after[1:-1]
        packed[1] = -inverse_width * (before[1:] + after[:-1])
        packed[2, :-1] = inverse_width[1:] * before[1:-1]
        return packed

    return Lines(_cole_hopf(x[1:-1], 0), BURGERS.end, rate, bands)


FISHER = Wave(
    "Fisher-KPP",
    4.0,
    lambda n: np.linspace(-20, 20, n),
    _front,
    {"pde": "u_t = u_xx + u*(1 - u)"},
    {"left": lambda t: _front(-20.0, t), "right": lambda t: _front(20.0, t)},
    {
        "left": "u = (1 + exp(-20/sqrt(6) - 5*t/6))^(-2)",
        "right": "u = (1 + exp(20/sqrt(6) - 5*t/6))^(-2)",
    },
    _fisher_lines,
    ("laplace(u) + u*(1 - u)", {"value_expression": "(1 + exp(x/sqrt(6) - 5*t/6))**-2"}, 1.0),
    (543, 53),
)
BURGERS = Wave(
    "Burgers",
    1.6037 / np.pi,
    lambda n: np.sinh(5 * np.linspace(-1, 1, n)) / np.sinh(5),
    _cole_hopf,
    {"pde": "u_t + (u^2/2)_x = eps*u_xx", "grid": "nonuniform"},
    {"eps": VISCOSITY},
    {},
    _burgers_lines,
    (f"{VISCOSITY}*laplace(u) - u*d_dx(u)", {"value": 0}, VISCOSITY),
    (4079, 3887),
)

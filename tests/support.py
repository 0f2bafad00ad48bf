"""Modules for the tests, and manufactured solutions that share no code with fdgen."""

import inspect
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import sympy

import fdgen

x, t = sympy.symbols("x t")


def module(**options):
    frozen = ((k, tuple(v) if isinstance(v, list) else v) for k, v in sorted(options.items()))
    return _generated(tuple(frozen)).load()


@cache
def _generated(options):
    return fdgen.generate(**dict(options))


def function(expr, *arguments):
    return sympy.lambdify(arguments, expr, ["scipy", "numpy"])


def observed_order(errors):
    return np.log2(errors[-2] / errors[-1])


@dataclass
class Manufactured:
    """`residual(*fields)` restates the PDEs without their sources, which are then made to fit."""

    options: dict
    residual: object
    exact: list
    inputs: dict = field(default_factory=dict)
    walls: dict = field(default_factory=dict)  # input name: (side, expression of the fields)
    domain: tuple = (0.25, 1.25)
    names: str = "u"

    def grid(self, n):
        s = np.linspace(0, 1, n)
        if self.options.get("grid") == "nonuniform":
            s = s + 0.1 * np.sin(2 * np.pi * s)
        return self.domain[0] + (self.domain[1] - self.domain[0]) * s

    def data(self, solve):
        residuals = self.residual(*self.exact)
        residuals = residuals if isinstance(residuals, list) else [residuals]
        data = {name: function(r, x, t) for name, r in zip("fgh", residuals, strict=False)}
        for side, at, outward in (("left", self.domain[0], -1), ("right", self.domain[1], 1)):
            kinds = self.options.get(side, ["dirichlet"] * len(self.exact))
            kinds = [kinds] if isinstance(kinds, str) else kinds
            for name, u, kind in zip(self.names, self.exact, kinds, strict=False):
                key = side if len(self.exact) == 1 else f"{side}_{name}"
                a, b = {"neumann": (0, 1), "robin": (1 + t, 2 - t)}.get(kind, (1, 0))
                data[key] = function((a * u + b * outward * u.diff(x)).subs(x, at), t)
                data[f"{key}_a"], data[f"{key}_b"] = function(a, t), function(b, t)
        for name, (end, expression) in self.walls.items():
            data[name] = function(expression(*self.exact).subs(x, self.domain[end]), t)
        accepted = inspect.signature(solve).parameters
        return {name: value for name, value in data.items() if name in accepted} | self.inputs

    def values(self, grid, time):
        values = [function(u, x, t)(grid, time) for u in self.exact]
        return values[0] if len(values) == 1 else np.array(values)

    def solve(self, n, steps, end=0.2, extra=None, **options):
        solve = module(**self.options | options).solve
        grid = self.grid(n)
        data = self.data(solve) | (extra or {})
        return solve(self.values(grid, 0), grid, (0, end), end / steps, **data)

    def error(self, n, steps, end=0.2, **options):
        sol = self.solve(n, steps, end, **options)
        return np.abs(sol.u[-1] - self.values(sol.x, end)).max()

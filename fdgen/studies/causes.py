"""Experiments on a module that fell short. A cause is named only if it accounts for the error."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product
from typing import Any

import numpy as np

from fdgen.studies.formula import Array
from fdgen.studies.grids import cell_counts, grid
from fdgen.studies.module import RunFailed, Solver
from fdgen.studies.refinement import consistent_start, fixed_grid
from fdgen.studies.runs import Bench

_UNEXPLAINED = 0.02  # the share of an error that may be left when its cause is taken away
_SECANT_STEPS = 7


def wrong_factor(bench: Bench) -> Iterator[str]:
    """Look for the one input that, scaled on its way in, makes the error go."""
    x = grid(bench.case.setting, cell_counts(bench.case)[1 if bench.is_conditional else 2])
    cures = {}
    for name, sign in product(bench.solver.inputs, (1.0, -1.0)):
        with suppress(RunFailed):
            if name not in cures and (factor := _curing_factor(bench, x, name, sign)):
                cures[name] = factor
    if len(cures) == 1:
        ((name, factor),) = cures.items()
        if abs(factor + 1) < 0.03:
            yield f"The error goes if {name} is passed with the opposite sign."
        else:
            yield (
                f"The error goes if {name} is passed {factor:.2g} times as large: the module acts "
                f"as if it had a factor of {1 / factor:.2g} on it."
            )


def _curing_factor(bench: Bench, x: Array, name: str, sign: float) -> float | None:
    u0, value = bench.start(x), bench.solver.inputs[name]

    def error(factor: float) -> Array:
        def scaled(*arguments: Any) -> Any:
            return factor * value(*arguments)

        inputs = {**bench.solver.inputs, name: scaled if callable(value) else factor * value}
        altered = replace(bench, solver=replace(bench.solver, inputs=inputs))
        limits = altered.limits(x, u0, compared=True)
        return next(islice(limits, 0 if bench.is_conditional else 1, None))[1].ravel()

    whole = np.abs(unscaled := error(1.0)).max()
    (a, error_a), (b, error_b) = (1.0, unscaled), (0.9 * sign, error(0.9 * sign))
    for _ in range(_SECANT_STEPS):
        if not (slope := (error_b - error_a) / (b - a)).any():
            return None
        step = float(slope @ error_b / (slope @ slope))
        if abs(step) < 1e-3 * abs(b) or np.abs(error_b - step * slope).max() > 0.5 * whole:
            break
        a, error_a, b = b, error_b, b * float(np.clip(1 - step / b, 0.4, 10))
        error_b = error(b)
    is_cured = np.abs(error_b).max() < _UNEXPLAINED * whole
    return b if is_cured and abs(b - 1) > 0.05 else None


def wrong_theta(bench: Bench, implicit: Solver) -> Iterator[str]:
    """The error of first order in a theta scheme is 2 theta - 1 times that of implicit Euler."""
    x = fixed_grid(bench)
    with suppress(RunFailed):
        found, euler = (
            _first_order_part(solver, consistent_start(bench, x), x, bench.t_span)
            for solver in (bench.solver, implicit)
        )
        share = float(found @ euler / (euler @ euler))
        if np.abs(found - share * euler).max() < _UNEXPLAINED * np.abs(found).max():
            theta = 0.5 + float(f"{share / 2:.2g}")
            yield f"Its error of first order is that of the theta scheme with theta = {theta:.8g}."


def _first_order_part(solver: Solver, u0: Array, x: Array, t_span: tuple[float, float]) -> Array:
    """A multiple of it, from runs combined so that the limit and the next two orders cancel."""
    runs = [solver.fixed(u0, x, t_span, steps).ravel() for steps in (128, 256, 512, 1024)]
    part: Array = np.poly([1, 4, 8]) @ np.array(runs)
    return part

"""The lines that `run` prints."""

import math
from collections.abc import Iterator, Mapping
from types import ModuleType

import numpy as np

from fdgen.problem.model import Problem
from fdgen.runs.job import Plan, not_finite, with_solution
from fdgen.runs.notices import recording
from fdgen.runs.results import Results


def summary_lines(module: ModuleType, problem: Problem, plan: Plan, results: Results) -> list[str]:
    lines = [_setting(plan, results)]
    if problem.stops and not results.stopped:
        lines += ["not stopped: t_span ended first"]
    lines += [*_values(results), *_total(module, problem, plan, results)]
    return lines + list(_errors(plan, results))


def _setting(plan: Plan, results: Results) -> str:
    grid = f"{len(plan.x)} nodes on [{plan.x[0]:.10g}, {plan.x[-1]:.10g}]"
    if results.is_steady:
        return f"{grid}, steady state"
    span = f"t from {plan.t_span[0]:.10g} to {results.t[-1]:.10g}"
    if results.steps is None:
        return f"{grid}, {span}, dt = {plan.dt:g}"
    return f"{grid}, {span}, {results.steps[0]} adaptive steps, {results.steps[1]} rejected"


def _values(results: Results) -> Iterator[str]:
    space, time = results.space, f"t = {results.t[-1]:.10g}"
    at, also_at = ("", "") if results.is_steady else (f" at {time}", f", {time}")

    def error(name: str, index: int = 0) -> str:
        last = results.errors.last if results.errors else {}
        return f" (error {np.atleast_1d(last[name])[index]:.2g})" if name in last else ""

    if results.stopped:
        yield f"stopped at {time}{error('t')}: {results.stopped}"
    if results.x.ndim == 2:
        yield f"domain{at}: [{results.x[-1, 0]:.6g}, {results.x[-1, -1]:.6g}]"
    histories = results.histories
    for name, u in results.fields.items():
        yield f"{name}{at}: min {u[-1].min():.6g}, max {u[-1].max():.6g}"
        for index, value in enumerate(histories[name][-1]):
            text = "outside the domain" if np.isnan(value) else f"{value:.6g}{error(name, index)}"
            yield f"{name} at {space} = {results.probes[index]:.10g}{also_at}: {text}"
    for name, values in results.series.items():
        yield f"{name}{at}: {values[-1]:.6g}{error(name)}"


def _total(module: ModuleType, problem: Problem, plan: Plan, results: Results) -> Iterator[str]:
    """The conserved integral at the first and last output, where the flux form defines one."""
    equation, *others = problem.equations
    has_total = hasattr(getattr(module, "Stepper", None), "total") and equation.balance is not None
    if others or problem.scalars or problem.moving or not has_total:
        return
    if plan.tol is not None:  # the nodes only say where the answer is wanted, and may miss a layer
        return
    with recording(module):  # the solve has given the warnings already
        stepper = module.Stepper(plan.x, plan.dt or 1.0, check_stability=False, **plan.tables)
        totals = {results.t[k]: stepper.total(results.u[k, 0], results.t[k]) for k in (0, -1)}
    for t, total in totals.items():
        if math.isnan(total):
            raise with_solution(not_finite(f"the total at t = {t:.10g}"), results)
    # A total such as that of log(u) has no bound at a wall where u = 0, though the run is sound.
    texts = {t: "unbounded" if math.isinf(total) else f"{total:.6g}" for t, total in totals.items()}
    yield "total: " + ", ".join(f"{text} at t = {t:.10g}" for t, text in texts.items())


def _errors(plan: Plan, results: Results) -> Iterator[str]:
    estimates = results.errors.fields if results.errors else {}
    for name, estimate in estimates.items():
        line = f"estimated error of {name}: {estimate.total:.2g}"
        if plan.tol is not None:
            tol = plan.tol.get(name) if isinstance(plan.tol, Mapping) else plan.tol
            if tol:
                line += f", {'within' if estimate.total <= tol else 'above'} tol = {tol:g}"
            yield f"{line}, using {results.finest} nodes"
        elif results.is_steady:
            yield f"{line}, all from space (nodes)"
        else:
            steps = "rtol" if plan.is_adaptive else "dt"
            yield f"{line}; space (nodes) {estimate.space:.2g}, time ({steps}) {estimate.time:.2g}"

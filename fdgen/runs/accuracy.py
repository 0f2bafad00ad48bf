"""The error of a run, from solves on finer grids and with shorter steps."""

import inspect
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import ModuleType

import numpy as np

from fdgen.errors import InputError
from fdgen.runs.job import STEP_ERRORS, Plan, solve, with_solution
from fdgen.runs.notices import recording, warn
from fdgen.runs.results import Array, Errors, Estimate, Results, interpolated

_PROBE_REFINEMENTS = 4
_LEAST_RTOL = 1e-12
# Successive differences should shrink by 2 at first order, and by 16 at fourth.
_SECOND_ORDER, _SLOWEST, _FASTEST = 3.5, 1.3, 16
_Key = tuple[str, str]  # "nodes", "probes" or "series", and a name


def solve_as_planned(module: ModuleType, plan: Plan) -> Results:
    if plan.tol is not None:
        return _within_tol(module, plan)
    results = solve(module, plan)
    if not plan.estimate:
        return results
    try:
        return _with_estimate(module, plan, results)
    except STEP_ERRORS as error:
        failure = RuntimeError(f"the error cannot be estimated, as a finer solve failed: {error}")
        raise with_solution(failure, results) from None
    except KeyboardInterrupt as interrupt:
        with_solution(interrupt, results)
        raise


def _with_estimate(module: ModuleType, plan: Plan, results: Results) -> Results:
    """Extrapolate from two refinements of the steps alone, and from two of both steps and grid."""
    # Steps of first order must shrink with the square of the spacing, as must those that ring.
    for rate in (2, 4):
        try:
            with recording(module):
                joint = [results, *(_finer(module, plan, k, rate**k) for k in (1, 2))]
        except STEP_ERRORS:
            if rate == 4 or plan.names.is_steady:
                raise
            continue
        ratio = min(_ratio(_aligned(joint)["nodes", name]) for name in results.names)
        if ratio >= _SECOND_ORDER or plan.names.is_steady:
            break
    if ratio < _SLOWEST:
        warn("finer solves hardly converge, so the error may be larger than its estimate.")
    with recording(module):
        shorter = [] if plan.names.is_steady else [_finer(module, plan, 0, rate**k) for k in (1, 2)]

    estimates, last = {}, {}
    for (kind, name), (own, *others) in _aligned([*joint, *shorter]).items():
        total = own - _limit([own, *others[:2]])
        in_time = own - _limit([own, *others[2:]]) if shorter else 0 * own
        if kind == "nodes":
            parts = (total, total - in_time, in_time)
            estimates[name] = Estimate(*(float(np.abs(part).max()) for part in parts))
        else:
            last[name] = np.abs(total[-1])
    totals = {name: estimate.total for name, estimate in estimates.items()}
    error = totals if len(totals) > 1 else max(totals.values())
    return replace(results, error=error, errors=Errors(estimates, last))


def _within_tol(module: ModuleType, plan: Plan) -> Results:
    """The module meets `tol` at the nodes. Probes between them may need more nodes."""
    plan = replace(plan, accuracy=6)
    for level in range(_PROBE_REFINEMENTS + 1):
        fine = solve(module, replace(plan, x=_halved(plan.x, level)))
        # Centred stencils would agree beside a kink, and be wrong together.
        rougher = np.array([interpolated(fine.u, fine.x, plan.probes, 4, k) for k in (-1, 1)])
        gaps = np.abs(fine.at_probes - rougher).max(axis=0)
        # The start is not the scheme's work, and may be as rough as it likes.
        doubts = gaps[fine.t > plan.t_span[0]].max(axis=(0, 2), initial=0)
        limits = np.array([_of(plan.tol, name) - _of(fine.error, name, 0) for name in fine.names])
        if np.all(doubts <= np.maximum(limits, 0)):
            break
    else:
        warn(
            f"a probe between nodes may be off by {doubts.max():.2g}, as the solution is not "
            "smooth there. Put a node at the probe."
        )
    known = fine.error if isinstance(fine.error, Mapping) else fine.names
    estimates = {name: Estimate(_of(fine.error, name)) for name in known}
    return replace(_on_coarse_nodes(fine, level), errors=Errors(estimates))


def _of(by_field: float | Mapping[str, float] | None, name: str, other: float = math.inf) -> float:
    value = by_field.get(name) if isinstance(by_field, Mapping) else by_field
    return other if value is None else float(value)


def _finer(module: ModuleType, plan: Plan, level: int, quicker: int) -> Results:
    """Solve with the spacing halved `level` times and `quicker` times as many steps."""
    keywords = dict(plan.keywords)
    if plan.is_adaptive:
        rtol = keywords.setdefault(
            "rtol", inspect.signature(module.solve).parameters["rtol"].default
        )
        # A second-order step goes with the cube root of its tolerance.
        tighter = max(1, min(quicker**3, rtol / _LEAST_RTOL))
        for key, factor in (("rtol", tighter), ("atol", tighter), ("max_step", quicker)):
            if key in keywords:
                keywords[key] = keywords[key] / factor
    dt = plan.dt and plan.dt / quicker
    finer = replace(plan, x=_halved(plan.x, level), dt=dt, keywords=keywords)
    return _on_coarse_nodes(solve(module, finer), level)


def _halved(x: Array, level: int) -> Array:
    indices = np.arange((len(x) - 1) * 2**level + 1) / 2**level
    return np.interp(indices, np.arange(len(x)), x)


def _on_coarse_nodes(results: Results, level: int) -> Results:
    every = slice(None, None, 2**level)
    return replace(results, x=results.x[..., every].copy(), u=results.u[..., every].copy())


def _aligned(levels: Sequence[Results]) -> dict[_Key, list[Array]]:
    """Each quantity on every level, at the output times that all share and at the last of each."""
    if len({results.stopped for results in levels}) > 1:
        raise InputError("finer solves do not stop in the same way. Lengthen t_span, or refine.")
    rows = [*range(min(len(results.t) for results in levels) - 1), -1]
    aligned: dict[_Key, list[Array]] = {}
    for results in levels:
        series = {**results.series, **({"t": results.t} if results.stopped else {})}
        at_probes = dict(zip(results.names, results.at_probes.swapaxes(0, 1), strict=True))
        for kind, arrays in (("nodes", results.fields), ("probes", at_probes), ("series", series)):
            for name, array in arrays.items():
                aligned.setdefault((kind, name), []).append(array[rows])
    return aligned


def _ratio(values: Sequence[Array]) -> float:
    """By how much the second refinement changed less than the first."""
    first, second = (np.abs(values[k + 1] - values[k]).max(initial=0) for k in (0, 1))
    is_round_off = second <= 1e-11 * np.abs(values[2]).max(initial=0)
    return math.inf if is_round_off else float(first / second)


def _limit(values: Sequence[Array]) -> Array:
    """Richardson's extrapolation of three solves, with the order that they show."""
    return values[2] + (values[2] - values[1]) / (np.clip(_ratio(values), _SLOWEST, _FASTEST) - 1)

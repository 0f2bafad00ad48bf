"""The error of a run, from solves on finer grids and with shorter steps."""

import inspect
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import ModuleType

import numpy as np

from fdgen.errors import InputError
from fdgen.runs.job import STEP_ERRORS, Plan, results_of, solve, with_solution
from fdgen.runs.notices import recording, warn
from fdgen.runs.results import Array, Errors, Estimate, Results, interpolated

_MOST_PROBE_NODES = 5000  # past which no grid is refined for the sake of a probe
_SAME_PLACE = 1e-7  # of a cell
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
    """The module meets `tol` at the nodes, so the probes join them, or else more nodes do."""
    plan = replace(plan, accuracy=6)
    x = _with_probes(plan.x, plan.probes) if plan.takes_any_grid else plan.x
    is_interpolated = plan.names.moves or len(_between_nodes(x, plan.probes)) > 0
    while True:
        fine = _solve_on(module, plan, x)
        doubts = _probe_doubts(fine, plan.t_span[0])
        errors = {name: _of(fine.error, name) + doubt for name, doubt in doubts.items()}
        missed = [name for name in errors if doubts[name] and errors[name] > _of(plan.tol, name)]
        # A grid far coarser than the module needed can hide a whole layer between two nodes.
        lag = round(math.log2((fine.finest - 1) / (len(x) - 1)))
        is_too_coarse = is_interpolated and len(plan.probes) > 0 and lag > 3
        if not (missed or is_too_coarse) or len(x) > _MOST_PROBE_NODES:
            break
        x = _halved(x, max(1, lag - 2))
    for name in missed:
        warn(
            f"{name} at a probe between nodes may be off by {errors[name]:.2g}, which is above "
            "tol. Put a node at the probe."
        )
    error = {**fine.error, **errors} if isinstance(fine.error, Mapping) else max(errors.values())
    known = error if isinstance(error, Mapping) else errors
    estimates = {name: Estimate(value) for name, value in known.items()}
    return replace(_on_nodes(fine, x, plan.x), error=error, errors=Errors(estimates))


def _with_probes(x: Array, probes: Array) -> Array:
    """Cells widen gradually from each probe, as a sliver beside a wide cell fools the estimate."""
    grid = np.union1d(x, _between_nodes(x, probes))
    while True:
        gaps = np.diff(np.interp(grid, x, np.arange(len(x))))  # in the user's cells
        beside = np.minimum(np.append(gaps[1:], np.inf), np.append(np.inf, gaps[:-1]))
        middles = ((grid[:-1] + grid[1:]) / 2)[gaps > 3 * beside]
        if len(wider := np.union1d(grid, middles)) == len(grid):
            return grid
        grid = wider


def _between_nodes(x: Array, probes: Array) -> Array:
    """The probes that stand apart from the nodes and from each other by more than rounding."""
    points = np.unique(probes)
    cells = np.interp(points, x, np.arange(len(x)))
    is_apart = np.minimum(np.abs(cells - cells.round()), np.diff(cells, prepend=-1)) > _SAME_PLACE
    between: Array = points[is_apart]
    return between


def _solve_on(module: ModuleType, plan: Plan, x: Array) -> Results:
    """Solve on a grid that holds the plan's nodes. What a failure keeps is on those alone."""
    wider = replace(plan, x=x)
    try:
        return solve(module, wider)
    except (*STEP_ERRORS, KeyboardInterrupt) as error:
        if (so_far := getattr(error, "solution", None)) is not None and len(so_far.t):
            with_solution(error, _on_nodes(results_of(so_far, wider), x, plan.x))
        raise


def _probe_doubts(results: Results, start: float) -> dict[str, float]:
    """The error that interpolation may add to each field."""
    # Centred stencils would agree beside a kink, and be wrong together.
    rougher = np.array([interpolated(results.u, results.x, results.probes, 4, k) for k in (-1, 1)])
    gaps = np.abs(results.at_probes - rougher).max(axis=0)
    # The start is not the scheme's work, and may be as rough as it likes.
    doubts = gaps[results.t > start].max(axis=(0, 2), initial=0)
    return dict(zip(results.names, doubts.tolist(), strict=True))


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
    return _on_nodes(solve(module, finer), finer.x, plan.x)


def _halved(x: Array, level: int) -> Array:
    indices = np.arange((len(x) - 1) * 2**level + 1) / 2**level
    return np.interp(indices, np.arange(len(x)), x)


def _on_nodes(results: Results, x: Array, nodes: Array) -> Results:
    """Results that started on `x`, at those of its points that are `nodes`."""
    kept = x.searchsorted(nodes)
    return replace(results, x=results.x.take(kept, -1), u=results.u.take(kept, -1))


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

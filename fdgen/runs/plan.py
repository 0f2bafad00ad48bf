"""A problem file to the numbers of one solve, refusing beforehand what cannot work."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import psutil
import sympy
from sympy import Expr

from fdgen.errors import InputError, suggestion
from fdgen.problem.constants import Constants
from fdgen.problem.entries import Settings, read_formula
from fdgen.problem.evaluate import evaluate
from fdgen.problem.files import ProblemFile
from fdgen.problem.initial import initial_profiles, require_coverage
from fdgen.problem.model import Problem
from fdgen.problem.symbols import TIME
from fdgen.runs.job import Names, Plan, Start
from fdgen.runs.results import Array
from fdgen.tables.table import Table

MAX_STEPS = 10**9
_HISTORY_TIMES = 200
_HISTORY_VALUES = 2 * 10**7
_EXAMPLES = {"initial": "0", "domain": "[0, 1]", "nodes": "101", "t_span": "[0, 1]", "dt": "0.01"}
_NODES_WITH_TOL = 41  # halves, quarters, fifths and tenths of the domain are nodes
_TOLERANCES = ("rtol", "atol", "max_step")


def require_complete(file: ProblemFile, saved: ProblemFile, problem: Problem) -> None:
    """Name everything that a run needs and the file lacks."""
    settings, adaptive = file.settings, problem.options.adaptive
    is_steady = problem.options.steady
    optional = {
        "initial": is_steady,
        "domain": isinstance(settings.nodes, tuple),
        "nodes": settings.tol is not None,
        "t_span": is_steady,
        "dt": adaptive or is_steady,
    }
    keys = [key for key in _EXAMPLES if getattr(settings, key) is None and not optional.get(key)]
    names = [name for name, item in problem.inputs.items() if item.default is None]
    wanted = []
    if keys:
        lines = ", ".join(f"{key} = {_EXAMPLES[key]}" for key in keys)
        wanted.append(f"lines such as {lines} above any [section]")
    if names:
        wanted.append(", ".join(f"{name} = ..." for name in names) + " under [values]")
    if wanted:
        raise InputError(
            f"{file.path} lacks {', '.join(keys + names)}. Add {'; and '.join(wanted)}."
        )
    if settings.tol is not None and "tol" in problem.inputs:
        raise InputError(
            "tol is both a key of the file and a name in its equations. For the value in the "
            "equations, move it under [values]; to have both, rename that one."
        )
    for key in () if adaptive or is_steady else _TOLERANCES:
        is_switched_off = saved.scheme().adaptive and getattr(saved.settings, key) is not None
        if getattr(settings, key) is not None and not is_switched_off:
            raise InputError(
                f"{key} only steers adaptive steps. Add adaptive = true, or remove it."
            )


def names_of(problem: Problem) -> Names:
    fields = tuple(field.name for field in problem.fields)
    series = (*(item.name for item in problem.scalars), *(item.name for item in problem.watches))
    kinds = bool(problem.moving), bool(problem.stops), problem.options.steady
    return Names(problem.space.name, fields, series, *kinds)


def with_room_for_probes(problem: Problem, file: ProblemFile, probes: Sequence[Any]) -> Problem:
    """`tol` holds at the nodes, so a probe should be one, which takes a module for any grid."""
    if file.settings.tol is None or not probes or problem.moving or problem.options.accuracy != 2:
        return problem
    return replace(problem, options=replace(problem.options, grid="nonuniform"))


def plan_run(
    file: ProblemFile, problem: Problem, probes: Sequence[Any], *, history: bool, estimate: bool
) -> Plan:
    """With `history`, a file that states no output times gets enough for a curve in time."""
    if not isinstance(estimate, bool | np.bool_):
        raise InputError(f"estimate must be true or false, not {estimate!r}.")
    settings, names = file.settings, names_of(problem)
    for name in file.values.keys() & set(names.series):
        raise InputError(f"the name '{name}' is used for both a value and an output. Rename one.")
    constants = Constants(file.values, {"t", names.space, *names.fields, *names.series})
    tol = _tolerance(settings.tol, names, constants)
    x = grid_of(settings, constants, len(names.fields))
    size = len(x) * (4 if estimate else 1), len(names.fields)
    keywords: dict[str, float]
    if names.is_steady:
        span, dt, keywords, times = (0.0, 1.0), None, {}, np.array([np.inf])
    else:
        span, dt, keywords = _steps(settings, problem, constants)
        step = None if problem.options.adaptive else dt
        times = _output_times(settings, constants, span, step, size, history)
    _require_room(*size, len(times))

    for name, item in problem.inputs.items():
        if isinstance(item.default, Table) and item.arguments == (TIME,):
            require_coverage(item.default, name, "t_span", *span)
        elif isinstance(item.default, Table) and item.arguments == (problem.space,):
            require_coverage(item.default, name, "domain", x[0], x[-1])
    initial = {} if settings.initial is None else settings.initial
    starts = initial_profiles(initial, problem, constants, x, span[0])
    sampled: dict[str, Start] = {name: u(x) if callable(u) else u for name, u in starts.items()}
    points = np.array([constants.number(read_formula("a probe", p), "a probe") for p in probes])
    if not names.moves:
        points = _inside(points, x[0], x[-1], "the probe at", "the domain")
    u0 = starts if estimate or tol is not None else sampled
    scheme = problem.options.accuracy, problem.options.adaptive
    plan = Plan(names, u0, x, span, dt, times, keywords, points, *scheme, tol, bool(estimate))
    return replace(plan, takes_any_grid=problem.options.grid != "uniform" and not names.moves)


def _tolerance(tol: Any, names: Names, constants: Constants) -> float | dict[str, float] | None:
    if not isinstance(tol, Mapping):
        return None if tol is None else positive(tol, "tol", constants)
    for name in tol.keys() - {*names.fields, *names.series}:
        raise InputError(f"tol names '{name}', which is no field. {suggestion(name, names.fields)}")
    return {name: positive(value, f"tol.{name}", constants) for name, value in tol.items()}


def _steps(
    settings: Settings, problem: Problem, constants: Constants
) -> tuple[tuple[float, float], float | None, dict[str, float]]:
    """Return the span of time, the step, and what steers adaptive steps."""
    assert settings.t_span is not None
    adaptive = problem.options.adaptive
    start, end = map(float, rising(settings.t_span, "t_span", constants))
    dt = 1e-6 * (end - start) if settings.dt is None else positive(settings.dt, "dt", constants)
    keywords = {
        key: constants.number(getattr(settings, key), key)
        for key in _TOLERANCES
        if adaptive and getattr(settings, key) is not None
    }
    key, longest = ("max_step", keywords.get("max_step", math.inf)) if adaptive else ("dt", dt)
    if longest > 0 and (steps := (end - start) / longest) > MAX_STEPS:
        raise InputError(
            f"{key} = {longest:g} needs {steps:.3g} steps, past the limit of {MAX_STEPS:,}. "
            f"Check the units of {key} and t_span, or take longer steps."
        )
    chooses_first_step = settings.dt is None and problem.options.method == "rosenbrock"
    return (start, end), None if chooses_first_step else dt, keywords


def _output_times(
    settings: Settings,
    constants: Constants,
    span: tuple[float, float],
    fixed_step: float | None,
    size: tuple[int, int],
    history: bool,
) -> Array:
    if settings.t_eval is not None:
        return _stated_times(settings.t_eval, *span, constants, *size)
    return _history(span, fixed_step, math.prod(size)) if history else np.array(span)


def up_to_the_stop(plan: Plan, moment: float) -> Plan:
    """The same plan with a history that fills the time before a stop, and not all of t_span."""
    step, size = None if plan.is_adaptive else plan.dt, len(plan.x) * len(plan.names.fields)
    # A finer solve may stop a little sooner, so no time comes close to that moment.
    times = _history((plan.t_span[0], moment), step, size * (4 if plan.estimate else 1))[:-1]
    times = times[times < moment - 1e-3 * (moment - times[0])]
    return replace(plan, t_eval=np.append(times, plan.t_span[1]))


def _history(span: tuple[float, float], fixed_step: float | None, size: int) -> Array:
    count = min(_HISTORY_TIMES, max(10, _HISTORY_VALUES // size))
    least = (span[1] - span[0]) / count
    if fixed_step is None:
        return _every(_round_above(least), *span)
    # Whole steps apart, so that asking for a plot does not change the answer.
    return _every(fixed_step * _round_above(max(1, least / fixed_step)), *span)


def require_memory(numbers: float, what: str, remedy: str) -> None:
    needed, available = 8 * numbers, psutil.virtual_memory().available
    if needed > available:
        raise InputError(
            f"{what} would need about {needed / 1e9:.3g} GB of memory, and "
            f"{available / 1e9:.3g} GB is available. {remedy}"
        )


def _require_room(nodes: float, fields: int, times: float) -> None:
    working_arrays = 12 + 8 * fields  # the bands of the matrix widen with each field
    require_memory(
        (nodes * fields + 1) * (times + working_arrays),
        f"{nodes:.10g} nodes at {times:.10g} output times",
        "Use fewer nodes, or fewer times in t_eval.",
    )


def positive(formula: Expr, key: str, constants: Constants) -> float:
    if (number := constants.number(formula, key)) <= 0:
        raise InputError(f"{key} must be positive, not {number:g}.")
    return number


def rising(formulas: Sequence[Expr], key: str, constants: Constants) -> Array:
    numbers = [constants.number(formula, key) for formula in formulas]
    for before, after in pairwise(numbers):
        if not 0 < after - before < math.inf:
            raise InputError(
                f"{key} must increase, but {after:.12g} follows {before:.12g}. "
                "Put its entries in order, and write numbers with a decimal point."
            )
    return np.array(numbers)


def grid_of(settings: Settings, constants: Constants, fields: int) -> Array:
    if isinstance(settings.nodes, tuple):
        return _listed_grid(settings.nodes, settings, constants)
    assert settings.domain is not None
    low, high = rising(settings.domain, "domain", constants)
    count = _NODES_WITH_TOL if settings.nodes is None else constants.number(settings.nodes, "nodes")
    if count < 3 or abs(count - round(count)) > 1e-6:
        raise InputError(f"nodes must be a whole number, at least 3, not {count:.12g}.")
    _require_room(count, fields, 2)
    if settings.grading is None:
        return np.linspace(low, high, round(count))
    numbers = constants.bindings(settings.grading, "grading", ("s",))
    s = np.linspace(0, 1, round(count))
    shape = evaluate(settings.grading, {**numbers, sympy.Symbol("s"): s})
    with np.errstate(all="ignore"):
        x = low + (high - low) * ((shape - shape[0]) / (shape[-1] - shape[0]))
        x[-1] = high
        if not np.all(np.diff(x) > 0):
            raise InputError(
                "grading does not give distinct nodes in order. It must be finite, and only rise "
                'or only fall, for s from 0 to 1, as "s^2" does.'
            )
    return x


def _listed_grid(positions: Sequence[Expr], settings: Settings, constants: Constants) -> Array:
    if settings.grading is not None:
        raise InputError("grading needs a count of nodes, not a list of them. Leave one out.")
    x = rising(positions, "nodes", constants)
    if len(x) < 3:
        raise InputError("a list of nodes needs at least 3 positions. A count has no brackets.")
    if settings.domain is not None:
        ends = rising(settings.domain, "domain", constants)
        if np.abs(ends - x[[0, -1]]).max() > 1e-9 * np.ptp(x):
            raise InputError(
                f"nodes run from {x[0]:.12g} to {x[-1]:.12g}, but domain is "
                f"[{ends[0]:.12g}, {ends[1]:.12g}]. Make them agree, or leave domain out."
            )
    return x


def _stated_times(
    t_eval: Any, start: float, end: float, constants: Constants, nodes: int, fields: int
) -> Array:
    if isinstance(t_eval, tuple):
        times = rising(t_eval, "t_eval", constants)
        return _inside(times, start, end, "the output time", "t_span")
    interval = positive(t_eval, "the interval of t_eval", constants)
    _require_room(nodes, fields, (end - start) / interval + 1)
    return _every(interval, start, end)


def _round_above(number: float) -> float:
    """The next of 1, 2, 5, 10, 20 and so on."""
    decade = 10.0 ** math.floor(math.log10(number))
    return next(m * decade for m in (1, 2, 5, 10) if m * decade >= number * (1 - 1e-9))


def _every(interval: float, start: float, end: float) -> Array:
    """Both ends, and the multiples of the interval between them."""
    count = max(1, math.ceil((end - start) / interval * (1 - 1e-12)))
    times = start + interval * np.arange(count)
    # Users look rows up by their time, so three times 0.1 should read 0.3.
    tidy = np.array([float(f"{time:.15g}") for time in times])
    times[1:] = np.where(np.abs(tidy - times) <= np.spacing(np.abs(times)), tidy, times)[1:]
    return np.append(times[times < end], end)


def _inside(points: Array, low: float, high: float, what: str, key: str) -> Array:
    slack = 1e-12 * (high - low)
    for point in points[(points < low - slack) | (points > high + slack)]:
        raise InputError(
            f"{what} {point:.12g} lies outside {key}, [{low:.12g}, {high:.12g}]. Move it inside."
        )
    return np.clip(points, low, high)

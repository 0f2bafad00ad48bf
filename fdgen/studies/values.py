"""The settings that a study could take, best first: the file's own numbers, then made-up ones."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from itertools import product

import numpy as np
import sympy
from sympy import Expr

from fdgen.errors import InputError
from fdgen.problem.constants import Constants
from fdgen.problem.evaluate import evaluate
from fdgen.problem.files import ProblemFile
from fdgen.problem.initial import initial_state
from fdgen.problem.inputs import default_order
from fdgen.problem.model import Input, Problem
from fdgen.problem.quantities import End, Scalar, readings_in
from fdgen.problem.symbols import TIME, Call, Jet, Partial, Space
from fdgen.studies.setting import (
    PROGRESS,
    SWITCHES,
    Setting,
    is_linear,
    number,
    switch_of,
    unknowns,
)
from fdgen.studies.solution import is_mirror
from fdgen.tables.table import Table

Interval = tuple[float, float]
# Distinct and not 1, so that a misplaced or missing factor shows.
_LEVELS = (0.7, 0.45, 0.85, 0.55, 0.35, 0.65, 0.8, 0.4, 0.6, 0.75)
_RANGES = ((1, 2), (0.3, 0.7), (0.05, 0.15), (-0.7, -0.3), (-2, -1), (4, 6), (30, 50), (300, 400))
_SIGNED = (-0.55, 0.45)
_SIGNED_IF_LINEAR = (-3.3, 2.7)  # beyond 1 on both sides, where the size does no harm
_MARGINS = (0.13, 0.09)  # the shares that a twist takes off the ends of a domain
_FREE_THETA = 0.75
_SHUFFLES = 5


def candidates(
    file: ProblemFile, problem: Problem, twists: Collection[str] = (), *, has_exact: bool = False
) -> Iterator[Setting]:
    """Each lasts one unit of time, until its coefficients have been looked at."""
    unset = [name for name in problem.inputs if name not in file.values]
    for shuffle in range(_SHUFFLES if unset else 1):
        levels = _levels(problem, unset, shuffle)
        stated = {name: sympy.Float(levels[name]) for name in unset} | dict(file.values)
        constants = Constants(stated, {"t", problem.space.name, *map(str, unknowns(problem))})
        numbers = _numbers(problem, stated, constants)
        t_span = stated_interval(file, "t_span", constants)
        start = t_span[0] if t_span else 0.0
        domains = _domains(file, problem, constants, numbers)
        # The user's own solution was written with the usual domain in mind, and has its own range.
        signed = _signed_ranges(file, problem) if "sign" in twists else []
        choices = product(domains, (*signed, None, *_RANGES))
        for usual, fallback in [(domains[0], None)] if has_exact else choices:
            is_free = "domain" in twists and not stated_interval(file, "domain", constants)
            domain = _narrowed(usual, problem, numbers) if is_free else usual
            is_timed = t_span or problem.options.steady
            made = {"domain": domain != usual, "start": not is_timed, "sign": fallback in signed}
            ranges = _ranges(file, problem, constants, domain, start, fallback)
            values, smoothed = dict(numbers), []
            for index, item in enumerate(problem.inputs.values()):
                if not item.arguments:
                    continue
                level = levels.get(item.name)
                if level is None:
                    level = _level_if_rough(item, numbers, domain, start)
                    smoothed += [item.name] * (level is not None)
                if level is None:
                    values[item.name] = _with_numbers(item.default, numbers)
                else:
                    values[item.name] = level * _ripple(item, index, problem, domain, ranges)
            allowed = frozenset(twist for twist in twists if made[twist])
            yield Setting(
                problem, domain, start, start + 1, values, ranges, tuple(smoothed), allowed
            )


def stated_interval(file: ProblemFile, key: str, constants: Constants) -> Interval | None:
    ends = getattr(file.settings, key)
    if ends is None and key == "domain" and isinstance(file.settings.nodes, tuple):
        ends = file.settings.nodes
    if ends is None:
        return None
    low, high = (constants.number(end, key) for end in (ends[0], ends[-1]))
    if not 0 < high - low < np.inf:
        raise InputError(f"{key} must increase, but runs from {low:g} to {high:g}.")
    return low, high


def _levels(problem: Problem, names: list[str], shuffle: int) -> dict[str, float]:
    pool = [_LEVELS[k % len(_LEVELS)] + 0.013 * (k // len(_LEVELS)) for k in range(len(names))]
    if shuffle == 1:
        pool.reverse()
    elif shuffle:  # far apart, for an equation that needs one constant to outweigh another
        random = np.random.default_rng(shuffle)
        pool = [round(level * random.choice([0.1, 0.3, 3.0]), 4) for level in pool]
    levels = dict(zip(names, pool, strict=True))
    # Interfaces are named from left to right, and are best spread evenly.
    switches = sympy.Tuple(*_space_switches(problem))
    places = [name for name in names if switches.has(sympy.Symbol(name))]
    levels |= {name: round((k + 0.86) / (len(places) + 1), 2) for k, name in enumerate(places)}
    special = {str(equation.radial_power): 2.0 for equation in problem.equations}
    special[str(problem.theta)] = _FREE_THETA
    return levels | {name: value for name, value in special.items() if name in levels}


def _formulas(problem: Problem) -> sympy.Tuple:
    defaults = [i.default for i in problem.inputs.values() if isinstance(i.default, Expr)]
    return sympy.Tuple(*(equation.residual for equation in problem.equations), *defaults)


def _space_switches(problem: Problem) -> list[Expr]:
    switches = map(switch_of, _formulas(problem).atoms(*SWITCHES))
    points = (problem.space - point.place for e in problem.equations for point in e.points)
    # A point that is read must stay inside the domain, as an interface must.
    read = (problem.space - at for one in readings_in(*problem.residuals) for at in one.places)
    found = (*switches, *points, *read)
    return [s for s in found if s.has(Space) and not s.has(Jet, TIME, Scalar, End)]


def _numbers(
    problem: Problem, stated: Mapping[str, Expr | Table], constants: Constants
) -> dict[str, Expr]:
    """The problem's constants, and those of the file that an exact solution might use."""
    numbers = {}
    for name in [*default_order(problem.inputs), *stated]:
        if name in problem.inputs:
            if not problem.inputs[name].arguments:
                numbers[name] = number(constants.number(sympy.Symbol(name), name))
        else:
            with suppress(InputError):
                numbers[name] = number(constants.number(sympy.Symbol(name), name))
    return numbers


def _with_numbers(expr: Expr, numbers: Mapping[str, Expr]) -> Expr:
    return expr.xreplace({sympy.Symbol(name): value for name, value in numbers.items()})


def _domains(
    file: ProblemFile, problem: Problem, constants: Constants, numbers: Mapping[str, Expr]
) -> list[Interval]:
    if stated := stated_interval(file, "domain", constants):
        return [stated]
    x, roots = problem.space, []
    for switch in (_with_numbers(switch, numbers) for switch in _space_switches(problem)):
        if switch.free_symbols == {x} and (slope := switch.diff(x)).is_number and slope != 0:
            roots.append(float(-switch.subs(x, 0) / slope))
    # The unit interval, stretched or shrunk so that it shows every interface.
    reach = max(map(abs, roots), default=0.0)
    high = 1.0 if reach == 0 or 0.1 <= reach < 0.95 else 1.6 * reach
    radial = [equation.field for equation in problem.equations if equation.radial_power != 0]
    if not all(is_mirror(problem.condition(field, "left")) for field in radial):
        return [(min(roots) / 2, high)] if roots and min(roots) > 0 else [(1.0, 2.0)]
    if radial:
        return [(0.0, high)]
    if roots:
        return [(-high if min(roots) <= 0 else 0.0, high), (min(roots) / 2, high)]
    return [(0.0, 1.0), (1.0, 2.0), (0.25, 0.75)]


def _narrowed(domain: Interval, problem: Problem, numbers: Mapping[str, Expr]) -> Interval:
    """A part of the domain, since what is defined on the whole is defined there too.

    A centre stays, and so does an end near an interface, and the period of a stated formula.
    """
    x = problem.space
    stated = _formulas(problem).replace(Partial, lambda flux, _: flux)
    if problem.periodic and stated.xreplace({c: sympy.Dummy() for c in stated.atoms(Call)}).has(x):
        return domain
    switches = [_with_numbers(switch, numbers) for switch in _space_switches(problem)]
    is_radial = any(equation.radial_power != 0 for equation in problem.equations)

    def moved(end: float, other: float, share: float) -> float:
        near = {x: end + (other - end) * share * np.linspace(0.001, 2, 200)}
        is_held = any(s.has(Call) or np.ptp(np.sign(evaluate(s, near))) for s in switches)
        return end if is_held or (is_radial and end == 0) else end + (other - end) * share

    low, high = moved(*domain, _MARGINS[0]), moved(*domain[::-1], _MARGINS[1])
    return float(f"{low:.12g}"), float(f"{high:.12g}")


def _signed_ranges(file: ProblemFile, problem: Problem) -> list[Interval]:
    """A file's nonlinear laws need only hold near its own initial values."""
    if is_linear(problem):
        return [_SIGNED_IF_LINEAR]
    return [_SIGNED] if file.settings.initial is None else []


def _ranges(
    file: ProblemFile,
    problem: Problem,
    constants: Constants,
    domain: Interval,
    start: float,
    fallback: Interval | None,
) -> dict[Expr, Interval]:
    """Without a fallback, the sizes of the file's initial state, where its properties hold."""
    ranges: dict[Expr, Interval] = dict.fromkeys(unknowns(problem), fallback or _RANGES[0])
    if fallback or file.settings.initial is None:
        return ranges
    with suppress(InputError):  # a study does not need the initial state to be usable
        x = np.linspace(*domain, 101)
        states = initial_state(file.settings.initial, problem, constants, x, start)
        for field in ranges:
            low, high = float(states[field.name].min()), float(states[field.name].max())
            if high - low > 0.2 * max(abs(low), abs(high)):
                ranges[field] = (0.7 * low + 0.3 * high, 0.2 * low + 0.8 * high)
            elif high != 0:
                ranges[field] = (min(0.7 * high, 0.95 * high), max(0.7 * high, 0.95 * high))
    return ranges


def _level_if_rough(
    item: Input, numbers: Mapping[str, Expr], domain: Interval, start: float
) -> float | None:
    """The typical size of a table, or of a formula that switches in time."""
    if isinstance(item.default, Table):
        samples = item.default.values
    else:
        formula = _with_numbers(item.default, numbers)
        if not any(switch_of(atom).has(TIME) for atom in formula.atoms(*SWITCHES)):
            return None
        places = {a: np.linspace(*domain, 9) if isinstance(a, Space) else 1 for a in item.arguments}
        times = start + np.geomspace(1e-9, 1e9, 37)[:, None]
        samples = evaluate(formula, places | {TIME: times}).ravel()
    samples = samples[np.isfinite(samples) & (samples != 0)]
    return float(np.sort(samples)[len(samples) // 2]) if len(samples) else _LEVELS[0]


def _ripple(
    item: Input, index: int, problem: Problem, domain: Interval, ranges: Mapping[Expr, Interval]
) -> Expr:
    """A smooth factor near 1 that varies in every argument, differently for each input."""
    stored = sympy.Tuple(*(e.storage.quantity for e in problem.equations if e.storage))
    # What is stored must rise with the field.
    is_stored = any(applied.input_name == item.name for applied in stored.atoms(Call))
    waves = []
    for place, argument in enumerate(item.arguments):
        if argument == TIME:
            angle = 1.5 * PROGRESS
        else:
            unknown = argument.base if isinstance(argument, Jet) else argument
            low, high = domain if isinstance(argument, Space) else ranges.get(unknown, _RANGES[0])
            turns = 2 * np.pi if problem.periodic and isinstance(argument, Space) else 1.5
            angle = (argument - low) * (turns / (high - low))
        wave = sympy.sin(angle + (0.4 + 2.1 * index + place))
        waves.append(angle + wave / 2 if is_stored and isinstance(argument, Jet) else wave)
    return 1 + 0.3 / len(waves) * sympy.Add(*waves)

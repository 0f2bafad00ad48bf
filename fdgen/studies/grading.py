"""Grades profiles on ever finer grids: order, Richardson's extrapolation and Roache's index."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from sympy import Expr

from fdgen.analysis.orders import verify_orders
from fdgen.discretise.scheme import discretise
from fdgen.errors import InputError
from fdgen.problem.symbols import TIME
from fdgen.studies.choice import Request
from fdgen.studies.formula import Array, compiled
from fdgen.studies.profiles import Profile
from fdgen.studies.series import NORMS, TOLERANCE, Level, Series, norms
from fdgen.studies.values import candidates

SAFETY = 1.25  # Roache's factor, where three grids give the order
_LEAST_ORDER = 0.3  # below it, nothing is converging
_SPLINE_DEGREE = 5  # so that interpolation stays below an error of fourth order
_ROUND_OFF = 1e-12
_CLEAR_OF_ROUNDING = 5


@dataclass(frozen=True)
class Estimate:
    """What three grids say of the limit of one field, at the points that all grids share."""

    order: float
    x: Array
    finest: Array
    extrapolated: Array

    @property
    def band(self) -> Array:
        """The grid convergence index at each point, in the field's units."""
        return SAFETY * np.abs(self.extrapolated - self.finest)

    @property
    def index(self) -> float:
        """Relative to the field's largest value, since one near zero would swamp it."""
        return float(self.band.max() / np.abs(self.finest).max())


@dataclass(frozen=True)
class Grades:
    files: tuple[str, ...]
    space: str
    verified: Mapping[str, int]
    series: tuple[Series, ...]
    estimates: Mapping[str, Estimate]
    exact: Mapping[str, Expr]
    time: float | None  # at which the exact solution was taken
    failures: tuple[str, ...]
    notes: tuple[str, ...]
    title = "Grid convergence of the results"

    @property
    def passed(self) -> bool:
        return not self.failures


def grade(request: Request, profiles: Sequence[Profile]) -> Grades:
    problem = request.problem
    expected = verify_orders(discretise(problem)).space
    exact, time, notes = _exact(request)
    series, estimates, failures = [], {}, []
    for row, field in enumerate(map(str, problem.fields)):
        owner = f" of {field}" * (len(problem.fields) > 1)
        x, states = _on_shared_points(profiles, row)
        mutual = Series("space", field, expected, tuple(_differences(profiles, row, x, states)))
        mutual = _legible(mutual, fewest=2)
        if estimate := _estimate(mutual, x, states):
            estimates[field] = estimate
        graded = mutual
        if exact:
            errors = _errors(profiles, row, exact[field], request, time or 0.0)
            graded = _legible(replace(mutual, levels=tuple(errors)), fewest=3)
        series.append(graded)
        if failure := _failure(graded, estimate, owner, bool(exact)):
            failures.append(failure)
        elif graded.is_round_off:
            notes.append(f"The errors{owner} are at round-off level, so there is no order.")
        elif estimate is None:
            notes.append(f"The profiles{owner} approach no limit steadily enough to extrapolate.")
        if len(graded.levels) < len(profiles) - (not exact):
            notes.append(f"The finest results{owner} are left out: they need more printed digits.")
    if not exact:
        notes.append(
            "The profiles are graded against each other. That shows that they converge, but not "
            "that their limit is right: give an --exact for that."
        )
    files = tuple(profile.name for profile in profiles)
    return Grades(
        files,
        problem.space.name,
        {"space": expected},
        tuple(series),
        estimates,
        exact,
        time,
        tuple(failures),
        tuple(notes),
    )


def _exact(request: Request) -> tuple[dict[str, Expr], float | None, list[str]]:
    """The solution in numbers, its time, and what had to be assumed for either."""
    if request.exact is None:
        return {}, None, []
    setting, notes = next(candidates(request.file, request.problem, has_exact=True)), []
    used = {symbol.name for formula in request.exact.values() for symbol in formula.free_symbols}
    for name in sorted(used & set(setting.values) - set(request.file.values)):
        value = float(setting.values[name])
        notes.append(
            f"{name} is taken as {value:g}, as in an export. Change it with --set {name}=..."
        )
    time = request.t_span[1] if request.t_span and not request.problem.options.steady else None
    if time is None and TIME.name in used:
        time = request.setting(request.twists)[0].end
        notes.append(
            f"No t_span is set, so the last time is taken as {time:g}, as in an export. Change it "
            "with --set 't_span=[0, ...]'."
        )
    return {u.name: setting.numeric(formula) for u, formula in request.exact.items()}, time, notes


def _noise(profiles: Sequence[Profile], row: int) -> float:
    size = max(np.abs(profile.values[row]).max() for profile in profiles)
    return float(_ROUND_OFF * size + _CLEAR_OF_ROUNDING * max(p.rounding[row] for p in profiles))


def _errors(
    profiles: Sequence[Profile], row: int, exact: Expr, request: Request, time: float
) -> Iterator[Level]:
    for profile in profiles:
        x, values = profile.x, profile.values[row]
        truth = compiled(exact, (request.problem.space, TIME), (x[0], x[-1]))(x, time)
        if not np.isfinite(truth).all():
            raise InputError(
                f"the exact solution is not finite at {x[~np.isfinite(truth)][0]:g} in "
                f"{profile.name}, for t = {time:g}. Change --exact or t_span."
            )
        largest, mean = norms(x, values - truth)
        # Values such as 0.25 have few digits, and may be exact all the same.
        is_exact = largest <= (round_off := _ROUND_OFF * float(np.abs(truth).max()))
        noise = round_off if is_exact else _noise([profile], row)
        yield Level(len(x), None, profile.spacing, largest, mean, noise, is_printed=not is_exact)


def _on_shared_points(profiles: Sequence[Profile], row: int) -> tuple[Array, list[Array]]:
    """The coarsest grid's points. Where the finer ones hold them too, nothing is interpolated."""
    from scipy.interpolate import make_interp_spline  # slow to import, and only this needs it

    x = profiles[0].x
    slack = 1e-3 * profiles[-1].spacing
    x = x[
        (x >= max(p.x[0] for p in profiles) - slack) & (x <= min(p.x[-1] for p in profiles) + slack)
    ]
    degrees = (_SPLINE_DEGREE if len(p.x) > _SPLINE_DEGREE else 2 for p in profiles)
    pairs = zip(profiles, degrees, strict=True)
    return x, [make_interp_spline(p.x, p.values[row], k=degree)(x) for p, degree in pairs]


def _differences(
    profiles: Sequence[Profile], row: int, x: Array, states: Sequence[Array]
) -> Iterator[Level]:
    for pair, (before, after) in zip(pairwise(profiles), pairwise(states), strict=True):
        (coarse, fine), noise = pair, _noise(pair, row)
        is_printed = noise > 2 * _ROUND_OFF * np.abs(after).max()
        sizes = norms(x, before - after)
        yield Level(
            len(coarse.x),
            None,
            coarse.spacing,
            *sizes,
            noise,
            finer=fine.spacing,
            is_printed=bool(is_printed),
        )


def _legible(series: Series, fewest: int) -> Series:
    """Without the finest levels, if printing has drowned those and enough are left."""
    levels = series.levels
    while levels and levels[-1].is_noise and levels[-1].is_printed:
        levels = levels[:-1]
    return replace(series, levels=levels) if len(levels) >= fewest else series


def _estimate(mutual: Series, x: Array, states: Sequence[Array]) -> Estimate | None:
    order, last = mutual.orders("max")[-1], mutual.levels[-1]
    coarse, medium, fine = states[len(mutual.levels) - 2 : len(mutual.levels) + 1]
    is_oscillating = (medium - coarse) @ (fine - medium) <= 0
    if order is None or order < _LEAST_ORDER or is_oscillating or last.finer is None:
        return None
    return Estimate(
        order, x, fine, fine + (fine - medium) / ((last.size / last.finer) ** order - 1)
    )


def _failure(series: Series, estimate: Estimate | None, owner: str, has_exact: bool) -> str:
    what, last = "errors" if has_exact else "differences", series.levels[-1]
    if any(level.is_noise and level.is_printed for level in series.levels[-2:]):
        return (
            f"The {what}{owner} are lost in the rounding of the printed numbers, so they show no "
            "order. Print more digits, as with %.17g, or use coarser grids."
        )
    if series.passed:
        if has_exact or estimate or series.is_round_off:
            return ""
        return (
            f"The differences{owner} change sign from grid to grid, so their order means nothing."
        )
    order = min((o for o in map(series.observed, NORMS) if o is not None), default=0.0)
    if (
        has_exact
        and estimate
        and estimate.order > order + TOLERANCE
        and last.max > 3 * estimate.band.max()
    ):
        return (
            f"The profiles{owner} converge at order {estimate.order:.2f}, but not to the exact "
            f"solution: they stay {last.max:.2g} from it."
        )
    if order < _LEAST_ORDER:
        return f"The {what}{owner} do not fall as the grid is refined: the last is {last.max:.2g}."
    return f"The order{owner} is {order:.2f}, where {series.verified} is expected."

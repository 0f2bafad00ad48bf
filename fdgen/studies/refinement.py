"""The series of a study. Each refines one thing, with the error of the other taken out."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, takewhile

import numpy as np

from fdgen.studies.formula import Array
from fdgen.studies.grids import cell_counts, grid
from fdgen.studies.module import RunFailed
from fdgen.studies.runs import Bench
from fdgen.studies.series import Level, Series, norms

_MOST_STEPS = 4096  # past this, a run is made only if stability or the least of series needs it
_MOST_STABLE_STEPS = 12_000
_TIME_SHARE = 0.04  # of an error in space, the most that may be due to the step
_CREEP = 0.7
_Growing = Iterator[Sequence[Series]]


def in_space(bench: Bench, verified: int, *, is_trial: bool = False) -> _Growing:
    """Errors against the exact solution, after extrapolation to dt = 0. Yields as it grows."""
    setting = bench.case.setting
    is_steady = bench.solver.options.steady
    is_layered = bool(bench.case.interfaces)
    series = [Series("space", u, verified, is_layered=is_layered) for u in bench.solver.names]
    is_costly = bench.is_conditional or bench.solver.is_adaptive or verified > 2
    fewest = 4 if is_costly or is_trial else 5
    for count, cells in enumerate(cell_counts(bench.case), start=1):
        x = grid(setting, cells)
        # A series gets longer to recover from a low order than to confirm a good one.
        affordable = _MOST_STEPS if all(one.passed for one in series) else _MOST_STABLE_STEPS
        if count > fewest and bench.fewest_steps(x) > affordable:
            return
        u0 = bench.start(x)
        for runs, (steps, error, doubt) in enumerate(bench.limits(x, u0, compared=True), start=2):
            noise = bench.noise(x, steps, u0)
            is_clean = np.all(doubt <= np.maximum(_TIME_SHARE * np.abs(error).max(axis=1), noise))
            if is_clean or (steps >= _MOST_STEPS and runs > 2):
                break
        # What extrapolation cannot resolve is noise too, so long as it is tiny.
        noise = np.clip(2 * doubt, noise, 100 * noise)
        is_masked = np.any(doubt > np.maximum(0.2 * np.abs(error).max(axis=1), noise))
        if is_masked and count > 3:  # a finer grid would need still more steps
            return
        gap = setting.length / cells
        yield (series := extended(series, x, steps or None, gap, error, noise))
        is_lost = bench.scales.resolves(gap, np.inf if is_steady else setting.duration) and any(
            one.is_hopeless for one in series
        )
        if count >= fewest and (is_lost or all(one.is_settled for one in series)):
            return


def in_time(bench: Bench, verified: int) -> _Growing:
    """Differences between runs on one grid, which share their error in space and so cancel it."""
    x, (start, end) = fixed_grid(bench), bench.t_span
    u0, before = consistent_start(bench, x), None
    series = [Series("time", field, verified) for field in bench.solver.names]
    for (steps, coarse), (_, fine) in pairwise(bench.halvings(x, u0, compared=False)):
        noise = bench.noise(x, 2 * steps, u0)
        change = coarse - fine
        series = extended(series, x, steps, (end - start) / steps, change, noise)
        if verified == 2 and before is not None:
            series = list(map(_with_remainder, series, 2 * change - before / 2))
        before = change
        yield series
        if bench.solver.is_rosenbrock and steps < _MOST_STEPS:
            if all(one.is_round_off for one in series):
                yield [_held_to_its_order(one, bench, x) for one in series]
                return
            if bench.is_stiff(x, (end - start) / steps) and not all(s.is_settled for s in series):
                continue
        # Near theta = 1/2 the errors of first and second order cancel for a few halvings.
        is_recovering = any(not (one.passed or one.is_hopeless) for one in series)
        is_done = steps >= _MOST_STEPS * (8 if is_recovering else 1)
        is_done = is_done or all(one.is_settled or one.is_hopeless for one in series)
        if is_done and len(series[0].levels) >= 4:
            return


def in_tolerance(bench: Bench, verified: int) -> _Growing:
    """Errors of adaptive runs, against the limit of fixed steps on the same grid."""
    x, (start, end) = fixed_grid(bench), bench.t_span
    u0 = consistent_start(bench, x)
    limits = bench.limits(x, u0, compared=False)
    steps, limit, doubt = [next(limits) for _ in range(6 if bench.solver.is_rosenbrock else 4)][-1]
    noise = bench.noise(x, steps, u0)
    noise = np.clip(2 * doubt, noise, 100 * noise)
    size = np.abs(limit).max(axis=1).min() or 1.0
    series = [Series("tolerance", field, None) for field in bench.solver.names]
    powers, first, more = range(3 + verified, 6 + 3 * verified), 1e-3 * (end - start), {}
    if bench.solver.is_rosenbrock:  # whose usual cap on the step would meet any loose tolerance
        powers, more = range(4, 12), {"max_step": end - start}
    for rtol in (10.0**-k for k in powers):
        bench.announce(f"rtol = {rtol:g}")
        tolerances = {"rtol": rtol, "atol": 0.01 * rtol * size}
        try:
            state = bench.solver.run(u0, x, (start, end), first, **tolerances, **more)
        except RunFailed as failure:
            raise RunFailed(f"with rtol = {rtol:g}, {failure}") from None
        yield (series := extended(series, x, None, rtol, state - limit, noise))
        if len(series[0].levels) >= 3 and all(one.is_settled for one in series):
            return


def _held_to_its_order(series: Series, bench: Bench, x: Array) -> Series:
    """A high order always reaches round-off, which must not excuse a lower one.

    But stiff steps lower the order of a right method, and it then creeps up to the verified one.
    """
    clear = replace(series, levels=tuple(takewhile(lambda a: not a.is_noise, series.levels)))
    if len(clear.levels) < 3 or bench.is_stiff(x, clear.levels[-2].size):
        return series
    return clear if (clear.observed() or 0) < (series.verified or 0) - _CREEP else series


def _with_remainder(series: Series, remainder: Array) -> Series:
    *earlier, last = series.levels
    return replace(
        series, levels=(*earlier, replace(last, remainder=float(np.abs(remainder).max())))
    )


def fixed_grid(bench: Bench) -> Array:
    needs_short_steps = bench.is_conditional or bench.solver.is_rosenbrock
    return grid(bench.case.setting, cell_counts(bench.case)[0 if needs_short_steps else 1])


def consistent_start(bench: Bench, x: Array) -> Array:
    """The exact solution meets a discrete constraint only to O(dx^2), which would cost O(dt)."""
    u0, (start, end) = bench.start(x), bench.t_span
    problem = bench.case.setting.problem
    if not any(equation.is_constraint for equation in problem.equations + problem.scalars):
        return u0
    return bench.solver.fixed(u0, x, (start, start + 1e-7 * (end - start)), 1)


def extended(
    series: Sequence[Series], x: Array, steps: int | None, size: float, error: Array, noise: Array
) -> list[Series]:
    pairs = zip(error, noise, strict=True)
    levels = (Level(len(x), steps, size, *norms(x, e), float(n)) for e, n in pairs)
    return [replace(one, levels=(*one.levels, next(levels))) for one in series]

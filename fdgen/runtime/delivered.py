"""Wall fluxes that add up to what a user's loop delivered, though a switch divided a step."""

from collections.abc import Callable
from typing import TypeVar, cast

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.fixed_steps import _Divided, _Run

_Flux = TypeVar("_Flux")
_Shown = Callable[[Array], object]  # gives a state the form that `step` returns


def _delivered(
    at: Callable[..., _Flux], run: _Run, u: object, t: float, shown: _Shown = np.asarray
) -> _Flux:
    """The flux `at` a state, plus what the two ends of a divided step to it do not show."""
    flux = at(u, t, run.dt, run.theta)
    if not run.divided or abs(run.divided[0].t + run.dt - t) > 1e-6 * run.dt:
        return flux
    with np.errstate(all="ignore"):
        state = run.engine.start("u", u, run.divided[0].t + run.dt)
        step = next((s for s in run.divided[::-1] if np.allclose(s.end, state, 1e-9, 0)), None)
        if step is None:
            return flux
        whole = _as_array(flux) + _missed(run, step, shown) / run.dt
    return cast("_Flux", dict(zip(flux, whole, strict=True)) if isinstance(flux, dict) else whole)


def _missed(run: _Run, step: _Divided, shown: _Shown) -> Array:
    def passed(old: Array, new: Array, start: float, end: float, theta: float) -> Array:
        before = _as_array(run.engine.wall_flux(shown(old), start, end - start, 0.0))
        after = _as_array(run.engine.wall_flux(shown(new), end, end - start, 1.0))
        return (end - start) * (theta * after + (1 - theta) * before)

    missed = -passed(step.start, step.end, step.t, step.t + run.dt, run.theta)
    old, out = step.start, np.empty((1, *step.start.shape))
    for steps in step.blocks:
        for k, (start, end) in enumerate(zip(steps.times, steps.times[1:], strict=False)):
            new = run.engine.advance(old.copy(), steps.part(k, k + 1), out).copy()
            missed += passed(old, new, start, end, steps.theta) if end > start else 0.0
            old = new
    return missed


def _as_array(flux: object) -> Array:
    return np.array(list(flux.values()) if isinstance(flux, dict) else flux)

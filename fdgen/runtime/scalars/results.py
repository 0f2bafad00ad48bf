"""A solve's flat states, as its fields and its named quantities."""

import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from fdgen.runtime.arrays import Array
from fdgen.runtime.fixed_steps import _march as _march_flat
from fdgen.runtime.fixed_steps import _Run
from fdgen.runtime.general.adaptive import _adapt as _adapt_flat
from fdgen.runtime.general.adaptive import _Control
from fdgen.runtime.general.equation import _FIELDS
from fdgen.runtime.general.rows import _Rows
from fdgen.runtime.general.steady import _settle as _settle_flat
from fdgen.runtime.scalars.equation import _UNKNOWNS, _WATCHES, _watched
from fdgen.runtime.scalars.states import _fields
from fdgen.runtime.solution import Solution


def _march(run: _Run, *arguments: object) -> Solution:
    return _reported(_march_flat, run, arguments)


def _adapt(
    run: _Run, u0: object, t_span: ArrayLike, t_eval: ArrayLike | None, control: _Control
) -> Solution:
    solution = _reported(_adapt_flat, run, (u0, t_span, t_eval, control))
    if control.effort and solution.t[0] == np.ravel(t_span)[0]:
        # A wall's flux at an abrupt start grows with every finer grid, so the first grid's is kept.
        for name in _WATCHES:
            values = solution.scalars[name]
            first, _ = control.effort.memo.setdefault(f"first {name}", (values[0], values))
            if abs(values[0]) > max(1.8 * abs(first), np.abs(values[1:]).max(initial=0)):
                values[0] = first
    return solution


def _settle(run: _Run, *arguments: object) -> Solution:
    return _reported(_settle_flat, run, arguments)


def _reported(solve: Callable[..., Solution], run: _Run, arguments: tuple[object, ...]) -> Solution:
    assert isinstance(run.engine, _Rows)
    try:
        flat = solve(run, *arguments)
    except (ValueError, FloatingPointError, RuntimeError, KeyboardInterrupt) as error:
        if "solution" in vars(error):
            vars(error)["solution"] = _split(run.engine, vars(error)["solution"])
        raise
    return _split(run.engine, flat)


def _split(rows: _Rows, flat: Solution) -> Solution:
    size = len(_FIELDS) * len(rows.x)
    states = flat.u.reshape(len(flat.t), len(rows.mass))
    levels = rows.levels(np.where(np.isfinite(flat.t), flat.t, 0.0)) if len(states) else states
    levels = levels if len(levels) == len(states) else levels.repeat(len(states), axis=0)
    named = _more(rows, flat.t, states, levels)
    named |= dict(zip(_UNKNOWNS, states[:, size:].T.copy(), strict=False))
    watched = [_watched(y, rows.fixed, now) for y, now in zip(states, levels, strict=True)]
    named |= dict(zip(_WATCHES, np.reshape(watched, (len(states), len(_WATCHES))).T, strict=True))
    for name in _WATCHES:
        for time in flat.t[~np.isfinite(named[name])][:1]:
            warnings.warn(f"The watch {name} is not finite at t = {time:.9g}.", stacklevel=5)
    return replace(flat, u=np.ascontiguousarray(_fields(flat.u)), scalars=named)


def _more(rows: _Rows, times: Array, states: Array, levels: Array) -> dict[str, Array]:
    """What a scheme with tanks or moving ends has to add, or to change in `states`."""
    return {}


def _named(solution: Solution, name: str) -> Array:
    if name in solution.scalars:
        return solution.scalars[name]
    if name not in _FIELDS:
        names = ", ".join([*_FIELDS, *solution.scalars])
        raise KeyError(f"{name!r} is no field, scalar or watch. Choose from {names}.")
    return solution.u if len(_FIELDS) == 1 else solution.u[..., _FIELDS.index(name), :]

"""Fields and scalars, between the user's dict and the flat state."""

from collections.abc import Callable, Mapping
from typing import TypeVar

import numpy as np

from fdgen.runtime.arrays import Array, Values
from fdgen.runtime.checks import _close_period as _close_fields
from fdgen.runtime.checks import _number
from fdgen.runtime.general.adaptive import _by_part as _by_every_part
from fdgen.runtime.general.equation import _FIELDS
from fdgen.runtime.general.rows import _Guard, _Rows
from fdgen.runtime.general.slopes import _level_of_slopes
from fdgen.runtime.general.states_coupled import _CONSTRAINTS
from fdgen.runtime.inputs import _profile
from fdgen.runtime.scalars.equation import _GUESSED, _SCALARS, _UNKNOWNS, _band, _begin

_Result = TypeVar("_Result")


def _state(name: str, u: object, x: Array) -> Array:
    names, size = (*_FIELDS, *_UNKNOWNS), len(_FIELDS) * len(x)
    if isinstance(u, _Flat):
        return np.array(u)
    needed = [key for key in names if key not in (*_CONSTRAINTS, *_GUESSED)]
    example = ", ".join(f'"{key}": ...' for key in names)
    if not isinstance(u, Mapping):
        if set(needed) - set(_FIELDS):
            raise ValueError(f"{name} needs a start for each scalar too. Give {{{example}}}.")
        each = list(u) if isinstance(u, np.ndarray) and u.shape == (len(_FIELDS), len(x)) else [u]
        u = dict(zip(_FIELDS, each, strict=False))
    for key in u:
        if key not in names:
            raise ValueError(f"{name} gives {key!r}, which has no equation. Give {{{example}}}.")
    for key in needed:
        if key not in u:
            raise ValueError(f"{key} has no start in {name}. Give {{{example}}}.")
    y = np.zeros(size + len(_SCALARS))
    y[:size] = np.concatenate([_profile(f"{name}[{key!r}]", u.get(key, 0), x) for key in _FIELDS])
    y[size : size + len(_UNKNOWNS)] = [_number(f"{name}[{k!r}]", u.get(k, 0)) for k in _UNKNOWNS]
    return y


class _Flat(np.ndarray[tuple[int], np.dtype[np.float64]]):
    """Marks a state that has been read already."""


def _shown(y: Array) -> Array:
    return y


def _fields(y: Array) -> Array:
    """A view of the fields in a state, or in each of many, in the shape that they have alone."""
    fields = y[..., : -len(_SCALARS)]
    n = fields.shape[-1] // len(_FIELDS)
    return fields if len(_FIELDS) == 1 else fields.reshape(*y.shape[:-1], len(_FIELDS), n)


def _by_name(y: Array) -> dict[str, Values]:
    fields = dict(zip(_FIELDS, _fields(y).reshape(len(_FIELDS), -1), strict=True))
    return {**fields, **dict(zip(_UNKNOWNS, y[-len(_SCALARS) :].tolist(), strict=False))}


def _close_period(name: str, u: Array) -> None:
    _close_fields(name, _fields(u))


def _slopes(rows: _Rows, y: Array, t: float) -> Array:
    return _band(y, rows.system[0], _level_of_slopes(rows, t))


def _by_part(name: str, value: object) -> Array:
    """The user does not know the units of the scheme's own scalars. A minus leaves them to us."""
    names = (*_FIELDS, *_UNKNOWNS)
    if isinstance(value, Mapping):
        if set(value) != set(names):
            raise ValueError(f"{name} must give each of {names}, not {tuple(value)}.")
        value = {**dict.fromkeys(_SCALARS, 0.0), **value}
    sizes = _by_every_part(name, value)
    sizes[len(names) :] = -1.0
    return sizes


class _Beginning(_Guard):
    """Gives the scheme's own scalars their start, and keeps the user's."""

    def read(self, rows: _Rows, y: Array, now: Array, name: str) -> None:
        _begin(y, rows.fixed, now)
        self.given = y.copy()

    def started(self, rows: _Rows, y: Array, t: float, now: Array, name: str) -> None:
        self.time = t


def _settled(rows: _Rows, function: Callable[..., _Result]) -> Callable[..., _Result]:
    """A function of a user's state, which needs the scheme's own scalars too."""
    return lambda y, t, *more: function(rows.start("u", y.view(_Flat), t), t, *more)

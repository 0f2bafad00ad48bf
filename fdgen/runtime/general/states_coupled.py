"""A system, between the user's form and the flat state."""

from collections.abc import Mapping

import numpy as np

from fdgen.runtime.arrays import Array, Values
from fdgen.runtime.general.equation import _FIELDS
from fdgen.runtime.inputs import _profile
from fdgen.runtime.solution import Solution

_CONSTRAINTS: tuple[str, ...] = ()  # the fields with no time derivative, which need only a guess
_Densities = Mapping[str, Values]
_Ends = Mapping[str, tuple[Values, Values]]
_Totals = dict[str, float]
_Fluxes = dict[str, Array]


def _state(name: str, u: object, x: Array) -> Array:
    if isinstance(u, np.ndarray) and u.shape == (len(_FIELDS), len(x)):
        u = dict(zip(_FIELDS, u, strict=True))
    if not isinstance(u, Mapping):
        raise ValueError(  # noqa: TRY004
            f"{name} must map each of {_FIELDS} to its values, "
            f"or be an array of shape {(len(_FIELDS), len(x))}."
        )
    given = {**dict.fromkeys(_CONSTRAINTS, 0.0), **u}
    if set(given) != set(_FIELDS):
        raise ValueError(f"{name} must give the fields {_FIELDS}, not {tuple(given)}.")
    return np.concatenate([_profile(f"{name}[{field!r}]", given[field], x) for field in _FIELDS])


def _shown(y: Array) -> Array:
    return y.reshape(len(_FIELDS), -1)


def _totals(densities: _Densities, widths: Array) -> _Totals:
    return {field: float(np.sum(widths * density)) for field, density in densities.items()}


def _fluxes(ends: _Ends) -> _Fluxes:
    return {field: np.array(pair, dtype=float) for field, pair in ends.items()}


def _named(solution: Solution, name: str) -> Array:
    if name not in _FIELDS:
        raise KeyError(f"{name!r} is not a field. Choose from {', '.join(_FIELDS)}.")
    return solution.u[..., _FIELDS.index(name), :]

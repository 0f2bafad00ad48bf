"""A single field, between the user's form and the flat state."""

import numpy as np

from fdgen.runtime.arrays import Array, Values
from fdgen.runtime.inputs import _profile

_Densities = Values
_Ends = tuple[Values, Values]
_Totals = float
_Fluxes = Array


def _state(name: str, u: object, x: Array) -> Array:
    return _profile(name, u, x)


def _shown(y: Array) -> Array:
    return y


def _totals(densities: _Densities, widths: Array) -> _Totals:
    return float(np.sum(widths * densities))


def _fluxes(ends: _Ends) -> _Fluxes:
    return np.array(ends, dtype=float)

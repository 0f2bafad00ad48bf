"""The same where there are watches or moving ends, but no scalar in the state."""

from collections.abc import Mapping

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _FIELDS
from fdgen.runtime.general.states import _state as _plain_state


def _state(name: str, u: object, x: Array) -> Array:
    """A lone field may be given by name too, as it is beside a scalar."""
    if len(_FIELDS) == 1 and isinstance(u, Mapping):
        if set(u) != set(_FIELDS):
            raise ValueError(f"{name} must give just {_FIELDS[0]}, not {tuple(u)}.")
        u = u[_FIELDS[0]]
    return _plain_state(name, u, x)


def _fields(y: Array) -> Array:
    return y

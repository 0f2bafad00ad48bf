"""Each scalar is a part of the state too, after the fields."""

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _FIELDS
from fdgen.runtime.scalars.equation import _SCALARS

_PARTS = (*_FIELDS, *_SCALARS)


def _part(y: Array, a: int) -> Array:
    n = (len(y) - len(_SCALARS)) // len(_FIELDS)
    if a < len(_FIELDS):
        return y[a * n : (a + 1) * n]
    k = (n - 1) * len(_FIELDS) + a
    return y[k : k + 1]

"""A change of the state that gives each node the stored amount that the linear model promised."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _stored, _System
from fdgen.runtime.general.parts import _part
from fdgen.runtime.general.storing_search import _SEARCHES
from fdgen.runtime.general.storing_vectors import _narrowed
from fdgen.runtime.general.vectors import _copy_into, _largest, _moved, _times_each

_STORING = (0,)  # the fields that store more than their own value


def _along(
    y: Array, change: Array, held: Array, own: Array, stiffness: Array, system: _System, now: Array
) -> Array:
    """Move each node until what it stores has gained `own*change`.

    Where the law is smooth that is `y + change`. A node that meets a steeper part, such as latent
    heat, stops in it. One that leaves a steep part goes on, as far as its `stiffness` allows.
    """
    moved = _moved(y, 1.0, change)
    for a in _STORING:
        trial = y.copy()
        values, start, amounts = _part(trial, a), _part(y, a), _part(held, a)
        _copy_into(values, _part(moved, a))
        search = np.empty((6, len(values)))
        model = start, _part(change, a), amounts, _part(own, a), _part(stiffness, a)
        floor = 1e-15 * _largest(amounts) + 1e-13 * _largest(_times_each(model[3], model[1]))
        for attempt in range(_SEARCHES):
            reached = _part(_stored(trial, system[0], now), a)
            if not _narrowed(values, reached, model, search, floor, attempt):
                break
        _copy_into(_part(moved, a), values)
    return moved

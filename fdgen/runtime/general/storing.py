"""A change of the state that gives each node the stored amount that the linear model promised."""

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _stored, _stored_slopes, _System
from fdgen.runtime.general.parts import _part
from fdgen.runtime.general.storing_search import _SEARCHES
from fdgen.runtime.general.storing_vectors import _aimed, _narrowed, _shares
from fdgen.runtime.general.vectors import _copy_into, _moved

_STORING = (0,)  # the fields that store more than their own value
_MISS = 0.1  # of its gain: if every node comes this near none is moved, which keeps the order
_Linear = tuple[Array, Array, Array]  # what each node holds, its capacity and its stiffness


def _along(
    y: Array, change: Array, linear: _Linear, miss: float, system: _System, now: Array
) -> Array:
    """Move each node until it has gained `capacity*change`, give or take the share `miss`.

    Where the law is smooth that is near `y + change`. A node that meets a steeper part, such as
    latent heat, stops in it. One that leaves a steep part goes on, as far as its stiffness allows.
    """
    (held, own, stiffness), moved, fixed = linear, _moved(y, 1.0, change), system[0]
    for a in _STORING:
        trial = y.copy()
        values = _part(trial, a)
        _copy_into(values, _part(moved, a))
        model = _part(y, a), _part(change, a), _part(held, a), _part(own, a), _part(stiffness, a)
        reached = _part(_stored(trial, fixed, now), a)
        search = _aimed(reached, model, _MISS)
        for attempt in range(_SEARCHES):
            shares = _shares(values, reached, model, search)
            if not len(shares):
                break
            if not attempt and miss < _MISS:
                search = _aimed(reached, model, miss)
                shares = _shares(values, reached, model, search)
            slopes = _stored_slopes(trial, fixed, now)[a, a]
            _narrowed(values, shares, slopes, model[0], search, attempt)
            reached = _part(_stored(trial, fixed, now), a)
        _copy_into(_part(moved, a), values)
    return moved

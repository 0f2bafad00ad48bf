"""The search for the value at which a node has gained what it should, for one node or for many.

A `share` is the gain over its goal. It is zero at the start and rises on the way, by a law that
may be a power near zero, or have a step-like ramp anywhere.
"""

from typing import Any

import numpy as np

_SEARCHES = 70
_Nodes = Any  # an array or, in a compiled loop, one number
# The nearest values short of the goal and past it, and the farthest that is worth a try.
_Bracket = tuple[_Nodes, _Nodes, _Nodes]


def _pick(test: _Nodes, chosen: _Nodes, other: _Nodes) -> _Nodes:
    return np.where(test, chosen, other)


def _every(test: _Nodes) -> bool:
    return bool(test.all())


def _next_value(
    value: _Nodes, share: _Nodes, rise: _Nodes, start: _Nodes, bracket: _Bracket, attempt: int
) -> tuple[_Nodes, _Nodes, _Nodes]:
    """The value to try next, and the new ends. `rise` is the share's slope, and `far` is NaN
    until a value past the goal is known."""
    near, far, limit = bracket
    is_short = share < 1  # and NaN, outside the law's range, counts as past the goal
    near, far = _pick(is_short, value, near), _pick(is_short, far, value)
    # Follow the tangent, which is exact beside a kink, unless the law bends like a root.
    way = value - start
    power = rise * way / share
    by_root = start + way * np.exp(np.minimum(-np.log(share) / power, 200.0))
    guess = _pick((power > 0.05) & (power < 1), by_root, value + (1 - share) / rise)
    is_open = np.isnan(far)
    place = (guess - near) / (_pick(is_open, limit, far) - near)
    is_inside = (place > 0) & (place < 1) & (is_open | (attempt % 4 != 3))
    if _every(is_inside):
        return guess, near, far
    following = _pick(is_open, _pick(place == 0, near, limit), _middle(near, far, start))
    following = _pick(is_inside, guess, following)
    # With no number left between the two, or at the end of the law's range, the nearer one stands.
    is_spent = (following == near) | (following == far) | (attempt == _SEARCHES - 1)
    is_spent |= np.isnan(share) & ((near == 0) | (attempt > 8))
    return _pick(is_spent, near, following), near, _pick(is_spent, near, far)


def _middle(near: _Nodes, far: _Nodes, start: _Nodes) -> _Nodes:
    """Halve the bracket in whichever sense it is widest."""
    small, large = np.minimum(np.abs(near), np.abs(far)), np.maximum(np.abs(near), np.abs(far))
    middle = np.sign(near + far) * np.sqrt(np.maximum(small, 1e-300)) * np.sqrt(large)
    middle = _pick(large > 100 * small, middle, (near + far) / 2)
    middle = _pick(np.sign(near) * np.sign(far) < 0, 0.0, middle)
    spread = (far - start) / (near - start)
    is_spread = (spread > 100) & (spread < np.inf)
    return _pick(is_spread, start + (near - start) * np.sqrt(spread), middle)

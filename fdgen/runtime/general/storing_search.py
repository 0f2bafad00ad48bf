"""The search for the value at which a node has gained what it should, for one node or for many.

A `share` is the gain over its goal. It is zero at the start and rises on the way, by a law that
may be a power near zero, or have a step-like ramp anywhere.
"""

from typing import Any

import numpy as np

_SEARCHES = 70
_MISS = 0.1  # of the goal
_Nodes = Any  # an array or, in a compiled loop, one number
_Search = tuple[_Nodes, _Nodes, _Nodes, _Nodes, _Nodes]


def _pick(test: _Nodes, chosen: _Nodes, other: _Nodes) -> _Nodes:
    return np.where(test, chosen, other)


def _next_value(
    value: _Nodes, share: _Nodes, start: _Nodes, search: _Search, attempt: int
) -> tuple[_Nodes, _Search]:
    """`search` is the nearest values short of the goal and past it, the last value and its
    share, and the farthest that is worth a try. Until a value past the goal is known, it is NaN."""
    near, far, last, last_share, limit = search
    is_short = share < 1  # and NaN, outside the law's range, counts as past the goal
    near, far = _pick(is_short, value, near), _pick(is_short, far, value)
    # A power law through the last two tries, in the distance from the start.
    power = np.log(share / last_share) / np.log((value - start) / (last - start))
    power = _pick(power > 0.01, power, _pick(power <= 0.01, 0.01, 1.0))
    stretch = np.exp(np.minimum(-np.log(np.maximum(share, 1e-30)) / power, 200.0))
    guess = start + (value - start) * stretch
    guess = _pick(np.abs(guess - start) > np.abs(limit - start), limit, guess)
    # Halve the bracket in whichever sense it is widest.
    small, large = np.minimum(np.abs(near), np.abs(far)), np.maximum(np.abs(near), np.abs(far))
    middle = np.sign(near + far) * np.sqrt(np.maximum(small, 1e-300)) * np.sqrt(large)
    middle = _pick(large > 100 * small, middle, (near + far) / 2)
    middle = _pick(np.sign(near) * np.sign(far) < 0, 0.0, middle)
    spread = (far - start) / (near - start)
    middle = _pick(
        (spread > 100) & (spread < np.inf), start + (near - start) * np.sqrt(spread), middle
    )
    is_inside = (np.sign(guess - near) * np.sign(far - guess) > 0) & (attempt % 3 != 2)
    following = _pick(np.isnan(far) | is_inside, guess, middle)
    # With no number left between the two, or at the end of the law's range, the nearer one stands.
    is_spent = (following == near) | (following == far) | (attempt == _SEARCHES - 1)
    is_spent |= np.isnan(share) & ((near == 0) | (attempt > 8))
    return _pick(is_spent, near, following), (near, _pick(is_spent, near, far), value, share, limit)

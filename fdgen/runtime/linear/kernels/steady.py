"""Steps of any length, while L stands still and theta is not small."""

from fdgen.runtime.arrays import Array, Indices
from fdgen.runtime.linear.kernels.line import _factor, _impose, _solve, _workspace
from fdgen.runtime.linear.kernels.parts import _end_forcing, _Flags, _store, _widened

_LEAST_THETA = 0.125  # below it, doing without the product with B would cost more than a digit


def _steady_steps(
    u: Array,
    rows: Array,
    sources: Array,
    walls: Array,
    fixed: _Flags,
    sizes: Array,
    slots: Indices,
    theta: float,
    out: Array,
) -> None:
    """Advance `u` in place. An implicit step of theta dt leads to theta u' + (1 - theta) u."""
    level, space, g = _widened(rows[0], len(u)), _workspace(len(u)), sources[0]
    held, shift = 0.0, 0.0
    for k in range(len(sizes)):
        w = min(k, len(walls) - 1)
        if len(sources) > 1:
            g = sources[k]
        if sizes[k] > 0:
            if sizes[k] != held:
                held, shift = sizes[k], 1 / (theta * sizes[k])
                _factor(level, shift, space)
            first = _end_forcing(u[0], g[0], walls[w, 0], fixed[0], theta * shift)
            last = _end_forcing(u[-1], g[-1], walls[w, 1], fixed[1], theta * shift)
            _solve(u, shift, 1 / theta, g, first, last, level, space)
        _impose(u, walls[w, 0], walls[w, 1], fixed)
        if slots[k] >= 0:
            _store(u, out[slots[k]])
    _store(u, u)


_steps = _steady_steps

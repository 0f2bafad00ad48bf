"""A test of one state that rules out ringing, with no more steps and no more memory."""

from fdgen.runtime.arrays import Array
from fdgen.runtime.linear.kernels.parts import _Flags

_CALM = 0.01  # the swings are then a tenth of those that bring a warning, or less
_ROUNDING = 4e-15


def _is_calm(u: Array, rows: Array, source: Array, wall: Array, fixed: _Flags, dt: float) -> bool:
    """Whether the bend dt^2 u_tt is small under steady data, and its slope at each end too.

    A mode swings only if dt times its rate is above 2, so its bend is over four times its size.
    """
    n, is_uniform, stride = len(u), rows.shape[1] == 3, int(len(source) > 1)
    low, high, rise, largest, at_ends = u[0], u[0], 0.0, 0.0, 0.0
    before = here = last = last_noise = 0.0  # u_t at the nodes i - 2 and i - 1; the bend at i - 2
    for i in range(n + 1):
        rate = 0.0
        if i < n and not ((i == 0 and fixed[0]) or (i == n - 1 and fixed[1])):
            j = (i > 0) + (i == n - 1) if is_uniform else i
            rate = rows[0, j] * u[max(i - 1, 0)] + rows[1, j] * u[i] + source[i * stride]
            rate += rows[2, j] * u[min(i + 1, n - 1)] + wall[0] * (i == 0) + wall[1] * (i == n - 1)
        if i > 0:
            j = (i > 1) + (i == n) if is_uniform else i - 1
            bend = dt * dt * (rows[0, j] * before + rows[1, j] * here + rows[2, j] * rate)
            noise = _ROUNDING * (dt * rows[1, j]) ** 2 * abs(u[i - 1])
            largest = max(largest, abs(bend) - noise)
            if i in (2, n):  # where the mesh ratio is small, a wall's flux magnifies a swing
                ratio = -dt * rows[1, 1 if is_uniform or i == 2 else n - 2] / 2
                slope = abs(bend - last) - noise - last_noise
                at_ends = max(at_ends, slope / min(max(ratio, 1e-30), 1.0))
            low, high = min(low, u[i - 1]), max(high, u[i - 1])
            rise, last, last_noise = max(rise, abs(u[min(i, n - 1)] - u[i - 1])), bend, noise
        before, here = here, rate
    return largest <= _CALM * (high - low) and at_ends <= _CALM * rise

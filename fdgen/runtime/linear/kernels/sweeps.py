"""A tridiagonal solve by elimination from both ends at once."""

import numpy as np

from fdgen.runtime.arrays import _FLOOR, Array


def _inverse_pivots(rows: Array, shift: float, first: float, last: float, inverse: Array) -> None:
    """Eliminate `shift I - L`, with additions to its corners, from both ends inward."""
    end = len(inverse) - 1
    middle = end // 2
    inverse[0] = 1 / (shift - rows[1, 0] + first)
    inverse[end] = 1 / (shift - rows[1, end] + last)
    down, up = rows[2, 0] * inverse[0], rows[0, end] * inverse[end]
    for i in range(1, end - middle):
        if i < middle:
            inverse[i] = 1 / (shift - rows[1, i] - rows[0, i] * down)
            down = rows[2, i] * inverse[i]
        j = end - i
        inverse[j] = 1 / (shift - rows[1, j] - rows[2, j] * up)
        up = rows[0, j] * inverse[j]
    inverse[middle] = 1 / (shift - rows[1, middle] - rows[0, middle] * down - rows[2, middle] * up)


def _sweep(
    u: Array,
    n: int,
    shift: float,
    reach: float,
    g: Array,
    first: float,
    last: float,
    rows: Array,
    space: Array,
) -> tuple[float, float]:
    """Solve `(shift I - L) y = shift u + g`, move `u` by `reach (y - u)`, and return y's ends.

    `g` may be one value for all `n` nodes, and `first` and `last` replace it at the ends. A sweep
    waits on one multiply-add after another, so two sweeps, one from each end, take the time of one.
    """
    # Unsigned indices, so that none is tested for a minus.
    one, stride, keep = np.uint64(1), np.uint64(len(g) > 1), reach - 1
    end, middle = np.uint64(n - 1), np.uint64((n - 1) // 2)
    down = space[0, 0] = space[1, 0] * (shift * u[0] + first)
    up = space[0, end] = space[1, end] * (shift * u[end] + last)
    for step in range(1, int(middle)):
        i = np.uint64(step)
        j = end - i
        # Adding the floor here also keeps the compiler from putting a product into the wait.
        upper = space[1, i] * (shift * u[i] + g[i * stride]) + _FLOOR
        lower = space[1, j] * (shift * u[j] + g[j * stride]) + _FLOOR
        down = rows[0, i] * space[1, i] * down + upper
        up = rows[2, j] * space[1, j] * up + lower
        space[0, i], space[0, j] = down, up
    i, j = middle, end - middle
    if j > i:  # the lower half has one node more
        up = space[0, j] = space[1, j] * (rows[2, j] * up + shift * u[j] + g[j * stride])
    down = up = space[1, i] * (rows[0, i] * down + rows[2, i] * up + shift * u[i] + g[i * stride])
    u[i] = reach * down - keep * u[i]
    if j > i:
        up = rows[0, j] * space[1, j] * up + space[0, j]
        u[j] = reach * up - keep * u[j]
    for step in range(int(middle)):
        i = middle - one - np.uint64(step)
        j = end - i
        down = rows[2, i] * space[1, i] * down + space[0, i]
        up = rows[0, j] * space[1, j] * up + space[0, j]
        u[i], u[j] = reach * down - keep * u[i], reach * up - keep * u[j]
    return down, up

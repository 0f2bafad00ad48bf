"""An event that begins and ends inside one of Rosenbrock's long steps."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _fault, _System
from fdgen.runtime.general.failures import _STOPPED
from fdgen.runtime.general.rosenbrock import _attempt as _plain_attempt
from fdgen.runtime.general.rosenbrock import _output
from fdgen.runtime.general.stages import _NODES
from fdgen.runtime.general.vectors import _scaled


def _attempt(
    y: Array, dt: float, theta: float, system: _System, levels: Array
) -> tuple[Array, Array, int, Array, int]:
    """A step that holds a stop only on the way is refused, so that a shorter one ends in it."""
    new, error, order, record, failure = _plain_attempt(y, dt, theta, system, levels)
    for k in range(1, len(_NODES) - 1 if failure == 0 else 0):
        now = levels[min(k, len(levels) - 1)]
        if _fault(_output(new, record, _NODES[k], dt, system, now), system[0], now) == _STOPPED:
            return new, _scaled(np.inf, error), order, record, failure
    return new, error, order, record, failure

"""The same where a field must not cross zero on the way, for a root or a pole in a source."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _rate
from fdgen.runtime.general.failures import _DIVERGED
from fdgen.runtime.general.newton import _BALANCED, _positive_newton
from fdgen.runtime.general.parts import _scales, _size
from fdgen.runtime.general.rows import _Rows
from fdgen.runtime.general.steady import _speeds


def _iterated(y: Array, rows: _Rows, now: Array) -> tuple[Array, int]:
    """An infinite slope makes a correction small by itself, so the rates must be small too."""
    fixed, mass, peak = rows.system
    root, failure = _positive_newton(y, y, np.ones(len(y)), (fixed, 0 * mass, peak.copy()), now)
    left = mass * _rate(root, fixed, now) / _speeds(rows, root, now).max()
    return root, failure if _size(left, _scales(y, root, peak.copy())) <= _BALANCED else _DIVERGED

"""The same for a system, whose test takes eigenvalues and so is left to `_Roots`."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.failures import _LEAP
from fdgen.runtime.general.parts import _scales, _size, _sizes
from fdgen.runtime.general.tridiagonal import _Factors
from fdgen.runtime.general.vectors import _Jacobian, _moved


def _verdict(
    start: Array, root: Array, jac: _Jacobian, factors: _Factors, mass: Array, weight: Array
) -> int:
    """A step that moves the state by a tenth of its size may have found a false root."""
    scales = _scales(start, root, np.zeros(len(_sizes(root))))
    return _LEAP if _size(_moved(root, -1.0, start), scales) > 0.1 else 0

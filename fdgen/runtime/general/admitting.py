"""The state at which Rosenbrock's stages read the rows."""

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _System


def _admitted(y: Array, system: _System, now: Array) -> Array:
    return y

"""The same across a jump, where rows with no time derivative must be solved again."""

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _System
from fdgen.runtime.general.holding import _amounts
from fdgen.runtime.general.newton import _newton
from fdgen.runtime.general.vectors import _weights


def _crossed(y: Array, system: _System, old: Array, new: Array) -> tuple[Array, int]:
    """The state just after a jump in the data."""
    fixed, mass, _ = system
    return _newton(y, _amounts(y, fixed, old), _weights(mass, 0.0), system, new)

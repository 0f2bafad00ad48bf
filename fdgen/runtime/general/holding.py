"""States that hold given amounts, where each row stores just its own value."""

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _Fixed, _impose, _System
from fdgen.runtime.general.vectors import _moved


def _amounts(y: Array, fixed: _Fixed, now: Array) -> Array:
    return y


def _midway(first: Array, second: Array, dt: float, system: _System, now: Array) -> Array:
    return _moved(first, 0.5, _moved(second, -1.0, first))


def _crossed(y: Array, system: _System, old: Array, new: Array) -> tuple[Array, int]:
    """The state just after a jump in the data."""
    after = y.copy()
    _impose(after, system[0], new)
    return after, 0

"""The same where there are watches or moving ends, but no scalar in the state."""

from fdgen.runtime.arrays import Array


def _fields(y: Array) -> Array:
    return y

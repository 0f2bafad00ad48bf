"""The false root of a long step near a blow-up, for a single field."""

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.failures import _SPURIOUS
from fdgen.runtime.general.tridiagonal import _Factors, _solve
from fdgen.runtime.general.vectors import _growing, _Jacobian


def _verdict(
    start: Array, root: Array, jac: _Jacobian, factors: _Factors, mass: Array, weight: Array
) -> int:
    """At a false root a growing mode has changed its sign."""
    is_fast = _growing(jac, mass, weight)
    response = _solve(factors, mass) if len(is_fast) else is_fast
    for i in range(len(is_fast)):
        if is_fast[i] and response[i] < 0:
            return _SPURIOUS
    return 0

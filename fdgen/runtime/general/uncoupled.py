"""An explicit step solves nothing: its matrix is the identity."""

from fdgen.runtime.arrays import Array

_Factors = int


def _factor(jac: Array, diagonal: Array, weight: Array) -> _Factors:
    return 0


def _solve(factors: _Factors, rhs: Array) -> Array:
    return rhs

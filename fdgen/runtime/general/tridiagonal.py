"""One field on three points, by LAPACK."""

from scipy.linalg.lapack import dgttrf, dgttrs

from fdgen.runtime.arrays import Array

_Factors = tuple[Array, ...]


def _factor(jac: Array, diagonal: Array, weight: Array) -> _Factors:
    """The LU factors of `diagonal - weight*jac`, with a weight for each row."""
    rows = -weight * jac[0, 0]
    return tuple(dgttrf(rows[0, 1:], diagonal + rows[1], rows[2, :-1], True, True, True)[:-1])


def _solve(factors: _Factors, rhs: Array) -> Array:
    solution: Array = dgttrs(*factors, rhs)[0]
    return solution

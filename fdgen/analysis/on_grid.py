"""The limits on the step of one matrix of numbers, from its eigenvalues and its signs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from fdgen.analysis.signs import NoClosedForm
from fdgen.analysis.stepping import Stepping

Matrix: TypeAlias = Any  # a sparse array
MOST_DENSE = 1200  # unknowns; the work grows with their cube
# Of the matrix's norm: the error in an entry or in an eigenvalue of a symmetric matrix, and in
# an eigenvalue of any other.
_ROUNDING, _ROUNDING_IF_DENSE = 1e-14, 1e-10
_LEEWAY = 2  # a coarse grid may overstate the equation's own growth so many times


@dataclass(frozen=True)
class Operator:
    """`u_t = matrix @ u + data @ g`, over the unknowns that evolve; `g` are the fixed values."""

    matrix: Matrix
    data: Matrix

    @property
    def norm(self) -> float:
        return float(abs(self.matrix).sum(axis=1).max())

    def eigenvalues(self) -> NDArray[np.complex128]:
        """With any part that is mere round-off set to zero.

        Of a large matrix whose eigenvalues are real, only the least and the greatest.
        """
        entries, size = self.matrix.tocoo(), self.matrix.shape[0]
        if size == 1 or np.any(np.abs(entries.row - entries.col) > 1):
            return self._dense(self.matrix)
        # Balanced by a scaling. Advection otherwise leaves the eigenvalues to round-off.
        diagonal, products = self.matrix.diagonal(), self._products()
        beside = np.sqrt(np.abs(products))
        if np.any(products < 0):
            bands = [beside, diagonal, np.sign(products) * beside]
            return self._dense(sparse.diags_array(bands, offsets=[-1, 0, 1]))
        places = [(0, size - 1)] if size <= MOST_DENSE else [(0, 0), (size - 1, size - 1)]
        modes = np.concatenate(
            [linalg.eigvalsh_tridiagonal(diagonal, beside, "i", k) for k in places]
        )
        return np.where(np.abs(modes) > _ROUNDING * self.norm, modes, 0).astype(complex)

    def _dense(self, matrix: Matrix) -> NDArray[np.complex128]:
        _require_small(matrix.shape[0])
        modes = np.linalg.eigvals(matrix.toarray())
        real, imaginary = (
            np.where(np.abs(part) > _ROUNDING_IF_DENSE * self.norm, part, 0)
            for part in (modes.real, modes.imag)
        )
        return real + 1j * imaginary

    def _products(self) -> NDArray[np.float64]:
        lower, upper = self.matrix.diagonal(-1), self.matrix.diagonal(1)
        sizes = np.sort(np.abs([lower, upper]), axis=0)
        return np.where(sizes[0] > _ROUNDING * sizes[1], lower * upper, 0.0)

    def has_right_signs(self) -> bool:
        beside = self.matrix - sparse.diags_array(self.matrix.diagonal())
        least = -_ROUNDING * np.abs(self.matrix.diagonal())
        parts = (beside.tocoo(), self.data.tocoo())
        return all(np.all(part.data >= least[part.row]) for part in parts)


@dataclass(frozen=True)
class GridLimits:
    max_dt: float
    monotone_dt: float
    growth: float  # the largest real part of an eigenvalue, or 0
    is_spurious: bool  # whether the equation itself does not grow so
    min_dt: float | None  # from which on a step damps even the spurious modes
    amplification: float | None  # the largest size of a mode's factor, at a given dt


def operator_of(rates: Matrix, algebraic: NDArray[np.bool_]) -> Operator:
    """Eliminate the unknowns whose rows hold no time derivative."""
    rates = sparse.csr_array(rates)
    rates.eliminate_zeros()
    fixed = algebraic & (np.diff(rates.indptr) == 1) & (rates.diagonal() != 0)
    free, tied = np.flatnonzero(~algebraic), np.flatnonzero(algebraic & ~fixed)
    columns = np.concatenate([free, np.flatnonzero(fixed)])
    reduced = rates[free][:, columns]
    if len(tied):
        _require_small(len(free))
        try:
            solved = np.linalg.solve(
                rates[tied][:, tied].toarray(), rates[tied][:, columns].toarray()
            )
        except np.linalg.LinAlgError:
            raise NoClosedForm("the rows without a time derivative are singular") from None
        reduced = sparse.csr_array(reduced - rates[free][:, tied] @ solved)
    return Operator(reduced[:, : len(free)], reduced[:, len(free) :])


def grid_limits(
    operator: Operator, stepping: Stepping, dt: float | None, true_growth: Callable[[], float]
) -> GridLimits:
    """Up to `max_dt` no mode grows, unless the equation does, at about the rate `true_growth`.

    The step of a mode that rightly grows ends at the pole of its factor.
    """
    theta, implicit = float(stepping.theta), float(stepping.implicit)
    modes, has_right_signs = operator.eigenvalues(), operator.has_right_signs()
    growth = max(float(modes.real.max()), 0.0)
    expected = true_growth() if growth else 0.0
    is_spurious = growth > _LEEWAY * expected and not (expected and has_right_signs)
    at_pole = 1 / (implicit * growth) if implicit * growth else math.inf
    max_dt, min_dt = 0.0 if is_spurious else at_pole, None
    # A factor has the size 1 where dt*(2*theta - 1)*|m|**2 = 2*Re(m).
    moving = modes[modes != 0]
    turns = 2 * moving.real / np.abs(moving) ** 2
    if theta < 0.5:
        max_dt = min(max_dt, np.abs(turns[turns <= 0]).min(initial=math.inf) / (1 - 2 * theta))
    elif theta > 0.5 and is_spurious and theta == implicit and len(modes) > 2:
        min_dt = float(turns.max()) / (2 * theta - 1)
    loss = (1 - theta) * float(-operator.matrix.diagonal().min())
    monotone_dt = min(at_pole, 1 / loss if loss > 0 else math.inf)
    with np.errstate(divide="ignore", invalid="ignore"):
        factor = None if dt is None else float(np.abs(stepping.factor(dt * modes)).max())
    monotone_dt = monotone_dt if has_right_signs and not is_spurious else 0.0
    return GridLimits(float(max_dt), monotone_dt, growth, is_spurious, min_dt, factor)


def worst(found: Sequence[GridLimits]) -> GridLimits:
    """Of the matrices at several times."""
    factors = [limits.amplification for limits in found if limits.amplification is not None]
    return GridLimits(
        min(limits.max_dt for limits in found),
        min(limits.monotone_dt for limits in found),
        max(limits.growth for limits in found),
        any(limits.is_spurious for limits in found),
        found[0].min_dt if len(found) == 1 else None,
        max(factors, default=None),
    )


def _require_small(size: int) -> None:
    if size > MOST_DENSE:
        raise NoClosedForm(
            f"this matrix has {size} unknowns, and its eigenvalues are found up to {MOST_DENSE}"
        )

"""The arithmetic of the solvers, over whole arrays."""

import numpy as np

from fdgen.runtime.arrays import Array

_Jacobian = Array  # the band alone, unless there are scalars


def _moved(y: Array, size: float, change: Array) -> Array:
    return y + change if size == 1 else y + size * change


def _scaled(factor: float, values: Array) -> Array:
    return factor * values


def _times_each(factors: Array, values: Array) -> Array:
    return factors * values


def _both_weighted(a: Array, first: Array, b: Array, second: Array) -> Array:
    return a * first + b * second


def _weights(mass: Array, weight: float) -> Array:
    """What multiplies each rate: `weight`, or one in a row with no time derivative."""
    return np.where(mass, weight, 1.0)


def _residual(y: Array, known: Array, rate: Array, mass: Array, weight: Array) -> Array:
    return mass * (known - y) + weight * rate


def _combined(weights: Array, rows: Array) -> Array:
    """The sum of the first rows, each with its weight."""
    combined: Array = weights.dot(rows[: len(weights)])
    return combined


def _combinations(weights: Array, rows: Array) -> Array:
    product: Array = weights.dot(rows)
    return product


def _copy_into(target: Array, values: Array) -> None:
    target[:] = values


def _largest(values: Array) -> float:
    """The greatest magnitude, which is not finite unless every value is."""
    largest: float = np.maximum.reduce(np.abs(values), None)
    return largest


def _largest_share(change: Array, old: Array, new: Array, atol: float, rtol: float) -> float:
    return _largest(change / (atol + rtol * np.maximum(np.abs(old), np.abs(new))))


def _is_diffusive(diffusivities: Array) -> bool:
    """Whether none of a field's is negative by more than a slight undershoot explains."""
    return not any(own.min() < -1e-6 * own.max() for own in diffusivities)


def _finite_part(jac: Array) -> Array:
    """At a point such as sqrt(0) the iteration does better with no slope than an infinite one."""
    return np.where(np.isfinite(jac), jac, 0.0)


def _spill(jac: Array, y: Array, weight: Array) -> Array:
    """The size of the other fields' terms in each row, before they cancel."""
    others, sizes = 1 - np.eye(len(jac)), np.abs(y).reshape(len(jac), -1)
    spill: Array = np.einsum("ab,abji,bi->ai", others, np.abs(jac), sizes)
    return weight * spill.ravel()


def _growing(jac: Array, mass: Array, weight: Array) -> Array:
    """One in the rows of a single field whose own growth outruns the step, or nothing if none."""
    is_fast = mass * weight * jac[0, 0].sum(axis=0) > 1
    return 1.0 * is_fast if is_fast.any() else mass[:0]


def _stop_short(trial: Array, y: Array) -> None:
    """Where a value would cross zero, shrink it instead."""
    np.copyto(trial, 0.01 * y, where=(y >= 0) & (trial < 0))

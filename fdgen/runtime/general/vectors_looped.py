"""The same arithmetic as loops, which Numba compiles several times sooner and runs faster."""

import numpy as np

from fdgen.runtime.arrays import Array

_Jacobian = Array  # the band alone, unless there are scalars


def _moved(y: Array, size: float, change: Array) -> Array:
    moved = np.empty(len(y))
    for k in range(len(y)):
        moved[k] = y[k] + size * change[k]
    return moved


def _scaled(factor: float, values: Array) -> Array:
    scaled = np.empty(len(values))
    for k in range(len(values)):
        scaled[k] = factor * values[k]
    return scaled


def _times_each(factors: Array, values: Array) -> Array:
    products = np.empty(len(values))
    for k in range(len(values)):
        products[k] = factors[k] * values[k]
    return products


def _both_weighted(a: Array, first: Array, b: Array, second: Array) -> Array:
    sums = np.empty(len(a))
    for k in range(len(a)):
        sums[k] = a[k] * first[k] + b[k] * second[k]
    return sums


def _weights(mass: Array, weight: float) -> Array:
    """What multiplies each rate: `weight`, or one in a row with no time derivative."""
    weights = np.empty(len(mass))
    for k in range(len(mass)):
        weights[k] = weight if mass[k] else 1.0
    return weights


def _residual(y: Array, known: Array, rate: Array, mass: Array, weight: Array) -> Array:
    residual = np.empty(len(y))
    for k in range(len(y)):
        residual[k] = mass[k] * (known[k] - y[k]) + weight[k] * rate[k]
    return residual


def _combined(weights: Array, rows: Array) -> Array:
    """The sum of the first rows, each with its weight."""
    combined = np.zeros(rows.shape[1])
    for j in range(len(weights)):
        weight, row = weights[j], rows[j]
        for k in range(len(combined) if weight else 0):
            combined[k] += weight * row[k]
    return combined


def _combinations(weights: Array, rows: Array) -> Array:
    product = np.zeros((len(weights), rows.shape[1]))
    for a in range(len(weights)):
        own = product[a]
        for j in range(0, len(rows), 2):  # two at a time halves the stores
            other = min(j + 1, len(rows) - 1)
            first, second = weights[a, j], weights[a, other] * (other > j)
            one, two = rows[j], rows[other]
            for k in range(len(own) if first or second else 0):
                own[k] += first * one[k] + second * two[k]
    return product


def _copy_into(target: Array, values: Array) -> None:
    for k in range(len(values)):
        target[k] = values[k]


def _largest(values: Array) -> float:
    """The greatest magnitude, which is not finite unless every value is."""
    # As integers, the bits of magnitudes keep their order, with NaN last, and compare in parallel.
    largest = np.int64(0)
    for k in range(len(values)):
        largest = max(largest, np.float64(abs(values[k])).view(np.int64))
    return np.int64(largest).view(np.float64)


def _largest_share(change: Array, old: Array, new: Array, atol: float, rtol: float) -> float:
    shares = np.empty(len(change))
    for k in range(len(change)):
        shares[k] = change[k] / (atol + rtol * max(abs(old[k]), abs(new[k])))
    return _largest(shares)


def _is_diffusive(diffusivities: Array) -> bool:
    """Whether none of a field's is negative by more than a slight undershoot explains."""
    negatives = 0
    for a in range(len(diffusivities)):
        before, after = diffusivities[a, 0], diffusivities[a, 1]
        lowest = -1e-6 * max(_largest(before), _largest(after))
        for i in range(len(before)):
            negatives += (before[i] < lowest) + (after[i] < lowest)
    return negatives == 0


def _finite_part(jac: Array) -> Array:
    """At a point such as sqrt(0) the iteration does better with no slope than an infinite one."""
    for k in range(jac.size):
        jac.flat[k] = jac.flat[k] if abs(jac.flat[k]) < np.inf else 0.0
    return jac


def _spill(jac: Array, y: Array, weight: Array) -> Array:
    """The size of the other fields' terms in each row, before they cancel."""
    spill, n = np.zeros(len(y)), jac.shape[3]
    for a in range(len(jac)):
        own, weights = spill[a * n :], weight[a * n :]
        for b in range(len(jac)):
            for j in range(jac.shape[2] if a != b else 0):
                other = y[b * n :]
                for i in range(n):
                    own[i] += weights[i] * abs(jac[a, b, j, i] * other[i])
    return spill


def _growing(jac: Array, mass: Array, weight: Array) -> Array:
    """One in the rows of a single field whose own growth outruns the step, or nothing if none."""
    growth, count = np.zeros(len(mass)), 0
    for j in range(jac.shape[2]):
        for i in range(jac.shape[3]):
            growth[i] += jac[0, 0, j, i]
    for i in range(len(mass)):
        is_fast = mass[i] * weight[i] * growth[i] > 1
        growth[i], count = is_fast, count + is_fast
    return growth if count else growth[:0]


def _stop_short(trial: Array, y: Array) -> None:
    """Where a value would cross zero, shrink it instead."""
    for k in range(len(y)):
        if trial[k] < 0 <= y[k]:
            trial[k] = 0.01 * y[k]

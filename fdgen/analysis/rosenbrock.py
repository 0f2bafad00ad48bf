"""The order and the stability of a Rosenbrock method, worked out from its tableau."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import count, takewhile
from math import prod
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr

from fdgen.runtime.general import tableau

if TYPE_CHECKING:  # it is slow to import, and NumPy loads it on first use
    from numpy.polynomial import Polynomial

Array: TypeAlias = NDArray[np.float64]
# A rooted tree is the sorted tuple of the trees on its root.
Tree: TypeAlias = tuple["Tree", ...]

_ROUNDING = 1e-11  # in a condition, from sixteen digits in entries of up to 200


@dataclass(frozen=True, eq=False)
class Rosenbrock:
    """`k_i = h f(y + alpha_i . k) + h J (gammas_i . k)`, and `y' = y + weights . k`."""

    alpha: Array
    gammas: Array
    weights: Array
    embedded: Array  # the weights of the result that the error is measured against
    times: Array
    drifts: Array

    @classmethod
    def from_tableau(
        cls,
        gamma: float,
        a: Sequence[Sequence[float]],
        c: Sequence[Sequence[float]],
        times: Sequence[float],
        drifts: Sequence[float],
    ) -> "Rosenbrock":
        """From the form that a module steps in, which ends at the last stage plus its `k`."""
        stages = len(a)
        points, lags = (np.array([[*r, *[0.0] * (stages - len(r))] for r in m]) for m in (a, c))
        gammas = np.linalg.inv(np.eye(stages) / gamma - lags)
        alpha = points @ gammas
        weights = alpha[-1] + gammas[-1]
        return cls(alpha, gammas, weights, alpha[-1], np.array(times), np.array(drifts))

    @property
    def gamma(self) -> float:
        return float(self.gammas[0, 0])

    @cached_property
    def order(self) -> int:
        return self._order_of(self.weights)

    @cached_property
    def embedded_order(self) -> int:
        return self._order_of(self.embedded)

    @property
    def conditions_met(self) -> int:
        return sum(len(trees(size)) for size in range(1, self.order + 1))

    def _order_of(self, weights: Array) -> int:
        """Each tree of so many nodes sets one condition on the Taylor series of a step."""

        def meets(size: int) -> bool:
            errors = (weights @ self._stages(tree) - 1 / _density(tree) for tree in trees(size))
            return all(abs(error) < _ROUNDING for error in errors)

        order = len(list(takewhile(meets, count(1))))
        # The time must advance as one more unknown would.
        slips = [self.times - self.alpha.sum(axis=1), self.drifts - self.gammas.sum(axis=1)]
        return order if np.abs(slips).max() < _ROUNDING else min(order, 1)

    def _stages(self, tree: Tree) -> Array:
        if len(tree) == 1:  # a lone branch is a product with J, which both terms hold
            return (self.alpha + self.gammas) @ self._stages(tree[0])
        return prod((self.alpha @ self._stages(t) for t in tree), start=np.ones(len(self.alpha)))

    @cached_property
    def stability_function(self) -> tuple["Polynomial", "Polynomial"]:
        """P and Q, where a step multiplies the solution of `y_t = (z/h) y` by P(z)/Q(z)."""
        stages, both = len(self.alpha), self.alpha + self.gammas
        series = [self.weights @ np.linalg.matrix_power(both, k).sum(axis=1) for k in range(stages)]
        below = np.polynomial.Polynomial([1, -self.gamma]) ** stages
        above = (below * np.polynomial.Polynomial([1, *series])).cutdeg(stages)
        return above.trim(_ROUNDING * abs(below.coef[-1]) * 1000), below

    def factor(self, z: Expr) -> Expr:
        """The stability function as a formula, to eight digits."""
        above, below = self.stability_function
        gamma, *numbers = (sympy.Rational(f"{c:.8g}") for c in (self.gamma, *above.coef))
        top = sympy.Add(*(number * z**k for k, number in enumerate(numbers)))
        return top / (1 - gamma * z) ** below.degree()

    @cached_property
    def is_a_stable(self) -> bool:
        """The pole lies to the right, so it is enough that |P| <= |Q| on the imaginary axis."""
        above, below = (_modulus_squared(part) for part in self.stability_function)
        # The lowest terms cancel, but for round-off.
        terms = np.array((below - above).coef, dtype=float)
        terms = terms[np.argmax(np.abs(terms) > _ROUNDING / 100) :]
        roots = np.roots(terms[::-1])
        crosses = np.any((roots.real > 0) & (np.abs(roots.imag) < 1e-9))
        return bool(self.gamma > 0 and terms[0] > 0 and not crosses)

    @property
    def is_l_stable(self) -> bool:
        above, below = self.stability_function
        return self.is_a_stable and above.degree() < below.degree()


def _modulus_squared(polynomial: "Polynomial") -> "Polynomial":
    """At `z = i*y`, in powers of `y**2`."""
    even = np.array(
        (polynomial * polynomial(np.polynomial.Polynomial([0, -1]))).coef[::2], dtype=float
    )
    return np.polynomial.Polynomial(even * (-1.0) ** np.arange(len(even)))


@cache
def trees(size: int) -> frozenset[Tree]:
    if size == 1:
        return frozenset([()])
    splits = ((trees(size - k), trees(k)) for k in range(1, size))
    return frozenset(
        tuple(sorted((*stem, branch)))
        for stems, more in splits
        for stem in stems
        for branch in more
    )


def _size(tree: Tree) -> int:
    return 1 + sum(map(_size, tree))


def _density(tree: Tree) -> int:
    return _size(tree) * prod(map(_density, tree))


@cache
def method() -> Rosenbrock:
    """The one that modules step with."""
    return Rosenbrock.from_tableau(
        tableau._GAMMA, tableau._A, tableau._C, tableau._TIMES, tableau._DRIFTS
    )

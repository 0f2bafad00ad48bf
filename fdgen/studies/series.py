"""Errors under refinement, the orders that they show, and the verdict on them."""

import math
from dataclasses import dataclass
from itertools import pairwise, takewhile
from typing import Literal

import numpy as np

from fdgen.studies.formula import Array

NORMS = ("max", "l2")
TOLERANCE = 0.2  # how far an observed order may fall short
_STEADY = 0.1
_CONFIRMING_STEPS = 1024  # spent on letting a known term of first order come to the fore


@dataclass(frozen=True)
class Level:
    nodes: int
    steps: int | None  # None where the module chooses them
    size: float  # dx, dt or rtol
    max: float
    l2: float
    noise: float  # an error below this is round-off
    remainder: float | None = None  # the error, less its part of the verified order
    finer: float | None = None  # the next size, if the error is the change to there
    is_printed: bool = False  # whether the noise is that of too few digits in a file

    @property
    def is_noise(self) -> bool:
        return self.max <= self.noise


def norms(x: Array, error: Array) -> tuple[float, float]:
    """The largest error, and the root mean square over the domain."""
    weights = np.convolve(np.diff(x), [0.5, 0.5]) / (x[-1] - x[0])
    return float(np.abs(error).max()), float(np.sqrt(weights @ error**2))


def _order(gain: float, coarse: Level, fine: Level) -> float:
    """`gain` is the logarithm of the ratio of the two errors."""
    first = math.log(coarse.size / fine.size)
    if fine.finer is None:
        return gain / first
    from scipy.optimize import brentq  # slow to import, and only other programs' results need it

    # The changes are C (h1^p - h2^p) and C (h2^p - h3^p), and the two ratios of sizes may differ.
    second = math.log(fine.size / fine.finer)

    def excess(p: float) -> float:
        return math.log(math.expm1(p * first) / -math.expm1(-p * second)) - gain

    reach = (abs(gain) + 5) / min(first, second)
    return float(brentq(excess, -reach, 1.1 * reach))


@dataclass(frozen=True)
class Series:
    """The errors of one field as one thing is refined."""

    refined: Literal["space", "time", "tolerance"]
    field: str
    verified: int | None  # a tolerance has no order
    levels: tuple[Level, ...] = ()
    is_layered: bool = False

    @property
    def stride(self) -> int:
        """The refinements that the observed order spans. Interfaces make single ones scatter."""
        return max(2, len(self.levels) // 2) if self.is_layered else 1

    def orders(self, norm: str, stride: int = 1) -> list[float | None]:
        """For each level, the order since an earlier one; None where round-off hides it."""
        found: list[float | None] = [None] * min(stride, len(self.levels))
        for coarse, fine in zip(self.levels, self.levels[stride:], strict=False):
            if coarse.is_noise or fine.is_noise:
                found.append(None)
            else:
                gain = math.log(getattr(coarse, norm) / getattr(fine, norm))
                found.append(_order(gain, coarse, fine))
        return found

    def observed(self, norm: str = "max") -> float | None:
        known = [order for order in self.orders(norm, self.stride) if order is not None]
        if self.is_round_off:  # one stray level above the noise shows no order
            return known[-1] if len(known) > 1 else None
        return known[-1] if known else None

    @property
    def is_round_off(self) -> bool:
        return len(self.levels) > 1 and self.levels[-1].is_noise

    def _remainder_orders(self) -> list[float]:
        """The latest orders of the remainder, for as long as it is large enough to mean much."""
        shown = takewhile(
            lambda a: (a.remainder or 0) > max(20 * a.noise, 1e-3 * a.max), self.levels[::-1]
        )
        return [
            math.log((coarse.remainder or 0) / (fine.remainder or 1))
            / math.log(coarse.size / fine.size)
            for fine, coarse in pairwise(shown)
        ]

    @property
    def has_first_order_part(self) -> bool:
        """Whether a term of first order lies under the verified one, and so leads in the end."""
        orders = self._remainder_orders()[:2]
        return len(orders) == 2 and all(abs(order - 1) < _STEADY for order in orders)

    @property
    def passed(self) -> bool:
        if self.has_first_order_part:
            return False
        if self.is_round_off or len(self.levels) + any(a.finer for a in self.levels) < 3:
            return self.is_round_off
        if self.verified is None:
            errors = [level.max for level in self.levels]
            return errors[-1] < errors[-2] / 1.5 and errors[-1] < errors[0] / 5
        orders = [self.orders(norm, self.stride)[-1] for norm in NORMS]
        if None in orders:  # it has only just risen out of the noise
            return self.levels[-1].max < 10 * self.levels[-1].noise
        return all(order is not None and order >= self.verified - TOLERANCE for order in orders)

    @property
    def is_hopeless(self) -> bool:
        """Whether it falls short so steadily that more refinement would only take time."""
        orders = [order for order in self.orders("max")[-3:] if order is not None]
        if self.passed or len(orders) < 3:
            return False
        if self.has_first_order_part:
            return (
                abs(orders[-1] - 1) < _STEADY or (self.levels[-1].steps or 0) >= _CONFIRMING_STEPS
            )
        # Across interfaces the orders scatter, so only an error that has stopped falling counts.
        is_steady = not self.is_layered and max(orders) - min(orders) < _STEADY / 2
        return is_steady or max(map(abs, orders[1:])) < 0.3

    @property
    def is_settled(self) -> bool:
        """Whether it passes so steadily that more refinement would tell nothing new.

        An order that still drifts may be on its way up, or be two errors that cancel for a while.
        """
        if self.is_round_off or self.verified is None or not self.passed:
            return self.passed
        if any(order < self.verified for order in self._remainder_orders()[:1]):
            return False
        for norm in NORMS:
            before, last = self.orders(norm, self.stride)[-2:]
            if before is None or last is None:
                return False
            if abs(last - before) > _STEADY * self.stride or last < self.verified - _STEADY:
                return False
        return True

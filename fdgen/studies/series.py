"""Errors under refinement, the orders that they show, and the verdict on them."""

import math
from dataclasses import dataclass
from typing import Literal

NORMS = ("max", "l2")
TOLERANCE = 0.2  # how far an observed order may fall short
_STEADY = 0.1


@dataclass(frozen=True)
class Level:
    nodes: int
    steps: int | None  # None where the module chooses them
    size: float  # dx, dt or rtol
    max: float
    l2: float
    noise: float  # an error below this is round-off

    @property
    def is_noise(self) -> bool:
        return self.max <= self.noise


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
                found.append(gain / math.log(coarse.size / fine.size))
        return found

    def observed(self, norm: str = "max") -> float | None:
        known = [order for order in self.orders(norm, self.stride) if order is not None]
        if self.is_round_off:  # one stray level above the noise shows no order
            return known[-1] if len(known) > 1 else None
        return known[-1] if known else None

    @property
    def is_round_off(self) -> bool:
        return len(self.levels) > 1 and self.levels[-1].is_noise

    @property
    def passed(self) -> bool:
        if self.is_round_off or len(self.levels) < 3:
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
        for norm in NORMS:
            before, last = self.orders(norm, self.stride)[-2:]
            if before is None or last is None:
                return False
            if abs(last - before) > _STEADY * self.stride or last < self.verified - _STEADY:
                return False
        return True

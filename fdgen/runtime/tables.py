"""Measured data that a module carries in its own text."""

from collections.abc import Callable

import numpy as np

from fdgen.runtime.arrays import Array, Values


class _Table:
    """Measured data from the problem file, interpolated linearly. A repeated break is a jump."""

    def __init__(self, name: str, outside: str, breaks: str, values: str) -> None:
        self.name, self.outside = name, outside
        self.breaks, self.values = (np.array(text.split(), float) for text in (breaks, values))

    def __call__(self, at: Values) -> Values:
        first, last = self.breaks[0], self.breaks[-1]
        slack = 1e-9 * (last - first)
        is_outside = np.logical_or(at < first - slack, at > last + slack)
        if self.outside == "error" and is_outside.any():
            raise ValueError(
                f"The table ({self.name}) covers {first:.12g} to {last:.12g}, but is needed at "
                f"{np.extract(is_outside, at)[0]:.12g}. Extend the table, stay in its range, or "
                'set outside = "hold" to keep its end values.'
            )
        return np.interp(at, self.breaks, self.values)

    def derivative(self) -> Callable[[Values], Array]:
        widths, first, last = np.diff(self.breaks), self.breaks[0], self.breaks[-1]
        slopes = np.diff(self.values) / np.where(widths > 0, widths, np.inf)
        return lambda at: (
            slopes[np.searchsorted(self.breaks[1:-1], at, "right")] * ((first <= at) & (at <= last))
        )

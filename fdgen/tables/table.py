"""A table of measured data as a function, and where it lies in the calendar."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, timezone
from typing import Any, Self
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fdgen.errors import InputError

SET_TIMEZONE = 'Set timezone, such as "Europe/Berlin", or "UTC" for a clock that never changes.'
_RANGE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Clock:
    """The dates of a table. They have a fixed offset from UTC if it is known, and else none."""

    first: datetime
    last: datetime
    zero: datetime
    scale: float
    zone: ZoneInfo | None
    has_own_start: bool

    def placed(self, start: datetime, name: str) -> datetime:
        """`start` in the table's own terms. Without an offset, it is read as the table's times."""
        if start.tzinfo and not self.first.tzinfo:
            raise InputError(
                f"start has an offset from UTC, but the times of {name} have none. Leave the "
                f"offset out, or say where they were taken. {SET_TIMEZONE}"
            )
        if start.tzinfo or not self.first.tzinfo:
            offset = start.utcoffset()
        else:
            offset = self.zone.utcoffset(start) if self.zone else self.first.utcoffset()
        return start.replace(tzinfo=None if offset is None else timezone(offset))


@dataclass(frozen=True, eq=False)
class Table:
    """A piecewise linear function of one variable. Make one with `read_table`.

    A jump is one break twice, and the function has the later value there.
    """

    # Both arrays stay contiguous and writeable, or np.interp would copy them on every call.
    breaks: NDArray[np.float64]
    values: NDArray[np.float64]
    name: str
    outside: str = "error"
    clock: Clock | None = None
    reading: str = ""  # the argument's column, the rows and the gaps, in words

    def __str__(self) -> str:
        """How the table was read, in a line."""
        zero = f", 0 at {self.clock.zero}" if self.clock else ""
        return (
            f"{self.name}{self.reading}; from {self.breaks[0]:.10g} to {self.breaks[-1]:.10g}"
            f"{zero}; values {self.values.min():.6g} to {self.values.max():.6g}"
        )

    def counted_from(self, zero: datetime) -> Self:
        """The same dated readings, with the argument 0 at another moment."""
        assert self.clock is not None
        if zero == self.clock.zero:
            return self
        shift = (self.clock.zero - zero).total_seconds() * self.clock.scale
        return replace(self, breaks=self.breaks + shift, clock=replace(self.clock, zero=zero))

    def __call__(self, at: ArrayLike) -> Any:
        """Interpolate at a point, or at each point of an array."""
        points = np.asarray(at, dtype=float)
        if self.outside == "error":
            low, high = self._limits()
            if points.ndim or not low <= float(points) <= high:
                for point in points[(points < low) | (points > high)]:
                    raise ValueError(
                        f"The table ({self.name}) covers {self.breaks[0]:.12g} to "
                        f"{self.breaks[-1]:.12g}, but is needed at {point:.12g}. Extend the "
                        'table, stay in its range, or set outside = "hold" to keep its end values.'
                    )
        return np.interp(points, self.breaks, self.values)

    def derivative(self) -> Callable[[ArrayLike], Any]:
        """Return the slope as a function. At a break it is that of the segment on the right."""
        return self._slope

    def _slope(self, at: ArrayLike) -> Any:
        points = np.asarray(at, dtype=float)
        # A jump at either end has no length, and so no slope.
        first = 1 + (self.breaks[0] == self.breaks[1])
        last = len(self.breaks) - 1 - (self.breaks[-1] == self.breaks[-2])
        right = np.searchsorted(self.breaks[first:last], points, side="right") + first
        rise = self.values[right] - self.values[right - 1]
        slope = rise / (self.breaks[right] - self.breaks[right - 1])
        if self.outside == "hold":
            low, high = self._limits()
            slope = np.where((points < low) | (points > high), 0.0, slope)
        return np.where(np.isnan(points), np.nan, slope)[()]

    def _limits(self) -> tuple[float, float]:
        first, last = self.breaks.item(0), self.breaks.item(-1)
        slack = _RANGE_TOLERANCE * (last - first)
        return first - slack, last + slack

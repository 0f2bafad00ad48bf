"""Inputs that depend on the state, such as a conductivity `k(u)`."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import copy

import numpy as np
from numpy.typing import ArrayLike

from fdgen.runtime.arrays import Array, Values
from fdgen.runtime.checks import _number
from fdgen.runtime.inputs import _evaluated
from fdgen.runtime.scans import _is_finite

_MOST_POINTS = 4096  # that are worth trying one by one
_KINK = 0.01  # the change of slope, as a share, that is worth a closer look
_RAMP = 1e-6  # of a table's shortest gap


class _Property:
    """A number, a callable or a table."""

    def __init__(self, name: str, value: object) -> None:
        self.name, self.failure = name, ""
        value = _without_jumps(value) if hasattr(value, "outside") else value
        self.function: Callable[..., ArrayLike] | None = value if callable(value) else None
        self.value = np.nan if callable(value) else _number(name, value)
        self.breaks: Sequence[float] = getattr(value, "breaks", ())  # where it kinks, if it says
        self.exact_slope: Callable[..., ArrayLike] | None = None
        if hasattr(value, "derivative"):  # a table, a spline, or a formula of the problem file
            self.exact_slope = value.derivative()

    def __call__(self, *args: Values) -> Array:
        """NaN outside its range, so that Newton's method can step back from there."""
        if self.function is not None and 2 in map(np.ndim, args):
            return self.by_rows(self.function, args)
        values: Values = self.value
        try:
            if self.function is not None:
                values = _evaluated(self.name, self.function, args)
        except (ValueError, OverflowError, ZeroDivisionError) as error:
            if all(np.isfinite(arg).all() for arg in args):
                self.failure = f" The input {self.name} failed: {error}"
                values = self.where_defined(*np.broadcast_arrays(*map(_lifted, args)))
        if isinstance(values, np.ndarray):
            return values
        return np.full(np.broadcast(*args).shape, values)[()]

    def by_rows(self, function: Callable[..., ArrayLike], args: Sequence[Values]) -> Array:
        """The points of a mean come as rows. It gets them in one line, or else a row at a time."""
        tables = np.broadcast_arrays(*args) if len(args) > 1 else [np.asarray(args[0])]
        pairs = list(zip(args, tables, strict=True))  # a time stays one number
        with suppress(Exception):  # whatever is out of the ordinary is done again below, with care
            line = function(*[table.flatten() if np.ndim(arg) else arg for arg, table in pairs])
            if type(line) is np.ndarray and line.dtype == float and _is_finite(line):
                return line.reshape(tables[0].shape).copy()
        rows = range(len(tables[0]))
        return np.array([self(*(t[k] if np.ndim(a) else a for a, t in pairs)) for k in rows])

    def where_defined(self, *args: Array) -> Array:
        """Its values point by point: only the nodes outside its range must step back."""
        values = np.full(args[0].shape, np.nan)
        with suppress(Exception):  # it may itself answer with NaN, which is far quicker
            values[...] = self.function(*(arg.copy() for arg in args))  # type: ignore[misc]
            return values[()]
        for k in np.ndindex(values.shape) if values.size <= _MOST_POINTS else ():
            with suppress(ValueError, OverflowError, ZeroDivisionError, TypeError):
                values[k] = self.function(*(arg[k] for arg in args))  # type: ignore[misc]
        return values[()]

    def slope(self, argument: int, *args: Values) -> Array:
        """The exact derivative, or a difference on the side that no kink or jump spoils."""
        at = args[argument]
        if len(args) == 1 and self.exact_slope is not None:
            slopes = np.asarray(self.exact_slope(np.ravel(at) if np.ndim(at) else at), float)
            return (np.zeros(np.size(at)) + slopes).reshape(np.shape(at))[()]
        step, here = 2e-8 * (np.abs(at) + 0.01 * (np.max(np.abs(at)) or 1.0)), self(*args)
        failure = self.failure

        def chord(moved: Values) -> Array:
            return (self(*args[:argument], moved, *args[argument + 1 :]) - here) / (moved - at)

        ahead, behind = chord(at + step), chord(at - step)
        is_behind = np.isnan(ahead) | (np.abs(behind) < np.abs(ahead))
        if (np.abs(ahead - behind) > _KINK * np.abs(ahead)).any():
            bends = np.abs(chord(at + 2 * step) - ahead), np.abs(chord(at - 2 * step) - behind)
            is_clear = np.abs(bends[0] - bends[1]) > _KINK**2 * np.abs(ahead - behind)
            is_behind = np.where(is_clear, bends[1] < bends[0], is_behind)
        self.failure = failure  # a probe may leave the range
        return np.where(is_behind, behind, ahead)[()]


def _lifted(values: Values) -> Array:
    """A law such as `u**1.5` ends at zero, and ahead of a front rounding takes `u` below it."""
    return np.where((values < 0) & (values > -1e-9 * np.max(values)), 0.0, values)


def _without_jumps(table: object) -> object:
    """A step cannot end inside a jump, such as latent heat, but it can on a steep ramp."""
    breaks = np.asarray(getattr(table, "breaks", ()))
    gaps = np.diff(breaks)
    if gaps.all():
        return table
    ramped, width = copy(table), _RAMP * gaps[gaps > 0].min() + 1e-13 * np.abs(breaks).max()
    vars(ramped)["breaks"] = breaks - width * np.append(gaps == 0, False)
    return ramped

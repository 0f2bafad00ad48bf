"""Functions of space and time, however the user gives them."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from fdgen.runtime.arrays import Array, Values
from fdgen.runtime.checks import _number, _real
from fdgen.runtime.scans import _is_finite


def _constant(name: str, value: object) -> float:
    return _number(name, value)


class _Input:
    """A number, a callable, or an array over the grid `x`, which is its argument at `position`."""

    def __init__(self, name: str, value: object, x: Array | None = None, position: int = 0) -> None:
        self.name, self.x, self.position = name, x, position
        self.function: Callable[..., ArrayLike] | None = None
        self.breaks: Sequence[float] | Array = ()  # where it jumps or kinks, if it says
        self.moves = False
        if callable(value):
            self.function, self.breaks = value, getattr(value, "breaks", ())
            self.moves = getattr(value, "moves", True)
            is_table = type(value).__name__ in ("Table", "_Table") and hasattr(value, "outside")
            self.at_one_time = _table_reader(value) if is_table else value
        else:
            is_number = isinstance(value, (float, int))
            shape = () if x is None else x.shape
            self.value = _number(name, value) if is_number else _real(name, value, shape)

    def __call__(self, *args: Values) -> Array:
        """A value for each place in space. One that is constant in time may stand for all times."""
        if self.x is None and self.function is None:
            return self.value  # type: ignore[return-value]
        if self.x is None and isinstance(args[0], float):
            value = self.at_one_time(*args)
            if isinstance(value, float) and math.isfinite(value):
                return value if type(value) is np.float64 else np.float64(value)  # type: ignore[return-value]
            return _checked(self.name, value, args, ())
        at = None if self.x is None else args[self.position]
        result = self.value if self.function is None else None
        if self.function is not None:
            result = _evaluated(self.name, self.function, args, not isinstance(at, np.ndarray))
        elif self.x is not None and at is not None and isinstance(result, np.ndarray):
            faces = (self.x[:-1] + self.x[1:]) / 2  # each node's value holds over its cell
            return (result[faces.searchsorted(at)] + result[faces.searchsorted(at, "right")]) / 2
        if isinstance(at, np.ndarray) and not isinstance(result, np.ndarray):
            return np.full(at.shape, result)
        return result  # type: ignore[return-value]

    def sampled(self, *args: Values) -> Values:
        """Of space and time. A number stays one, and a column of times gives a row for each."""
        if self.function is None and isinstance(self.value, float):
            return self.value
        x, t = args[:: 1 - 2 * self.position]
        if self.function is None or not (isinstance(x, np.ndarray) and isinstance(t, np.ndarray)):
            return self(*args)
        if hasattr(self.function, "broadcasts"):
            return _evaluated(self.name, self.function, tuple(np.broadcast_arrays(*args)))
        # A user's function was written for one time, and might take a column for something else.
        function, times, values = self.function, t.ravel(), np.empty((t.size, x.size))
        done = 0
        with suppress(Exception):  # whatever is out of the ordinary is done again below, with care
            for time in times if self.moves else ():
                row = function(time, x.copy()) if self.position else function(x.copy(), time)
                if type(row) is not np.ndarray or row.shape != x.shape or row.dtype.kind != "f":
                    break
                values[done] = row
                done += 1
        for time in times[(done := done * _is_finite(values[:done].ravel())) :]:
            values[done] = self(time, x) if self.position else self(x, time)
            done += 1
        return values


def _table_reader(table: Callable[..., ArrayLike]) -> Callable[..., ArrayLike]:
    """Interpolates at one point several times faster than NumPy can."""
    breaks, values = (np.asarray(getattr(table, name), float).data for name in ("breaks", "values"))

    def read(at: float) -> ArrayLike:
        at = float(at)
        k = bisect_right(breaks, at)
        if not 0 < k < len(values):
            return table(at)
        slope = (values[k] - values[k - 1]) / (breaks[k] - breaks[k - 1])
        return slope * (at - breaks[k - 1]) + values[k - 1]

    return read


def _evaluated(
    name: str, function: Callable[..., ArrayLike], args: tuple[Values, ...], in_time: bool = False
) -> Array:
    """Call once for whole arrays, or else point by point. The function may change its arguments."""
    arrays = [arg for arg in args if isinstance(arg, np.ndarray)]
    shape = arrays[0].shape if len(arrays) == 1 else np.broadcast(*args).shape if arrays else ()
    result: object = None
    if not shape:
        result = function(*args)
    elif shape != (1,):
        try:
            result = function(*[arg.copy() if isinstance(arg, np.ndarray) else arg for arg in args])
        except Exception:  # noqa: BLE001 - it may take only scalars, and if not it will raise again
            result = None
    # One value for a block of times may be a sum over them.
    if shape and (result is None or (in_time and getattr(result, "shape", ()) != shape)):
        result = [function(*point) for point in np.broadcast(*args)]
        result = next((item for item in result if item is None or np.ma.is_masked(item)), result)
        if len(shape) > 1 and np.asarray(result).shape == (math.prod(shape),):
            result = np.asarray(result).reshape(shape)
    try:
        return _checked(name, result, args, shape)
    except ValueError:
        for point in np.broadcast(*args) if shape and in_time else ():
            _evaluated(name, function, point)  # finds the time at fault
        raise


def _checked(name: str, result: object, args: tuple[Values, ...], shape: tuple[int, ...]) -> Array:
    try:
        return _real(name, result, shape)
    except ValueError as error:
        place = ", ".join("..." if np.ndim(arg) else f"{arg:g}" for arg in args)
        raise ValueError(f"In {name}({place}): {error}") from None


def _profile(name: str, u: object, x: Array) -> Array:
    """A checked copy of a state, from a number, an array or a function of `x`."""
    values = _evaluated(name, u, (x,)) if callable(u) else _real(name, u, x.shape)
    return values if values.ndim else np.full(len(x), values)


class _Formula:
    """A default that the problem file gave as a formula."""

    broadcasts = True

    def __init__(
        self,
        function: Callable[..., ArrayLike],
        breaks: ArrayLike = (),
        moves: bool = True,
        slope: Callable[..., ArrayLike] | None = None,
    ) -> None:
        self.function, self.breaks, self.moves = function, breaks, moves
        self.derivative = lambda: slope

    def __call__(self, *args: Values) -> ArrayLike:
        return self.function(*args)


def _copies(**keywords: object) -> dict[str, object]:
    """Arguments as they are now, whatever their owner does to an array later."""
    return {k: v.copy() if isinstance(v, np.ndarray | list) else v for k, v in keywords.items()}

"""Functions of space and time, however the user gives them."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from fdgen.runtime.arrays import Array, Values
from fdgen.runtime.checks import _number, _real


def _constant(name: str, value: object) -> float:
    return _number(name, value)


class _Input:
    """A number, a callable, or an array over the grid `x`, which is its argument at `position`."""

    def __init__(self, name: str, value: object, x: Array | None = None, position: int = 0) -> None:
        self.name, self.x, self.position = name, x, position
        self.function: Callable[..., ArrayLike] | None = None
        self.breaks: ArrayLike = ()  # where it jumps or kinks, if it says
        self.moves = False
        if callable(value):
            self.function, self.breaks = value, getattr(value, "breaks", ())
            self.moves = getattr(value, "moves", True)
        else:
            is_number = isinstance(value, float | int)
            shape = () if x is None else x.shape
            self.value = _number(name, value) if is_number else _real(name, value, shape)

    def __call__(self, *args: Values) -> Array:
        """A value for each place in space. One that is constant in time may stand for all times."""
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
        return _real(name, result, shape)
    except ValueError as error:
        for point in np.broadcast(*args) if shape and in_time else ():
            _evaluated(name, function, point)  # finds the time at fault
        place = ", ".join("..." if np.ndim(arg) else f"{arg:g}" for arg in args)
        raise ValueError(f"In {name}({place}): {error}") from None


def _profile(name: str, u: object, x: Array) -> Array:
    """A checked copy of a state, from a number, an array or a function of `x`."""
    values = _evaluated(name, u, (x,)) if callable(u) else _real(name, u, x.shape)
    return values if values.ndim else np.full(len(x), values)


class _Formula:
    """A default that the problem file gave as a formula."""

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

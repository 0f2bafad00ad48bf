"""Arguments to checked copies in double precision."""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike

from fdgen.runtime.arrays import Array, Values
from fdgen.runtime.scans import _gap_range, _is_finite

_SINGLE = 2.4e-7  # two units in the last place of a float32


def _real(name: str, value: object, shape: tuple[int, ...] = ()) -> Array:
    """A copy of `value` in finite real numbers: one, or an array of `shape`."""
    if type(value) is np.ndarray and shape and value.shape == shape and value.dtype == float:
        copy: Array = value.copy()
        if _is_finite(copy.ravel()):
            return copy
    _require_unmasked(name, value)
    array = np.asarray(value)
    if array.dtype.kind not in "biufO" or callable(value) or value is None:
        raise ValueError(f"{name} must be given in real numbers, not as {value!r:.60}.")
    if array.shape not in ((), shape):
        expected = f" or have the shape {shape}" if shape else ""
        raise ValueError(f"{name} must be a number{expected}, but has the shape {array.shape}.")
    copy = array.astype(float, order="C")
    if not _is_finite(copy.ravel()):
        raise ValueError(f"{name} must be finite, but holds NaN or infinity.")
    return copy[()]


def _require_unmasked(name: str, value: object) -> None:
    """NumPy drops a mask in silence, and the fill value would be solved with."""
    for part in value if isinstance(value, list | tuple) else [value]:
        if type(part) not in (np.ndarray, float, int) and np.ma.is_masked(part):
            raise ValueError(f"{name} must be finite, but holds masked values. Fill them first.")


def _number(name: str, value: object) -> float:
    """One of NumPy's floats, which overflows to infinity where Python's would raise."""
    if isinstance(value, (float, int)) and math.isfinite(value):
        return np.float64(value)
    return np.float64(_real(name, value).item())


def _positive(name: str, value: object) -> float:
    if not (number := _number(name, value)) > 0:
        raise ValueError(f"{name} must be positive, not {value}.")
    return number


def _theta(value: object) -> float:
    if np.asarray(value).ndim or not 0 <= (theta := _number("theta", value)) <= 1:
        raise ValueError(f"theta must be one number in [0, 1], not {value}.")
    return theta


def _nodes(x: ArrayLike, fewest: int) -> tuple[Array, float]:
    """The nodes, and how far their gaps differ."""
    shape = np.asarray(x).shape
    if len(shape) != 1 or shape[0] < fewest:
        raise ValueError(f"x must be a one-dimensional array of at least {fewest} nodes.")
    nodes = _real("x", x, shape)
    least, most = _gap_range(nodes)
    if least <= 0:
        raise ValueError("x must be strictly increasing.")
    return nodes, most - least


def _even_grid(x: ArrayLike, fewest: int) -> tuple[Array, float]:
    nodes, spread = _nodes(x, fewest)
    first, last = nodes.item(0), nodes.item(-1)
    dx, size = np.float64((last - first) / (len(nodes) - 1)), max(-first, last)
    if spread <= 1e-7 * dx + 2e-15 * size:
        return nodes, dx
    if spread <= min(2 * _SINGLE * size, dx / 4) and np.all(nodes == nodes.astype(np.float32)):
        return np.linspace(first, last, len(nodes)), dx  # only single precision made it uneven
    raise ValueError("x must be evenly spaced. Use np.linspace, or --grid nonuniform.")


def _any_grid(x: ArrayLike, fewest: int) -> tuple[Array, Array]:
    nodes = _nodes(x, fewest)[0]
    return nodes, nodes[1:] - nodes[:-1]


def _times(t_span: ArrayLike, t_eval: ArrayLike | None) -> tuple[float, Array, Array]:
    """The start, the output times, and those again with no rounding error past the span."""
    if t_eval is None and type(t_span) is tuple and len(t_span) == 2:
        start, end = t_span
        is_plain = isinstance(start, (float, int)) and isinstance(end, (float, int))
        if is_plain and -math.inf < start <= end < math.inf:
            span = np.array(t_span, float)
            return float(start), span, span
    span = _real("t_span", t_span, np.shape(t_span))
    if span.shape != (2,) or span[1] < span[0]:
        raise ValueError(f"t_span must be (start, end) with start <= end, not {t_span!s}.")
    start, end = span.tolist()
    if t_eval is None:
        return start, span, span
    times = np.atleast_1d(_real("t_eval", t_eval, (np.size(t_eval),)))
    if not len(times) or (times[1:] < times[:-1]).any():
        raise ValueError("t_eval must hold at least one time, in increasing order.")
    if start <= times[0] and times[-1] <= end:
        return start, times, times
    is_single = np.float32 in (np.asarray(t_span).dtype, np.asarray(t_eval).dtype)
    slack = 1e-12 * (end - start) + (_SINGLE if is_single else 4e-16) * max(-start, end)
    if times[0] < start - slack or times[-1] > end + slack:
        raise ValueError(f"t_eval must lie within t_span, from {start:g} to {end:g}.")
    return start, times, times.clip(start, end)


def _require_radius(first: float, power: Values, is_mirrored: bool) -> None:
    """Check the first node of a grid that is radial wherever `power` is positive."""
    if first > 0 or not np.any(power > 0):
        return
    if first < 0:
        raise ValueError(f"A radius cannot be negative, but the grid starts at {first:g}.")
    if not is_mirrored:
        raise ValueError(
            "The grid reaches the centre, where only symmetry can hold. "
            "Generate with --left symmetry, or start at a radius above zero."
        )


def _require_nonzero(name: str, side: str, value: Values) -> None:
    if not np.all(value):
        raise ValueError(
            f"The {side} condition is solved by dividing by {name}, which is zero. "
            "Change it or, if that leaves no derivative in a Robin end, generate a Dirichlet end."
        )


def _close_period(name: str, u: Array) -> None:
    """Make the last node the first one again."""
    if np.any(np.abs(u[..., -1] - u[..., 0]) > 1e-8 * np.abs(u).max(axis=-1)):
        warnings.warn(
            f"{name} differs at the two ends of a periodic grid, and its last value is ignored. "
            "x must hold both ends: has it lost its endpoint?",
            stacklevel=5,
        )
    u[..., -1] = u[..., 0]

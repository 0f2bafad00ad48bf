"""Functions that are compiled unless an input is a Python callable, which only Python can call."""

from collections.abc import Callable, Sequence
from typing import TypeVar, cast

import numpy as np
from numba import typeof

from fdgen.runtime.arrays import Array
from fdgen.runtime.compiling import _compiled
from fdgen.runtime.general.rows import _Rows
from fdgen.runtime.inputs import _Formula

_Any = TypeVar("_Any")
_FAR = 1e300


class _Interpreted(tuple[object, ...]):
    """Marks a bundle of values that holds Python objects."""


class _Either:
    def __init__(self, python: Callable[..., object], compiled: Callable[..., object]) -> None:
        self.python, self.compiled = python, compiled
        self._numba_type_ = typeof(compiled)  # so compiled code calls the compiled form

    def __call__(self, *args: object) -> object:
        for arg in args:
            if type(arg) is _Interpreted or (type(arg) is tuple and type(arg[0]) is _Interpreted):
                return self.python(*args)
        return self.compiled(*args)


def _compiled_as(loops: Callable[..., _Any]) -> Callable[..., Callable[..., _Any]]:
    return lambda function: cast("Callable[..., _Any]", _Either(function, loops))


def _either(function: Callable[..., _Any]) -> Callable[..., _Any]:
    return _compiled_as(_compiled(function))(function)


def _interpreted(bundle: _Any) -> _Any:
    return cast("_Any", _Interpreted(cast("tuple[object, ...]", bundle)))


def _hasten(rows: _Rows, formulas: Sequence[object], has_compiled_data: bool) -> None:
    """Give compiled code the inputs, if it can read them all. It has the `formulas` built in."""

    def readable(bundle: _Any) -> _Any:
        items = [
            _knots(item, any(item is other for other in formulas)) if callable(item) else item
            for item in cast("tuple[object, ...]", bundle)
        ]
        return bundle if any(item is None for item in items) else cast("_Any", tuple(items))

    fixed, mass, peak = rows.system
    rows.system = readable(fixed), mass, peak
    if has_compiled_data:
        feed, still, kept = rows.data
        rows.fast_data = readable(feed), still, kept


def _knots(item: object, is_built_in: bool) -> Array | None:
    """A number or a table, as the breaks and the values of a broken line with no end."""
    function, value = getattr(item, "function"), getattr(item, "value", 0.0)  # noqa: B009
    if is_built_in != isinstance(function, _Formula) or isinstance(value, np.ndarray):
        return None
    if is_built_in or function is None:
        return np.array([[-_FAR, _FAR], [value, value]])
    if not hasattr(function, "outside"):
        return None
    breaks, values = function.breaks, function.values
    slack, ends = 1e-9 * (breaks[-1] - breaks[0]), values[[0, -1]]
    low, high = breaks[0] - slack, breaks[-1] + slack
    before, after = ends if function.outside == "hold" else (np.nan, np.nan)
    breaks = np.concatenate([[-_FAR, low, low], breaks, [high, high, _FAR]])
    return np.array(
        [breaks, np.concatenate([[before] * 2, ends[:1], values, ends[1:], [after] * 2])]
    )

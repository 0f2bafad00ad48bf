"""The value of a parsed formula, found by walking its tree. No text is ever executed."""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray
from sympy import Expr

from fdgen.errors import InputError
from fdgen.problem.nested import OPAQUE
from fdgen.problem.symbols import Larger, Magnitude, Smaller, Where


def _special(name: str) -> Callable[[Any], Any]:
    def function(a: Any) -> Any:
        import scipy.special  # slow to import, and few formulas need it

        return getattr(scipy.special, name)(a)

    return function


_SAME_NAME = "exp log sin cos tan sinh cosh tanh sign"
_INVERSES = "sin cos tan sinh cosh tanh"
OPERATIONS: dict[Any, Callable[..., Any]] = {
    **{getattr(sympy, name): getattr(np, name) for name in _SAME_NAME.split()},
    **{getattr(sympy, f"a{name}"): getattr(np, f"arc{name}") for name in _INVERSES.split()},
    **{function: getattr(np, name) for name, function in OPAQUE.items()},
    sympy.Add: lambda *terms: reduce(np.add, terms),
    sympy.Mul: lambda *factors: reduce(np.multiply, factors),
    sympy.Pow: np.power,
    sympy.erf: _special("erf"),
    sympy.erfc: _special("erfc"),
    # SymPy brings these in by itself, as when it rewrites tan(x + pi/2).
    sympy.cot: lambda a: 1 / np.tan(a),
    sympy.coth: lambda a: 1 / np.tanh(a),
    sympy.Abs: np.abs,
    Magnitude: np.abs,
    Larger: np.maximum,
    Smaller: np.minimum,
    # A test on NaN is undefined, and must not pass for false.
    Where: lambda p, q, a, b: np.where(p < q, a, np.where(p >= q, b, np.nan)),
}


def evaluate(expr: Expr, values: Mapping[sympy.Symbol, ArrayLike]) -> NDArray[np.float64]:
    """Return the formula's value, in the shape that all of `values` broadcast to.

    Where it is undefined or not real the result is NaN or infinite, with no warning.
    """
    arrays = {symbol: np.asarray(value, dtype=float) for symbol, value in values.items()}
    shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    with np.errstate(all="ignore"):
        return np.array(np.broadcast_to(_value(expr, arrays), shape), dtype=float)


def _value(node: Expr, arrays: Mapping[sympy.Symbol, NDArray[np.float64]]) -> Any:
    if node.is_Symbol:
        if node not in arrays:
            raise InputError(f"'{node}' has no value. Give it one.")
        return arrays[node]
    if node.is_Atom:
        return np.float64(float(node) if node.is_extended_real else np.nan)
    if node.func not in OPERATIONS:
        raise InputError(f"{node} is not a built-in function, so it has no value here.")
    return OPERATIONS[node.func](*(_value(argument, arrays) for argument in node.args))

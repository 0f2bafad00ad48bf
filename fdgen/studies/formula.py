"""Formulas as fast callables, since a study calls its source at every step."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr

from fdgen.problem.evaluate import OPERATIONS, evaluate
from fdgen.problem.symbols import Space

Array = NDArray[np.float64]
_BINARY = {sympy.Add: np.add, sympy.Mul: np.multiply}
# These weights carry a cubic through four evenly spaced points one spacing further.
_EXTRAPOLATION = (4, -6, 4, -1)


@dataclass(frozen=True, eq=False)
class Formula:
    """A function of `arguments`. It is NaN where undefined, but takes its limit at either end."""

    arguments: tuple[sympy.Symbol, ...]
    domain: tuple[float, float]
    breaks: tuple[float, ...]  # where it may jump; generated modules read this
    _numbers: tuple[Any, ...]
    _steps: tuple[tuple[Callable[..., Any], tuple[int, ...]], ...]
    _result: int

    @np.errstate(all="ignore")
    def __call__(self, *values: Any) -> Any:
        result = self._plain(values)
        if not np.isfinite(result).all():
            result = self._with_limits(result, values)
        shape = np.broadcast(*values).shape
        return result + np.zeros(shape) if shape else float(result)

    def _plain(self, values: Sequence[Any]) -> Any:
        slots = [*(np.asarray(value, dtype=float) for value in values), *self._numbers]
        for operation, operands in self._steps:
            slots.append(operation(*[slots[index] for index in operands]))
        return slots[self._result]

    def _with_limits(self, result: Any, values: Sequence[Any]) -> Any:
        """Mend 0/0, as u_r/r has it at a centre, where two approaches agree on the limit."""
        place = next((i for i, a in enumerate(self.arguments) if isinstance(a, Space)), None)
        if place is None:
            return result

        def at(point: float) -> Any:
            return self._plain([*values[:place], point, *values[place + 1 :]])

        for end, other in (self.domain, self.domain[::-1]):
            needed = ~np.isfinite(result) & (np.asarray(values[place]) == end)
            if needed.any():
                coarse, fine = (
                    sum(w * at(end + k * gap) for k, w in enumerate(_EXTRAPOLATION, start=1))
                    for gap in (2e-3 * (other - end), 1e-3 * (other - end))
                )
                size = np.abs(fine) + np.abs(at(end + 0.1 * (other - end)))
                settled = np.abs(coarse - fine) <= 1e-4 * size + 1e-300
                result = np.where(needed & settled, fine, result)
        return result


def compiled(
    expr: Expr,
    arguments: Sequence[sympy.Symbol],
    domain: tuple[float, float],
    breaks: Sequence[float] = (),
) -> Formula:
    """List the operations of `evaluate`, with each repeated part computed once."""
    ordered: dict[Expr, None] = {}
    numbers: dict[Expr, Any] = {}

    def visit(node: Expr) -> None:
        if node in ordered or node in numbers or node in arguments:
            return
        if node.is_Atom or node.func not in OPERATIONS:
            numbers[node] = evaluate(node, {})[()]
            return
        for operand in node.args:
            visit(operand)
        ordered[node] = None

    visit(expr := sympy.S(expr))
    slots = {node: index for index, node in enumerate([*arguments, *numbers, *ordered])}
    steps = tuple(
        (_operation(node), tuple(slots[operand] for operand in node.args)) for node in ordered
    )
    constants = tuple(numbers.values())
    return Formula(tuple(arguments), domain, tuple(breaks), constants, steps, slots[expr])


def _operation(node: Expr) -> Callable[..., Any]:
    is_pair = len(node.args) == 2 and node.func in _BINARY
    return _BINARY[node.func] if is_pair else OPERATIONS[node.func]

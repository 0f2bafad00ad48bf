"""Formulas as fast callables, since a study calls its source at every step."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial, reduce
from itertools import groupby
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr

from fdgen.problem.evaluate import OPERATIONS, evaluate
from fdgen.problem.symbols import TIME, Space

Array = NDArray[np.float64]
_Step = tuple[int, Callable[..., Any], tuple[int, ...]]  # a slot, from an operation on others
_PAIRWISE = {sympy.Add: operator.add, sympy.Mul: operator.mul}
_IN_TIME, _IN_SPACE = 1, 2
_REMEMBERED_NUMBERS = 10**6
_REMEMBERED_GRIDS = 4  # a scheme may read a source at nodes, faces and points between
# These weights carry a cubic through four evenly spaced points one spacing further.
EXTRAPOLATION = (4, -6, 4, -1)


@dataclass(frozen=True, eq=False)
class Formula:
    """A function of `arguments`. It is NaN where undefined, but takes its limit at either end."""

    arguments: tuple[sympy.Symbol, ...]
    domain: tuple[float, float]
    breaks: tuple[float, ...]  # where it may jump; generated modules read this
    _numbers: tuple[Any, ...]  # a slot for each argument and each step, with the constants in place
    _fixed: tuple[_Step, ...]  # the steps that time does not enter
    _moving: tuple[_Step, ...]
    _result: int
    _remembered: dict[Any, list[Any]] = field(default_factory=dict)  # the slots after `_fixed`

    @np.errstate(all="ignore")
    def __call__(self, *values: Any) -> Any:
        result = self._plain(values)
        if not math.isfinite(result.sum()):
            result = self._with_limits(result, values)
        shape = np.broadcast(*values).shape
        return result + np.zeros(shape) if shape else float(result)

    def _plain(self, values: Sequence[Any]) -> Any:
        arrays = [np.asarray(value, dtype=float)[()] for value in values]
        pairs = zip(self.arguments, arrays, strict=True)
        key = tuple([_key(a) for name, a in pairs if name is not TIME])
        if key not in self._remembered:
            if len(self._remembered) >= _REMEMBERED_GRIDS:
                self._remembered.clear()
            self._remembered[key] = _taken(self._fixed, arrays, self._numbers)
        return _taken(self._moving, arrays, self._remembered[key])[self._result]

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
                    sum(w * at(end + k * gap) for k, w in enumerate(EXTRAPOLATION, start=1))
                    for gap in (2e-3 * (other - end), 1e-3 * (other - end))
                )
                size = np.abs(fine) + np.abs(at(end + 0.1 * (other - end)))
                settled = np.abs(coarse - fine) <= 1e-4 * size + 1e-300
                result = np.where(needed & settled, fine, result)
        return result


class Remembered:
    """A source that keeps its latest values, since a run repeats the times of the one before."""

    def __init__(self, formula: Formula) -> None:
        self.breaks = formula.breaks
        self._formula = formula
        self._values: dict[Any, Any] = {}
        self._size = 0

    def __call__(self, *arguments: Any) -> Any:
        key = tuple([a if isinstance(a, float) else _key(np.asarray(a, float)) for a in arguments])
        if (value := self._values.get(key)) is None:
            if self._size > _REMEMBERED_NUMBERS:
                self._values, self._size = {}, 0
            value = self._values[key] = self._formula(*arguments)
            self._size += np.size(value)
        return value + 0.0  # a copy, which the module may change


def _key(array: Any) -> tuple[tuple[int, ...], bytes]:
    return array.shape, array.tobytes()


def _taken(steps: Sequence[_Step], arguments: list[Any], earlier: Sequence[Any]) -> list[Any]:
    slots = [*arguments, *earlier[len(arguments) :]]
    for slot, operation, operands in steps:
        slots[slot] = operation(*[slots[index] for index in operands])
    return slots


def compiled(
    expr: Expr,
    arguments: Sequence[sympy.Symbol],
    domain: tuple[float, float],
    breaks: Sequence[float] = (),
) -> Formula:
    """List the operations of `evaluate`, with each repeated part computed once."""
    slots: dict[Any, int] = {argument: index for index, argument in enumerate(arguments)}
    values: list[Any] = [None] * len(arguments)
    # What each slot varies with: nothing, time alone, other arguments alone, or both.
    kinds = [_IN_TIME if argument == TIME else _IN_SPACE for argument in arguments]
    steps: list[_Step] = []

    def applied(operation: Callable[..., Any], *operands: int) -> int:
        if (key := (operation, operands)) not in slots:
            slots[key] = len(values)
            kinds.append(reduce(operator.or_, (kinds[index] for index in operands)))
            values.append(None if kinds[-1] else operation(*(values[i] for i in operands)))
            steps.extend([(slots[key], operation, operands)] if kinds[-1] else [])
        return slots[key]

    def visit(node: Expr) -> int:
        if node in slots:
            return slots[node]
        if node.is_Atom or node.func not in OPERATIONS:
            values.append(evaluate(node, {})[()])
            kinds.append(0)
            slots[node] = len(values) - 1
        elif node.func in _PAIRWISE:
            # Like goes with like, so that as little as possible is done on arrays at every step.
            pair, operands = partial(applied, _PAIRWISE[node.func]), list(map(visit, node.args))
            groups = groupby(sorted(operands, key=kinds.__getitem__), key=kinds.__getitem__)
            slots[node] = reduce(pair, [reduce(pair, group) for _, group in groups])
        else:
            slots[node] = applied(OPERATIONS[node.func], *map(visit, node.args))
        return slots[node]

    with np.errstate(all="ignore"):
        result = visit(sympy.S(expr))
    fixed = tuple(step for step in steps if kinds[step[0]] == _IN_SPACE)
    moving = tuple(step for step in steps if kinds[step[0]] != _IN_SPACE)
    return Formula(tuple(arguments), domain, tuple(breaks), tuple(values), fixed, moving, result)

"""The numbers that a file's formulas of constants stand for."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import sympy
from sympy import Expr

from fdgen.errors import InputError, suggestion
from fdgen.problem.evaluate import evaluate
from fdgen.problem.functions import BUILT_IN
from fdgen.problem.inputs import Value, default_order
from fdgen.problem.load import names_in, with_dependencies
from fdgen.problem.model import Input
from fdgen.problem.symbols import Call, Partial


@dataclass(frozen=True)
class Constants:
    values: Mapping[str, Value]
    variables: Collection[str]  # time, space and the fields

    def number(self, formula: Expr, what: str) -> float:
        if formula.is_Rational:
            return formula.p / formula.q
        return _finite(formula, self.bindings(formula, what), what)

    def bindings(
        self, formula: Expr, what: str, free: Collection[str] = ()
    ) -> dict[sympy.Symbol, float]:
        """Return the value of every name in the formula but the `free` ones."""
        _require_built_in(formula, what)
        direct = names_in(formula) - set(free)
        needed = {}
        for name in sorted(with_dependencies(direct, self.values)):
            value = self.values.get(name)
            if name in self.variables or not isinstance(value, Expr | None):
                raise InputError(
                    f"{what} depends on '{name}', which is not a constant. "
                    + (
                        f"Write {' and '.join(free)} in {what} itself, and otherwise "
                        if free
                        else ""
                    )
                    + f"{'use' if free else 'Use'} only numbers and constants."
                )
            if value is None:
                hint = " For the number e, write exp(1)." if name == "e" else ""
                raise InputError(
                    f"{what} needs '{name}', which has no value. "
                    f"Add {name} = ... under [values].{hint}"
                )
            _require_built_in(value, f"the value of {name}")
            needed[name] = Input(name, default=value)
        numbers: dict[sympy.Symbol, float] = {}
        for name in default_order(needed):
            numbers[sympy.Symbol(name)] = _finite(
                self.values[name], numbers, f"the value of {name}"
            )
        return {symbol: number for symbol, number in numbers.items() if symbol.name in direct}


def _finite(formula: Expr, numbers: Mapping[sympy.Symbol, float], what: str) -> float:
    number = float(evaluate(formula, {symbol: numbers[symbol] for symbol in formula.free_symbols}))
    if not math.isfinite(number):
        raise InputError(f"{what}, {formula}, is not a finite real number. Check its values.")
    return number


def _require_built_in(formula: Expr, what: str) -> None:
    for applied in formula.atoms(Call, Partial):
        hint = suggestion(getattr(applied, "input_name", ""), BUILT_IN)
        raise InputError(f"{what} uses {applied}, which is not a built-in function. {hint}")

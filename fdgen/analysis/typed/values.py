"""The numbers and definitions that come with a typed scheme, after it or by `--set`."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import sympy
from sympy import Expr

from fdgen.discretise.rows import DT, DX
from fdgen.errors import InputError
from fdgen.problem.functions import checked, number
from fdgen.problem.grammar import parse_formula, plain_name

_STEPS = {sympy.Symbol("dx"): DX, sympy.Symbol("dt"): DT}


@dataclass(frozen=True)
class Settings:
    numbers: Mapping[str, Expr]
    definitions: Mapping[Expr, Expr]  # formulas, none of which holds a name that another defines
    used: frozenset[str]  # the names in those formulas as they were typed

    def defined(self, expr: Expr) -> Expr:
        """Put the formulas in, but not into an index that shares a name's letter."""
        kept = {value: value for value in expr.atoms(sympy.Indexed)}
        return checked(expr.xreplace({**kept, **self.definitions}))


def read_settings(
    values: Mapping[str, object], clauses: Sequence[str], spelt: Callable[[str], str]
) -> Settings:
    """`spelt` puts a text into our own spelling."""
    pairs = [(name, value) for name, value in values.items() if name not in ("nodes", "domain")]
    for clause in clauses:
        name, *texts = clause.split("=")  # as in r = k/h^2 = 0.4
        pairs += [(spelt(name), text) for text in texts]
    numbers: dict[str, Expr] = {}
    definitions: dict[Expr, Expr] = {}
    for typed, value in pairs:
        name = plain_name(spelt(typed) if "\\" in typed else typed.strip())
        if not name.isidentifier():
            raise InputError(f"'{typed[:40]}' cannot be given a value. Give a name, as in r=0.4.")
        found = _value(name, spelt(value) if isinstance(value, str) else value)
        if name in numbers if found.is_number else sympy.Symbol(name) in definitions:
            raise InputError(f"{name} is given twice. Remove one.")
        if found.is_number:
            numbers[name] = found
        elif name in ("dx", "dt") and found.is_Symbol:
            definitions[found] = sympy.Symbol(name)
        elif name in ("dx", "dt"):
            raise InputError(f"{name} takes a number, or the scheme's own name for that step.")
        else:
            definitions[sympy.Symbol(name)] = found
    if "nodes" in values or "domain" in values:
        if "dx" in numbers:
            raise InputError("dx is given, and follows from nodes and domain too. Remove one.")
        numbers["dx"] = _spacing(values.get("nodes"), values.get("domain", (0, 1)))
    used = frozenset(s.name for formula in definitions.values() for s in formula.free_symbols)
    return Settings(numbers, _resolved(definitions), used)


def _value(name: str, value: object) -> Expr:
    if isinstance(value, str):
        return parse_formula(value, f"the value of {name}")
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, or a formula such as 'D*dt/dx^2'.")
    return number(repr(float(value))) if isinstance(value, float) else number(str(value))


def _spacing(nodes: object, domain: object) -> Expr:
    count = None if nodes is None else _value("nodes", nodes)
    if count is None or not count.is_Integer or count < 3:
        raise InputError("nodes must be a whole number, 3 or more. Or give dx itself.")
    ends = [_value("domain", end) for end in domain] if isinstance(domain, list | tuple) else []
    if len(ends) != 2 or not (ends[1] - ends[0]).is_positive:
        raise InputError("domain must be two numbers in rising order, as in domain=[0,1].")
    return (ends[1] - ends[0]) / (count - 1)


def _resolved(definitions: dict[Expr, Expr]) -> dict[Expr, Expr]:
    for name in list(definitions):
        if definitions[name].has(name):
            raise InputError(f"{name} is defined in terms of itself. Give it another formula.")
        own = {name: definitions[name]}
        definitions = {other: checked(value.xreplace(own)) for other, value in definitions.items()}
    return {name: value.xreplace(_STEPS) for name, value in definitions.items()}

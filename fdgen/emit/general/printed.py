"""A function of the scheme as printed lines, and the inputs as compiled code reads them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import sympy
from sympy import Expr

from fdgen.problem.model import Input, Problem
from fdgen.problem.symbols import Call


@dataclass(frozen=True)
class Printed:
    name: str
    signature: str
    doc: str
    lines: tuple[str, ...]
    decorator: str = ""


def twins(arrays: Printed, loops: Printed, bundle: Mapping[str, str]) -> list[Printed]:
    """A function that may have to call Python, after the form that it takes when it need not.

    That form finds an array of knots in the place of each input of its `bundle`.
    """
    name, doc = f"{loops.name}_in_loops", f"`{loops.name}`, if no input is a Python callable."
    kinds = ", ".join("Array" if kind.startswith('"') else kind for kind in bundle.values())
    signature = re.sub(r"\b_(Fixed|Feed)\b", f"tuple[{kinds}]", loops.signature)
    return [
        Printed(name, signature, doc, loops.lines, "_compiled"),
        Printed(arrays.name, arrays.signature, arrays.doc, arrays.lines, f"_compiled_as({name})"),
    ]


def is_built_in(item: Input) -> bool:
    """Whether its default is a formula, which compiled code holds in place of the call."""
    default = item.default
    return isinstance(default, Expr) and bool(default.free_symbols & set(item.arguments))


def without_calls(expr: Expr, problem: Problem, *kinds: type) -> Expr:
    """Put a formula or a look-up in place of each call of an input, or of those holding `kinds`."""

    def compiled(call: Call) -> Expr:
        item = problem.inputs[call.input_name]
        if is_built_in(item):
            assert isinstance(item.default, Expr)
            formula = item.default.diff(*zip(item.arguments, call.orders, strict=True))
            return formula.xreplace(dict(zip(item.arguments, call.args, strict=True)))
        if sum(call.orders) > 1:
            return sympy.S.Zero
        reader = sympy.Function("_slope_at" if any(call.orders) else "_value_at")
        # With several arguments it can only be a number, and any of them will do.
        at = next((arg for arg in call.args if arg.has(*kinds)), call.args[0])
        return reader(sympy.Symbol(item.keyword), at)

    return expr.replace(lambda e: isinstance(e, Call) and (not kinds or e.has(*kinds)), compiled)

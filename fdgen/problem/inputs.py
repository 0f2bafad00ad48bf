"""The inputs of a module: every constant and function in the text, with its default."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import TypeAlias

import sympy
from sympy import Expr

from fdgen.errors import InputError, suggestion
from fdgen.problem.functions import BUILT_IN
from fdgen.problem.model import Input, Problem
from fdgen.problem.naming import Vocabulary
from fdgen.problem.quantities import End, Reading, Scalar
from fdgen.problem.symbols import TIME, Call, Jet, Partial, Space
from fdgen.tables.table import Table

Value: TypeAlias = Expr | Table


def constants(expr: Expr) -> set[str]:
    return {s.name for s in expr.free_symbols if not _is_variable(s)}


def _is_variable(expr: Expr) -> bool:
    return expr == TIME or isinstance(expr, Jet | Space | Scalar | End)


def find_inputs(
    expressions: Iterable[Expr], order: Sequence[str], space: Space
) -> dict[str, Input]:
    """Collect the inputs, in the order in which the text names them."""
    found: dict[str, Input] = {}
    for expr in expressions:
        uses = [Input(name) for name in sorted(constants(expr))]
        uses += [_function(c, space) for c in sorted(expr.atoms(Call), key=sympy.default_sort_key)]
        for use in uses:
            first = found.setdefault(use.name, use)
            if _signature(first) != _signature(use):
                raise InputError(
                    f"'{use.name}' is used both as {first} and as {use}. "
                    "Write it the same way everywhere, or rename one."
                )
    return {name: found[name] for name in dict.fromkeys(order) if name in found}


def _signature(item: Input) -> list[str]:
    # One property may serve several fields, as in k(u) and k(v).
    return ["field" if isinstance(arg, Jet | Scalar) else arg.name for arg in item.arguments]


def _function(applied: Call, space: Space) -> Input:
    name, args = applied.input_name, applied.args
    plain = all(map(_is_variable, args))
    if not plain or len(set(args)) < len(args) or name == "t":
        hint = suggestion(name, BUILT_IN)
        raise InputError(
            f"{applied} is not a built-in function, and an input takes only the variables or "
            f"fields themselves, as in {name}(t). For a product write {name}*(...). "
            + (hint if hint.startswith("Did") else "")
        )
    # k(left) is k(x) at an end, and k(u(left)) is k(u) there.
    general = [a.of if isinstance(a, Reading) and isinstance(a.of, Jet) else a for a in args]
    return Input(name, tuple(space if isinstance(arg, End) else arg for arg in general))


def with_defaults(
    inputs: Mapping[str, Input], values: Mapping[str, Value], vocabulary: Vocabulary
) -> dict[str, Input]:
    """Attach a file's values. A constant that only their formulas use becomes an input too."""
    inputs = dict(inputs)
    pending = [name for name in inputs if name in values]
    while pending:
        item = inputs[name := pending.pop(0)]
        value = values[name]
        if isinstance(value, Table):
            if len(item.arguments) != 1:
                raise InputError(
                    f"a table gives a function of one variable, but the equations use {item}. "
                    f"Write it there as {name}(t), {name}({vocabulary.space}) or of one field."
                )
        else:
            value = _formula(item, vocabulary.interpret(value))
            for other in sorted(constants(value)):
                if other in inputs and inputs[other].arguments:
                    raise InputError(f"the value of {name} uses {inputs[other]} as a constant.")
                if other not in inputs:
                    inputs[other] = Input(other)
                    pending += [other] if other in values else []
        inputs[name] = replace(item, default=value)
    default_order(inputs)
    return inputs


def with_formulas(expr: Expr, problem: Problem) -> Expr:
    """Put in the formulas that a problem file gives for functions."""
    items = {applied: problem.inputs[applied.input_name] for applied in expr.atoms(Call)}
    return expr.xreplace(
        {
            applied: item.default.xreplace(dict(zip(item.arguments, applied.args, strict=True)))
            for applied, item in items.items()
            if isinstance(item.default, Expr)
        }
    )


def _formula(item: Input, value: Expr) -> Expr:
    if value.has(Call, Partial):
        unknown = next(iter(value.atoms(Call)), "(...)_x")
        raise InputError(
            f"the value of {item.name} uses {unknown}, which is not a built-in function. "
            + suggestion(getattr(unknown, "input_name", ""), BUILT_IN)
        )
    variables = {s for s in value.free_symbols if s.name not in constants(value)}
    if not variables <= set(item.arguments):
        needed = ", ".join(sorted(map(str, variables | set(item.arguments))))
        raise InputError(
            f"the value of {item.name} depends on {needed}, but the equations use {item}. "
            f"Write it there as {item.name}({needed})."
        )
    return value


def default_order(inputs: Mapping[str, Input]) -> list[str]:
    """The names, each after those that its default is a formula of."""
    graph = {
        name: sorted(constants(item.default)) if isinstance(item.default, Expr) else []
        for name, item in inputs.items()
    }
    if not any(graph.values()):
        return list(inputs)
    try:
        return list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        cycle = " and ".join(dict.fromkeys(error.args[1]))
        raise InputError(
            f"the values of {cycle} are defined in a circle. Give one a number."
        ) from None

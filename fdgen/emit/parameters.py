"""The inputs of a module as parameters: their types, defaults and checks."""

import json
import re
from dataclasses import dataclass

import sympy
from sympy import Expr

from fdgen.emit.breaks import interfaces
from fdgen.emit.printer import code, tidy_powers
from fdgen.problem.inputs import default_order
from fdgen.problem.model import Input, Problem
from fdgen.problem.quantities import Scalar
from fdgen.problem.symbols import TIME, Call, Jet, Space
from fdgen.tables.table import Table


@dataclass(frozen=True)
class Parameter:
    name: str
    declaration: str
    annotation: str
    checked_type: str
    in_space: bool
    is_required: bool
    description: str


def parameters(problem: Problem, batch: bool = False) -> list[Parameter]:
    return [_parameter(item, batch) for item in problem.inputs.values()]


def _parameter(item: Input, batch: bool) -> Parameter:
    in_space = any(isinstance(a, Space) for a in item.arguments) and not item.is_property
    kind = "Function" if item.arguments else "ArrayLike" if batch else "float"
    kind += " | None" * (item.default is not None and not _is_number(item.default))
    declaration = f"{item.keyword}: {kind}"
    description = str(item)
    if _is_number(item.default):
        declaration += f" = {float(item.default)!r}"  # type: ignore[arg-type]
        description += f" = {float(item.default):.12g}"  # type: ignore[arg-type]
    elif item.default is not None:
        declaration += " = None"
        description += " = a table" if isinstance(item.default, Table) else " = a formula"
    required = item.default is None
    checked = '"_Property"' if item.is_property else '"_Input"' if item.arguments else "float"
    return Parameter(item.keyword, declaration, kind, checked, in_space, required, description)


def _is_number(default: Expr | Table | None) -> bool:
    return isinstance(default, Expr) and bool(default.is_number)


def conversions(problem: Problem) -> list[str]:
    """Lines that fill in defaults and check each input."""
    lines = []
    for name in default_order(problem.inputs):
        item = problem.inputs[name]
        key = item.keyword
        if item.default is not None and not _is_number(item.default):
            lines += [f"if {key} is None:", f"    {key} = {_default(item, problem)}"]
        check, extra = "_constant", ""
        if item.arguments:
            check = "_Property" if item.is_property else "_Input"
        if is_followed(item, problem):
            check = "_Followed"
        elif problem.space in item.arguments and not item.is_property:
            position = item.arguments.index(problem.space)
            extra = ", x" + f", {position}" * (position > 0)
        is_theta = name == "theta" and problem.options.theta is None
        lines.append(
            "theta = _theta(theta)" if is_theta else f'{key} = {check}("{key}", {key}{extra})'
        )
    return lines


def is_followed(item: Input, problem: Problem) -> bool:
    """Whether it is a function of the moving nodes' places, or says where an end is."""
    in_ends = {call.input_name for end in problem.moving.values() for call in end.atoms(Call)}
    in_space = bool(problem.moving) and problem.space in item.arguments
    return not item.is_property and (in_space or item.name in in_ends)


def _default(item: Input, problem: Problem) -> str:
    default = item.default
    if isinstance(default, Table):
        return f"_TABLES[{json.dumps(item.keyword)}]"
    assert default is not None
    if not default.has(Space, TIME, Jet, Scalar):
        return code(default)
    arguments = ", ".join(map(code, item.arguments))
    breaks = [] if default.has(Jet, Scalar) else interfaces(default, problem.space, "x", fixed=True)
    function = f"lambda {arguments}: {code(default)}"
    settings = f", breaks=[{', '.join(breaks)}]" * bool(breaks)
    settings += ", moves=False" * (TIME in item.arguments and not default.has(TIME))
    if (item.is_property or is_followed(item, problem)) and len(item.arguments) == 1:
        settings += (
            f", slope=lambda {arguments}: {code(tidy_powers(default.diff(*item.arguments)))}"
        )
    return f"_Formula({function}{settings})"


@dataclass(frozen=True)
class TableText:
    """Measured data that the module carries, with each column as lines of text."""

    keyword: str
    name: str
    outside: str
    columns: tuple[list[str], list[str]]


def tables(problem: Problem) -> list[TableText]:
    return [
        TableText(
            item.keyword,
            json.dumps(table.name[:80]),
            table.outside,
            (_numbers(table.breaks.tolist()), _numbers(table.values.tolist())),
        )
        for item in problem.inputs.values()
        if isinstance(table := item.default, Table)
    ]


def _numbers(values: list[float]) -> list[str]:
    text = " ".join(repr(value).removesuffix(".0") for value in values)
    return [line.rstrip() for line in re.findall(r".{1,88}(?: |$)", text)]


def default_formulas(problem: Problem) -> Expr:
    defaults = (item.default for item in problem.inputs.values())
    return sympy.Tuple(*(default for default in defaults if isinstance(default, Expr)))

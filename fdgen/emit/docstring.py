"""What a module says about itself: the problem, the rows, the orders, a call and its origin."""

import shlex
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import sympy

from fdgen.discretise.range_means import written_out
from fdgen.discretise.rows import CellMean, Discretisation, FaceMean, Row, flattened
from fdgen.emit.parameters import parameters
from fdgen.problem.grammar import plain_text
from fdgen.problem.model import Problem
from fdgen.problem.options import LISTS, NAMED_THETAS, theta_text
from fdgen.problem.symbols import TIME, Call, Larger, Magnitude, Smaller, Where
from fdgen.tables.table import Table

_TITLES = {
    "explicit": "Explicit Euler",
    "crank-nicolson": "Crank-Nicolson",
    "implicit": "Implicit Euler",
}
_SHOWN = {
    CellMean: ("mean", 1),
    FaceMean: ("series", 1),
    Where: ("where", None),
    Magnitude: ("abs", None),
    Larger: ("max", None),
    Smaller: ("min", None),
}
_HUGE_ROW = 1000  # parts; printing it only to find it too long would take seconds
_LONGEST_ROW = 500


def scheme_title(problem: Problem) -> str:
    if problem.options.steady:
        return "The steady state"
    if problem.options.method == "rosenbrock":
        return "Rosenbrock's method (Rodas5P)"
    theta = problem.options.theta
    named = (_TITLES[name] for name, value in NAMED_THETAS.items() if value == theta)
    return next(named, "The theta scheme" + f" at {theta_text(theta)}" * (theta is not None))


def statement(problem: Problem) -> list[str]:
    """The equations and the conditions, with the sign of each normal derivative spelt out."""
    lines = [plain_text(equation.text) for equation in problem.equations]
    for condition in problem.conditions:
        field, text = condition.field, plain_text(condition.text)
        slope = f"{'-' * (condition.side == 'left')}{field.d(1)}"
        note = f", where {field}_n = {slope}" * (f"{field}_n" in text)
        lines.append(f"{condition.side + ':':<7}{text}{note}")
    lines += [plain_text(scalar.text) for scalar in problem.scalars]
    for key in ("left_at", "right_at", "watch", "stop"):
        lines += [f"{key}: {plain_text(text)}" for text in getattr(problem.options, key)]
    return lines + ["periodic: the last node is the first one again"] * problem.periodic


def docstring(
    scheme: Discretisation, rows: Sequence[str], verified: Sequence[str], origin: str | None
) -> str:
    problem = scheme.problem
    theta = problem.options.theta
    inputs = [item.description.replace(" ", "~") for item in parameters(problem)]  # kept whole
    paragraphs = [
        [f"{scheme_title(problem)} for this problem, derived and verified by fdgen."],
        _indented(statement(problem)),
        [line.replace("~", " ") for line in _wrapped(f"Inputs: {', '.join(inputs) or 'none'}.")],
        *_rows(scheme, rows, "theta" if theta is None else f"theta = {theta_text(theta)}"),
        ["Verified by Taylor expansion:", *_indented(verified[:-1])],
        _wrapped(verified[-1]),
        ["Example:", *_indented(_example(problem))],
        ["Regenerate with:", *_command(problem, origin)],
    ]
    text = "\n\n".join("\n".join(lines) for lines in paragraphs) + "\n"
    # The grammar admits no quote or backslash, so users' text cannot end the string.
    return ("r" if "\\" in text else "") + f'"""{text}"""'


def _rows(scheme: Discretisation, rows: Sequence[str], theta: str) -> list[list[str]]:
    if rows:
        return [
            _wrapped(f"With {theta}, and g the source and the boundary terms, a step solves"),
            _indented(["(I - theta [L]) u' = (I + (1-theta) [L]) u + dt (theta g' + (1-theta) g)"]),
            ["where ' marks the new time and the rows of [L] are"],
            _indented(rows),
        ]
    places = {None: "interior", 0: "left end", 1: "next to it", -2: "next to it", -1: "right end"}
    options = scheme.problem.options
    lead = f"A step weights each rate by {theta} at the new time and 1 - theta at the old:"
    if options.steady:
        lead = "It makes each of these rates zero:"
    elif options.method == "rosenbrock":
        lead = (
            "A step takes one factorisation and eight solves, and is of fifth order in these rows:"
        )
    return [
        _wrapped(lead),
        _indented([f"{places[row.node]}: {_row_text(row)}" for row in scheme.rows]),
        *_border_rows(scheme),
    ]


def _border_rows(scheme: Discretisation) -> list[list[str]]:
    border, paragraphs = scheme.border, []
    if border and border.rows:
        readings = {symbol: reading for reading, symbol in border.readings.items()}
        rows = [
            f"{0 if row.algebraic else f'd({row.unknown})/dt'} = {row.rate.xreplace(readings)}"
            for row in border.rows
        ]
        paragraphs += [["The scalars have these rows:"], _indented(rows)]
    if border and border.physical.moving:
        note = (
            f"In the rows, {scheme.problem.space} is where a node started, between left and right. "
            f"It is now at {border.motion.position}."
        )
        paragraphs += [_wrapped(note)]
    return paragraphs


def _row_text(row: Row) -> str:
    rate = written_out(row.rate)
    is_huge = len(list(islice(sympy.preorder_traversal(rate), _HUGE_ROW))) == _HUGE_ROW
    text = "" if is_huge else _RowPrinter().doprint(flattened(rate)).replace(",n]", "]")
    if is_huge or len(text) > _LONGEST_ROW:
        text = "too long for here; `fdgen derive` shows it"
    held = f"{row.field}[i]"
    if row.stored is not None:
        held = f"({_RowPrinter().doprint(row.stored).replace(',n]', ']')[:_LONGEST_ROW]})"
    return f"0 = {text}" if row.algebraic else f"d{held}/dt = {text}"


class _RowPrinter(sympy.StrPrinter):
    """Marks where each coefficient is sampled; `mean` is over a cell, `series` between nodes."""

    def _print_At(self, expr: sympy.Expr) -> str:
        inner, offset, _ = expr.args
        text = self.parenthesize(inner, sympy.printing.precedence.PRECEDENCE["Pow"])
        return f"{text}[i{'+' * bool(offset > 0)}{offset}]"

    def _print_Function(self, expr: sympy.Expr) -> str:
        args = [self._print(arg) for arg in expr.args]
        if isinstance(expr, Where):
            args[:2] = [" < ".join(args[:2])]
        name, count = _SHOWN.get(expr.func, (expr.func.__name__, None))
        return f"{name}({', '.join(args[:count])})"


def _example(problem: Problem) -> list[str]:
    start = "lambda x: 2 + np.sin(2 * np.pi * x)"
    if len(names := [*problem.fields, *(scalar.name for scalar in problem.scalars)]) > 1:
        start = "{" + ", ".join(f'"{name}": 1.0' for name in names) + "}"
    inputs = "".join(f", {item.name}=1.0" for item in parameters(problem) if item.is_required)
    is_radial = any(equation.radial_power != 0 for equation in problem.equations)
    inner = int(is_radial and not _starts_at_the_centre(problem))
    theta = problem.options.theta
    dt = "1e-5" if theta is None or theta < 0.5 else "0.001"
    times = ", (0, 0.1)" + ("" if problem.options.method == "rosenbrock" else f", {dt}")
    return [
        "x = np.linspace({:.9g}, {:.9g}, 51)".format(*_example_ends(problem, inner)),
        f"sol = solve({start}, x{times * (not problem.options.steady)}{inputs})",
    ]


def _starts_at_the_centre(problem: Problem) -> bool:
    """Whether each left condition is symmetry, by name or as a gradient that vanishes."""
    left = [condition for condition in problem.conditions if condition.side == "left"]
    return bool(left) and all(c.residual.xreplace({c.field.d(1): sympy.S.Zero}) == 0 for c in left)


def _example_ends(problem: Problem, inner: int) -> tuple[float, float]:
    """A moving end must be where the example's values put it at the start."""
    defaults = {name: item.default for name, item in problem.inputs.items()}

    def number(expr: sympy.Expr) -> sympy.Expr:
        if expr == TIME:
            return sympy.S.Zero
        if not (expr.is_Symbol or isinstance(expr, Call)):
            return expr.func(*map(number, expr.args)) if expr.args else expr
        default = defaults.get(expr.input_name if isinstance(expr, Call) else expr.name)
        if isinstance(default, Table):
            return sympy.Float(default.values[0])
        return sympy.S.One if default is None else number(default)

    values = {side: number(place) for side, place in problem.moving.items()}
    ends = {side: float(value) for side, value in values.items() if value.is_real}
    left = ends.get("left", inner if not ends else 0 if ends.get("right", 1) > 0 else -1)
    return left, ends.get("right", left + 1)


def _command(problem: Problem, origin: str | None) -> list[str]:
    options = problem.options
    plain = {name: tuple(map(plain_text, getattr(options, name))) for name in LISTS}
    words = replace(options, **plain).flags()  # type: ignore[arg-type]
    lines = [" ".join(["fdgen generate", *([shlex.quote(origin)] if origin else [])])]
    for argument in shlex.join(words).replace(" --", "\n--").split("\n"):
        if len(lines[-1]) + len(argument) < 92:
            lines[-1] += f" {argument}"
        else:
            lines[-1] += " \\"
            lines.append(f"    {argument}")
    # A line too long even so breaks inside its quotes, where the shell keeps reading.
    wrapper = textwrap.TextWrapper(
        98, "    ", " " * 12, break_on_hyphens=False, break_long_words=False
    )
    return [part for line in lines for part in wrapper.wrap(line)]


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, 96, break_on_hyphens=False)


def _indented(lines: Sequence[str]) -> list[str]:
    wrapper = textwrap.TextWrapper(96, "    ", " " * 12, break_on_hyphens=False)
    return [part for line in lines for part in wrapper.wrap(line)]

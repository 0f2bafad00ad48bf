"""A manufactured problem as source text, for a solver in another language."""

import keyword
import re
import shlex
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
import sympy
from sympy import Expr

from fdgen.errors import InputError, suggestion
from fdgen.problem.build import build_problem
from fdgen.problem.evaluate import evaluate
from fdgen.problem.grammar import parse, plain_text
from fdgen.problem.model import SIDES, Condition
from fdgen.problem.symbols import TIME, Magnitude, Where, call
from fdgen.studies.case import Case, subject
from fdgen.studies.formula import EXTRAPOLATION
from fdgen.studies.printers import printed
from fdgen.studies.setting import Setting
from fdgen.templating import environment

SUFFIXES = {"c": (".c", ".h"), "fortran": (".f90",), "matlab": (".m",), "python": (".py",)}
_PREFIXES = {"c": "mms_", "fortran": "mms_"}  # these two share their names with the user's program
# What an exported file itself uses, and the words of its languages that could name a field.
_RESERVED = (
    "np special choose value manufactured m pow fabs fmax fmin merge abs max min exp log sqrt sin "
    "cos tan auto break case catch char const default do double else end enum float for function "
    "global goto if int long short signed static switch try union void while"
)


@dataclass(frozen=True)
class _Quantity:
    """A function to export, or without arguments a constant."""

    name: str
    meaning: str
    arguments: tuple[sympy.Symbol, ...]
    formula: Expr


@dataclass(frozen=True)
class Definition:
    """A quantity in the words of one language."""

    name: str
    meaning: str
    arguments: list[str]
    steps: list[tuple[str, str]]  # a local name and its value
    result: str


def language_of(export: object) -> str:
    word = str(export).strip().lower()
    if word not in SUFFIXES:
        raise InputError(f"cannot export to '{export}'. {suggestion(word, SUFFIXES)}")
    return word


def exported(case: Case, language: str) -> str:
    prefix, taken = _PREFIXES.get(language, ""), set(_RESERVED.split())
    quantities = [
        part
        for quantity in _quantities(case)
        for part in _finite_at_the_ends(
            replace(quantity, name=_unused(prefix + quantity.name, taken)), case.setting, taken
        )
    ]
    definitions = [_defined(quantity, language, set(taken)) for quantity in quantities]
    template = environment().get_template(f"export/{language}.j2")
    return template.render(
        header=list(_header(case)),
        constants=[definition for definition in definitions if not definition.arguments],
        functions=[definition for definition in definitions if definition.arguments],
        has_erf=any(q.formula.has(sympy.erf, sympy.erfc) for q in quantities),
        has_where=any(q.formula.has(Where) for q in quantities),
        continued=_continued,
    )


def _quantities(case: Case) -> Iterator[_Quantity]:
    """The data goes by its role, so that one solver can be linked with many exports."""
    setting, problem = case.setting, case.setting.problem
    times = (TIME,) * (not problem.options.steady)
    spans = [
        ("x_left", "the left end", setting.domain[0]),
        ("x_right", "the right end", setting.domain[1]),
    ]
    spans += [
        ("t_start", "the first time", setting.start),
        ("t_end", "the last time", setting.end),
    ] * len(times)
    for name, meaning, value in spans:
        yield _Quantity(name, meaning, (), sympy.Float(value))
    for unknown, exact in case.solution.items():
        is_field = unknown in problem.fields
        suffix = f"_{unknown}" * (len(problem.fields) > 1 or not is_field)
        arguments = (problem.space,) * is_field + times
        yield _Quantity(f"exact{suffix}", f"the exact {unknown}", arguments, exact)
        data = [datum for datum in case.data if subject(datum.owner) == unknown]
        if all(isinstance(datum.owner, Condition) for datum in data):
            yield _Quantity(f"source{suffix}", "none is needed", arguments, sympy.S.Zero)
        for datum in data:
            meaning = f"{datum.input} in {datum.place}"
            if isinstance(owner := datum.owner, Condition):
                formula = _at_end(datum.formula, setting, owner.side)
                yield _Quantity(owner.side + suffix, meaning, times, formula)
            else:
                yield _Quantity(f"source{suffix}", meaning, arguments, datum.formula)
    carriers = {datum.input.name for datum in case.data}
    for name, item in problem.inputs.items():
        if name not in carriers:
            value = setting.numeric(setting.values[name])
            yield _Quantity(name, f"the input {item}", item.arguments, value)


def _approach(formula: Expr, setting: Setting, end: float) -> Expr:
    """The limit of a 0/0 at an end, as `Formula` takes it."""
    gap = 1e-3 * (sum(setting.domain) - 2 * end)
    places = ((end + k * gap, weight) for k, weight in enumerate(EXTRAPOLATION, start=1))
    return sympy.Add(
        *(w * formula.xreplace({setting.problem.space: sympy.Float(at)}) for at, w in places)
    )


def _is_singular(formula: Expr, setting: Setting, end: float) -> bool:
    at = {setting.problem.space: np.array(end), TIME: np.linspace(setting.start, setting.end, 5)}
    return not np.isfinite(evaluate(formula, at)).all()


def _at_end(formula: Expr, setting: Setting, side: str) -> Expr:
    end = setting.domain[SIDES.index(side)]
    if side not in setting.problem.moving and _is_singular(formula, setting, end):
        return _approach(formula, setting, end)
    return formula.xreplace({setting.problem.space: setting.ends[SIDES.index(side)]})


def _finite_at_the_ends(whole: _Quantity, setting: Setting, taken: set[str]) -> Iterator[_Quantity]:
    """Split off a formula that is 0/0 at an end, as u_r/r at a centre, and avoid it there."""
    x = setting.problem.space
    is_field = whole.arguments in ((x,), (x, TIME))
    ends = [end for end in setting.domain if is_field and _is_singular(whole.formula, setting, end)]
    if not ends:
        yield whole
        return
    name = _unused(f"{whole.name}_inside", taken)
    yield replace(whole, name=name, meaning=f"{whole.name} away from the ends")
    distances = {end: Magnitude(x - end) for end in ends}
    close, place = 1e-9 * setting.length, x
    for distance in distances.values():
        place = Where(distance, close, sum(setting.domain) / 2, place)
    formula = call(name, place, *whole.arguments[1:])
    for end, distance in distances.items():
        formula = Where(
            distance, close, _approach(call(name, *whole.arguments), setting, end), formula
        )
    yield replace(whole, formula=formula)


def _unused(wanted: str, taken: set[str]) -> str:
    """Fortran makes no difference between T and t."""
    stem = re.sub(r"\W", "_", wanted, flags=re.ASCII)[:50]
    while stem.lower() in taken or keyword.iskeyword(stem):
        stem += "_"
    taken.add(stem.lower())
    return stem


def _defined(quantity: _Quantity, language: str, taken: set[str]) -> Definition:
    in_order = sorted(quantity.arguments, key=lambda argument: argument != TIME)
    names = {argument: sympy.Symbol(_unused(argument.name, taken)) for argument in in_order}
    spare = (sympy.Symbol(_unused(f"w{k}", taken)) for k in count(1))
    steps, (result,) = sympy.cse(quantity.formula.xreplace(names), spare, order="none")
    text = printed(result, language)
    # This keeps the shape of an array, and a compiler from warning of an idle argument.
    text += "".join(f" + 0*{names[a]}" for a in quantity.arguments if not quantity.formula.has(a))
    return Definition(
        quantity.name,
        quantity.meaning,
        [names[argument].name for argument in quantity.arguments],
        [(name.name, printed(value, language)) for name, value in steps],
        text,
    )


def _continued(line: str, mark: str, indent: int) -> str:
    """Break a long line between its operands, and end each part but the last with `mark`."""
    spaced = re.sub(r"(?<=[\w)])\*(?=[\w(])", "\t*", line)
    parts = textwrap.wrap(
        spaced,
        90,
        expand_tabs=False,
        replace_whitespace=False,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return f"{mark}\n{' ' * indent}".join(parts).replace("\t", "")


def _header(case: Case) -> Iterator[str]:
    setting = case.setting
    problem = build_problem(case.options())
    yield "A problem with a known solution, made by fdgen study for testing a solver."
    yield ""
    yield from (f"    {plain_text(equation.text)}" for equation in problem.equations)
    yield from (f"    {c.side + ':':7}{plain_text(c.text)}" for c in problem.conditions)
    yield from (f"    {plain_text(scalar.text)}" for scalar in problem.scalars)
    yield from (f"    the {side} end is at {place}" for side, place in problem.moving.items())
    if problem.periodic:
        yield "    periodic ends"
    yield ""
    if any(f"{u}_n" in c.text for u in problem.fields for c in problem.conditions):
        u = problem.fields[0]
        yield f"{u}_n points outward: it is -{u.d(1)} on the left and {u.d(1)} on the right."
    if setting.smoothed:
        yield f"Smooth data takes the place of {', '.join(setting.smoothed)}."
    if problem.options.steady:
        yield "Find the steady state on three or more ever finer grids."
    else:
        yield "Start from the exact solution at t_start, and solve to t_end on three or more grids."
        yield "Shorten the step with the spacing, so that the error in time falls as fast."
    columns = ", ".join(map(str, (problem.space, *problem.fields)))
    yield f"Save each last profile in the columns {columns}, with all digits. Then grade them:"
    yield ""
    yield f"    {shlex.join(_grading_command(case))}"


def _grading_command(case: Case) -> Sequence[str]:
    setting = case.setting
    options = setting.problem.options
    words = ["fdgen", "study", *map(plain_text, options.flags())]
    if "--theta" in words:  # the user's solver has its own way through time
        del words[(place := words.index("--theta")) : place + 2]
    exact = [printed(formula, "fdgen") for formula in case.solution.values()]
    try:
        for text in exact:
            parse(text, "the exact solution")
    except InputError:  # too long to type, so the profiles are graded against each other
        exact = []
    words += [word for text in exact for word in ("--exact", text)]
    words += ["--set", f"t_span=[{setting.start!r}, {setting.end!r}]"] * (
        bool(exact) and not options.steady
    )
    return [*words, "--results", "coarse.txt", "medium.txt", "fine.txt"]

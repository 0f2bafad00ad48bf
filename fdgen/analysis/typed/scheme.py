"""A scheme that the user types, read into weights on nodal values and a source."""

import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace

import sympy
from sympy import Expr

from fdgen.analysis.typed.families import Family, with_ratios_freed, with_spacing_freed
from fdgen.analysis.typed.markup import SECOND_DIFFERENCE, bare, clauses
from fdgen.analysis.typed.names import THETA, Reading, readings
from fdgen.analysis.typed.places import (
    EXAMPLE,
    Indexing,
    indexings,
    located,
    unknown_of,
    with_indices,
)
from fdgen.analysis.typed.spelling import Spelling
from fdgen.analysis.typed.target import PERIODIC, Target, read_target
from fdgen.analysis.typed.values import Settings, read_settings
from fdgen.analysis.typed.weights import Weights, time_moment, weights_of
from fdgen.discretise.rows import DT, DX
from fdgen.errors import InputError, suggestion
from fdgen.problem.grammar import Parsed, parse
from fdgen.problem.model import Side
from fdgen.problem.symbols import (
    TIME,
    Call,
    Jet,
    Larger,
    Magnitude,
    Partial,
    Smaller,
    Where,
    call,
)

_MOST_ROW_READINGS = 8
_CENTRED = re.compile(r"(\w+)\[([^\]]*)\+1([^\]]*)\]-\1\[\2-1\3\]")


@dataclass(frozen=True)
class TypedScheme:
    """`sum(weight * node) + source = 0`, meant for `target`, and how it was read."""

    target: Target
    weights: Weights
    source: Expr
    indexing: Indexing
    meanings: Mapping[Expr, Expr]  # what its names were taken for
    misfit: int = 0
    question: str | None = None  # to be asked, rather than call the scheme inconsistent
    typed_numbers: Mapping[Expr, Expr] | None = None  # that stood for the ratios or for dx
    text: str = ""  # in our own spelling
    numbers: Mapping[Expr, Expr] | None = None  # given for dx, dt and the ratios
    constants: Mapping[Expr, Expr] | None = None  # given for the rest, and already put in

    @property
    def field(self) -> Jet:
        return self.target.field

    @property
    def rate(self) -> Expr:
        return self.target.rate

    @property
    def strangers(self) -> list[str]:
        """The names that the PDE does not have."""
        known = _names(self.rate, self.target.condition) | {"dx", "dt", "t", THETA.name}
        return sorted(_names(*self.weights.values(), self.source) - known - {self.field.space.name})

    @property
    def names(self) -> frozenset[str]:
        return frozenset({*_names(self.rate), *self.strangers, self.field.name})


def _names(*exprs: Expr) -> set[str]:
    whole = sympy.Tuple(*exprs)
    return {s.name for s in whole.free_symbols} | {c.input_name for c in whole.atoms(Call)}


def read_schemes(
    text: str,
    pde: str,
    values: Mapping[str, object],
    time_index: str | None = None,
    end: Side | None = None,
    condition: str | None = None,
) -> list[TypedScheme]:
    """One reading of an interior scheme, or the likelier ones of a boundary row."""
    target = read_target(pde, end, condition)
    equation, definitions = clauses(text, target.constants)
    spelling = Spelling(target.constants, target.functions, (target.field.space.name, "t"))
    spelling.learn(equation, is_latex="\\" in text)
    written = spelling.written(equation)
    parsed = _parsed(written, text)
    settings = read_settings(
        values, definitions, lambda part: spelling.written(bare(part, target.constants))
    )

    residual = settings.defined(parsed.left - parsed.right)
    residual, steps = with_indices(residual, parsed.left, target.field.space)
    name = unknown_of(residual, target.field.name, target.functions)
    own = target.field.name
    # U, v and w are the usual names for an approximation to u.
    is_alias = name.lower() == own or (own == "u" and name in ("v", "w"))
    if name != own and not target.is_named and (not is_alias or name in _names(target.rate)):
        raise InputError(
            f"the pde is for {own}, but the scheme holds no {own}[i,n]. Use one name in both."
        )
    target = target.renamed(name)

    schemes: list[TypedScheme] = []
    failures = []
    for letters in indexings(residual, name, spelling.raised, time_index, end is not None):
        indexing = Indexing(*letters, end, condition == PERIODIC)
        try:
            schemes += _read(residual.xreplace(steps), target, indexing, settings, steps, written)
        except InputError as error:
            failures.append(error)
    if not schemes:
        raise failures[0]
    schemes = schemes if end and condition != PERIODIC else [_likeliest(schemes, spelling.raised)]
    if spelling.quotients:
        question = (
            f"where does a denominator end? It was read as '{spelling.quotients[0]}', "
            "and the scheme does not fit the pde then. Put brackets around each denominator."
        )
        schemes = [replace(scheme, question=question) for scheme in schemes]
    return [_with_values(s, settings, {*parsed.names}) for s in schemes]


def _parsed(written: str, text: str) -> Parsed:
    # Where nothing was rewritten, a syntax error can point into the user's own text.
    is_same = written == re.sub(r"\s", "", text)
    what = "the scheme" if is_same else "the scheme (as it was read)"
    parsed = parse(text if is_same else written, what, indexed=True)
    if parsed.right is None:
        raise InputError(f"the scheme needs an '=' between its two sides, as in {EXAMPLE}.")
    if sympy.Tuple(parsed.left, parsed.right).has(Partial, Where):
        raise InputError("a scheme holds nodal values only, with no (...)_x and no where(...).")
    return parsed


def _likeliest(schemes: list[TypedScheme], raised: set[str]) -> TypedScheme:
    # A superscript counts time unless that is impossible, or swapped steps would pass as right.
    if raised == {schemes[0].indexing.time} and time_moment(schemes[0].weights) != 0:
        return schemes[0]
    best, *others = sorted(schemes, key=lambda scheme: scheme.misfit)
    letters = best.indexing.space, best.indexing.time
    if others and others[0].misfit == best.misfit and not {*letters} & {"i", "n", "t"}:
        raise InputError(
            f"which of the indices {letters[0]} and {letters[1]} counts time? Say so, as in "
            f"--time-index {letters[1]}, or write the level as a superscript."
        )
    return best


def _read(
    residual: Expr,
    target: Target,
    indexing: Indexing,
    settings: Settings,
    steps: dict[Expr, Expr],
    text: str,
) -> list[TypedScheme]:
    """The scheme, with one choice of the letter that counts time."""
    field, at_end = target.field, bool(indexing.end) and not indexing.periodic
    target = target.varying_as(residual, indexing.time)
    residual, renamed = _located(residual, target, indexing)
    # With these, max(c, 0) and min(c, 0) are analysed for either sign, as abs(c) is.
    residual = residual.replace(Larger, lambda a, b: (a + b + Magnitude(a - b)) / 2)
    residual = residual.replace(Smaller, lambda a, b: (a + b - Magnitude(a - b)) / 2)
    weights, source = weights_of(residual, field, at_end)
    plain = {s for s in residual.free_symbols if type(s) is sympy.Symbol} - {DX, DT, TIME}
    strangers = sorted((s for s in plain if s.name not in target.constants), key=str)
    meanings = {**steps, **settings.definitions, **renamed}

    found = readings(weights, source, target, strangers, settings.numbers, at_end)
    if family := None if at_end else _family(weights, source, found[0], target, text):
        weights, source, meanings = family.weights, family.source, meanings | found[0].steps
        strangers = [name for name in strangers if name not in found[0].steps]
        found = readings(weights, source, target, strangers, settings.numbers, at_end)
    typed = family.numbers if family else {}

    def scheme_of(reading: Reading) -> TypedScheme:
        taken = reading.meanings
        known = {node: weight.xreplace(taken) for node, weight in weights.items()}
        misfit = reading.misfit if at_end or time_moment(known) != 0 else sys.maxsize
        question = (
            None if at_end else _about_steps(known, source, bool(typed), text)
        ) or reading.question
        names = {**{name: meaning.xreplace(taken) for name, meaning in meanings.items()}, **taken}
        return TypedScheme(
            reading.target,
            known,
            source.xreplace(taken),
            indexing,
            names,
            misfit,
            question,
            typed,
            text,
        )

    return [scheme_of(reading) for reading in found[: _MOST_ROW_READINGS if at_end else 1]]


def _located(residual: Expr, target: Target, indexing: Indexing) -> tuple[Expr, dict[Expr, Expr]]:
    """Place the values, and give the functions of the PDE to those that the scheme names anew."""
    field, space = target.field, target.field.space
    meanings = {name: call(name, *applied.args) for name, applied in target.functions.items()}
    meanings |= {name: sympy.Symbol(name) for name in target.constants}
    if target.is_named:
        meanings.setdefault("f", call("f", space, TIME))
    meanings |= {"dx": DX, "dt": DT, "t": TIME, space.name: space}
    meanings.setdefault(f"d{space.name}", DX)
    residual = located(residual, field, meanings, indexing)
    letters = {indexing.space, indexing.time} - {"k", None}
    for name in (field.name, *letters, *(field.d(*d).name for d in ((1, 0), (2, 0), (0, 1)))):
        if residual.has(sympy.Symbol(name)) and name not in target.constants:
            raise InputError(
                f"'{name}' stands alone in the scheme. Write nodal values as {field}[i,n], "
                f"the node's place as {space} and its time as t."
            )
    renamed: dict[Expr, Expr] = {}
    for applied in sympy.ordered(residual.atoms(Call)):
        own = call(applied.input_name, *applied.args)
        absent = [
            meanings[name]
            for name, other in target.functions.items()
            if name not in _names(residual) and len(other.args) == len(applied.args)
        ]
        if applied.input_name not in meanings and len(absent) == 1:
            residual = residual.replace(own.func, absent[0].func)
            renamed[sympy.Symbol(applied.input_name)] = absent[0]
    return residual, renamed


def _family(
    weights: Weights, source: Expr, reading: Reading, target: Target, text: str
) -> Family | None:
    """Where numbers stand for the ratios or for dx, the scheme with those put back."""
    as_read = sympy.Tuple(*weights.values()).xreplace(reading.meanings)
    if as_read.has(DT) and as_read.has(DX):
        return None
    weights = {node: weight.xreplace(reading.steps) for node, weight in weights.items()}
    source, is_centred = source.xreplace(reading.steps), bool(_CENTRED.search(text))
    if sympy.Tuple(*weights.values()).has(DT):
        return with_spacing_freed(weights, source, reading.target, is_centred)
    return with_ratios_freed(weights, source, target, is_centred)


def _about_steps(weights: Weights, source: Expr, was_freed: bool, text: str) -> str | None:
    """A step that was typed as a number cannot be told from any other number."""
    everything = sympy.Tuple(*weights.values())
    if SECOND_DIFFERENCE in text and not everything.has(DX):
        return "is the second difference divided by dx^2? It was read as undivided. Write it so."
    has_number = any(abs(n) > 4 or n.q > 4 for n in everything.atoms(sympy.Rational))
    if (was_freed and source != 0) or (has_number and not everything.has(DX)):
        return (
            "is one of the numbers in the scheme a step? Write dx and dt by name, and give their "
            "values as in --set dx=0.05."
        )
    return None


def _with_values(scheme: TypedScheme, settings: Settings, typed: set[str]) -> TypedScheme:
    """Put in the numbers for constants. Those for steps and ratios wait for the stability."""
    target = scheme.target
    held = _names(*scheme.weights.values(), scheme.source, target.rate, target.condition)
    held -= {"t", *(jet.name for jet in target.rate.atoms(Jet)), target.field.space.name}
    meanings = {name.name: meaning for name, meaning in scheme.meanings.items()}
    meanings |= {"dx": DX, "dt": DT}
    known = sorted({*held, *meanings})
    constants, numbers = {}, {}
    for name in (*settings.numbers, *(symbol.name for symbol in settings.definitions)):
        if name not in (known if name in settings.numbers else {*typed, *settings.used}):
            raise InputError(f"the scheme and the pde have no '{name}'. {suggestion(name, known)}")
    for name, value in settings.numbers.items():
        meaning = meanings.get(name, sympy.Symbol(name))
        if meaning.has(DX, DT):
            numbers[meaning] = value
        else:
            constants[meaning] = value

    def filled(expr: Expr) -> Expr:
        values = {c: v for c in expr.atoms(Call) if (v := settings.numbers.get(c.input_name))}
        result = expr.xreplace({**constants, **values})
        if result.has(sympy.zoo, sympy.nan, sympy.I):
            raise InputError("with these values a weight is infinite or not real. Change them.")
        return result

    weights: Weights = {node: filled(weight) for node, weight in scheme.weights.items()}
    if constants:
        whole = sympy.Add(*(weight * node for node, weight in weights.items()))
        weights, _ = weights_of(whole, scheme.field, scheme.indexing.end is not None)
    for meaning, value in (scheme.typed_numbers or {}).items():
        if numbers.setdefault(meaning, value) != value:
            raise InputError(f"the numbers disagree: the text has {meaning} = {value}. Remove one.")
    return replace(
        scheme,
        target=replace(target, rate=filled(target.rate), condition=filled(target.condition)),
        weights=weights,
        source=filled(scheme.source),
        numbers={filled(meaning): value for meaning, value in numbers.items()},
        constants=constants,
    )

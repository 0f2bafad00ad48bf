"""Text to SymPy through a small grammar. Nothing that a user types is ever evaluated."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache
from typing import Any

import lark
import sympy
from sympy import Expr

from fdgen.errors import InputError
from fdgen.problem import functions
from fdgen.problem.symbols import Partial

MAX_LENGTH = 2000
MAX_NESTING = 20

_GRAMMAR = r"""
start: sum ("=" sum)?
?sum: product | sum "+" product -> add | sum "-" product -> subtract
?product: signed | product "*" signed -> multiply | product "/" signed -> divide
?signed: power | "-" signed -> negate | "+" signed
?power: raised | raised ("^" | "**") signed
?raised: atom | atom SUPERSCRIPT -> superscript
?atom: NUMBER -> number
     | NAME -> name
     | NAME "(" either ("," either)* ")" -> call
     | NAME "[" sum ("," sum)* "]" -> index
     | "(" either ")"
     | "(" either ")" SUBSCRIPT -> partial
?either: both | either _OR both
?both: test | both _AND test
?test: sum | sum (COMPARISON sum)+ -> compare
_OR.2: "|" | /or\b/
_AND.2: "&" | /and\b/
COMPARISON: /<=|>=|==|!=|[<>≤≥≠]/
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?/
NAME: /[A-Za-zα-ωΑ-Ωµϑϕϵϱϰ][A-Za-z0-9_α-ωΑ-Ωµϑϕϵϱϰ₀-₉]*/ | "√"
SUBSCRIPT: /_[A-Za-zα-ω]+/
SUPERSCRIPT: /[⁺⁻]?[⁰¹²³⁴-⁹]+/
%ignore /[\s\u200b\ufeff]+/
"""
# One character for one, so that an error still points at the right column.
_TYPOGRAPHY = str.maketrans("−–—‐‑×·⋅∙∗÷∕＝\n\r\t", "-----*****//=   ")
_QUOTIENT = re.compile(r"(?<!\w)[d∂](\^?2)? ?([A-Za-z]+) ?/ ?[d∂]([a-z])(?(1)\^?2)(?!\w)")


@dataclass(frozen=True)
class Parsed:
    """An equation, or a formula when `right` is None, and its names in order of appearance."""

    left: Expr
    right: Expr | None
    names: tuple[str, ...]


def parse(text: str, what: str, *, indexed: bool = False) -> Parsed:
    """Parse `text`; `what` names it in messages. `u[i,n]` is allowed only when `indexed`."""
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"{what} has {len(text)} characters, past the limit of {MAX_LENGTH}. "
            "Give parts of it names, and pass those as inputs."
        )
    text = text.translate(_TYPOGRAPHY)
    builder = _Builder(indexed)
    try:
        _check_nesting(text)
        sides = builder.transform(_parser().parse(text))
    except lark.UnexpectedInput as error:
        raise InputError(_syntax_message(text, what, error)) from None
    except lark.exceptions.VisitError as error:
        if not isinstance(error.orig_exc, InputError):
            raise
        raise InputError(f"in {what}: {error.orig_exc}") from None
    except InputError as error:
        raise InputError(f"in {what}: {error}") from None
    names = tuple(dict.fromkeys(name for _, name in sorted(builder.names)))
    return Parsed(sides[0], sides[1] if len(sides) == 2 else None, names)


def parse_formula(text: str, what: str) -> Expr:
    parsed = parse(text, what)
    if parsed.right is not None:
        raise InputError(f"{what} must be a formula, not an equation. Give its right side only.")
    return parsed.left


def refuse_quotients(text: str) -> None:
    """du/dt = d2u/dx2 would parse, as a relation between four inputs."""

    def subscripted(match: re.Match[str]) -> str:
        return f"{match[2]}_{match[3] * (2 if match[1] else 1)}"

    text = text.replace("²", "^2")
    meant = _QUOTIENT.sub(subscripted, text)
    for _, field, _ in _QUOTIENT.findall(text):
        derivatives = rf"\b{field}_t\b", rf"\b{field}_(?!t\b)"
        if all(re.search(d, meant) for d in derivatives) and not all(
            re.search(d, text) for d in derivatives
        ):
            shown = " = ".join(" ".join(side.split()) for side in meant.split("="))
            raise InputError(
                f"derivatives are written with subscripts, as in u_t, u_xx or (k*u_x)_x. "
                f"Did you mean {shown[:200]!r}?"
            )


def plain_name(name: str) -> str:
    """Spell Greek letters out, so that σ and sigma are one input."""
    name = unicodedata.normalize("NFKC", name)
    special = {"√": "sqrt", "Δx": "dx", "Δt": "dt"}
    return special.get(name) or re.sub("[α-ωΑ-Ω]", lambda match: _spelt(match[0]), name)


def plain_text(text: str) -> str:
    """Text that has parsed, in ASCII and with the same meaning."""
    text = re.sub("[⁺⁻]?[⁰¹²³⁴-⁹]+", lambda match: f"^{match[0]}", text)
    text = text.replace("√", "sqrt").replace("Δx", "dx").replace("Δt", "dt")
    text = plain_name(re.sub("[\u200b\ufeff]", " ", text)).translate(_TYPOGRAPHY)
    return " ".join(text.replace("≤", "<=").replace("≥", ">=").replace("≠", "!=").split())


def _spelt(letter: str) -> str:
    word = unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    return word.capitalize() if letter.isupper() else word


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, parser="lalr")


def _check_nesting(text: str) -> None:
    depth = 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        if depth > MAX_NESTING:
            raise InputError(f"brackets nest more than {MAX_NESTING} deep. Simplify the formula.")


def _syntax_message(text: str, what: str, error: Any) -> str:
    token = getattr(error, "token", None)
    if token is not None and token.type == "$END":
        position = len(text.rstrip())
        cause = "a bracket is not closed" if text.count("(") > text.count(")") else "it ends early"
    else:
        position = error.pos_in_stream
        cause = f"{str(token or text[position])!r} is not expected here"
        follows_value = re.search(r"[\w).]\s*$", text[:position])
        if follows_value and token is not None and token.type in ("NAME", "NUMBER", "LPAR"):
            cause += "; write * for a product"
        elif text[position] in "∂'":
            cause += "; write derivatives as u_t, u_xx or (k*u_x)_x"
    start = max(0, position - 60)
    shown = "".join(c if c.isprintable() else " " for c in text[start : position + 30])
    pointer = " " * (position - start) + "^"
    return f"syntax error in {what} at column {position + 1}: {cause}.\n  {shown}\n  {pointer}"


@lark.v_args(inline=True)
class _Builder(lark.visitors.Transformer_NonRecursive):
    """Builds SymPy objects from the parse tree, one rule a method."""

    def __init__(self, indexed: bool) -> None:
        super().__init__()
        self.indexed = indexed
        self.names: list[tuple[int, str]] = []

    def _note(self, token: lark.Token) -> str:
        self.names.append((token.start_pos or 0, plain_name(token)))
        return self.names[-1][1]

    def start(self, *sides: Any) -> list[Expr]:
        return [functions.checked(side) for side in functions.values(*sides)]

    def add(self, a: Any, b: Any) -> Expr:
        return sympy.Add(*functions.values(a, b))

    def subtract(self, a: Any, b: Any) -> Expr:
        return self.add(a, self.negate(b))

    def multiply(self, a: Any, b: Any) -> Expr:
        return sympy.Mul(*functions.values(a, b))

    def divide(self, a: Any, b: Any) -> Expr:
        return self.multiply(a, self.power(b, sympy.S.NegativeOne))

    def negate(self, a: Any) -> Expr:
        return self.multiply(sympy.S.NegativeOne, a)

    def power(self, base: Any, exponent: Any) -> Expr:
        return functions.power(*functions.values(base, exponent))

    def superscript(self, base: Any, digits: lark.Token) -> Expr:
        text = unicodedata.normalize("NFKC", digits).replace("−", "-")
        return self.power(base, functions.number(text))

    def number(self, token: lark.Token) -> Expr:
        return functions.number(token)

    def name(self, token: lark.Token) -> Expr:
        return functions.constant(self._note(token))

    def call(self, token: lark.Token, *args: Any) -> Expr:
        return functions.apply(self._note(token), args)

    def index(self, token: lark.Token, *indices: Any) -> Expr:
        if not self.indexed:
            raise InputError(f"write {token}(...) with round brackets.")
        return sympy.IndexedBase(self._note(token))[functions.values(*indices)]

    def partial(self, inner: Any, subscript: lark.Token) -> Expr:
        (result,) = functions.values(inner)
        if len(subscript) > 3:
            raise InputError(f"(...){subscript} is of too high an order; the limit is two.")
        for letter in subscript[1:]:
            result = Partial(result, sympy.Symbol(plain_name(letter)))
        return result

    def compare(self, *chain: Any) -> functions.Test:
        return functions.comparison(functions.values(*chain[::2]), chain[1::2])

    def both(self, a: Any, b: Any) -> functions.Test:
        return functions.both(a, b)

    def either(self, a: Any, b: Any) -> functions.Test:
        return functions.either(a, b)

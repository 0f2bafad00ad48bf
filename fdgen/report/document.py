"""A report as data, which the text, LaTeX and HTML renderers each lay out in their own way."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import sympy
from sympy import Expr


@dataclass(frozen=True)
class Formula:
    """Expressions and operators in a fixed order. The operators are those of `Notation`."""

    parts: tuple[Expr | str, ...]


def formula(*parts: Expr | str) -> Formula:
    return Formula(parts)


def in_order(terms: Iterable[tuple[Expr, Expr]]) -> list[Expr | str]:
    """The parts of a sum of (coefficient, symbol) pairs, which SymPy would reorder."""
    parts: list[Expr | str] = []
    for coefficient, symbol in terms:
        if coefficient == 0:
            continue
        signs = [term.could_extract_minus_sign() for term in sympy.Add.make_args(coefficient)]
        size = -coefficient if all(signs) else coefficient
        parts += ["-" if all(signs) else "+", size * symbol]
    return (parts[1:] if parts[0] == "+" else parts) if parts else [sympy.S.Zero]


@dataclass(frozen=True)
class Code:
    """A command or an option, set in a fixed-width face."""

    text: str


Inline: TypeAlias = str | Expr | Formula | Code


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    parts: tuple[Inline, ...]


def say(*parts: Inline) -> Paragraph:
    return Paragraph(parts)


@dataclass(frozen=True)
class Table:
    header: tuple[str, ...]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Matrix:
    name: Expr | Formula
    entries: sympy.ImmutableMatrix


Block = Heading | Paragraph | Formula | Table | Matrix


@dataclass(frozen=True)
class Document:
    title: str
    blocks: tuple[Block, ...]

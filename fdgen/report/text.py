"""A document for the terminal, with formulas much as they are typed."""

import textwrap
from collections.abc import Sequence

from sympy import Expr

from fdgen.report.document import Block, Code, Document, Formula, Heading, Matrix, Paragraph, Table
from fdgen.report.notation import Notation

_WIDTH = 88
_INDENT = "    "
_UNBROKEN_SPACE = "\0"


class _Text(Notation):
    stacks_fractions = False

    def name(self, stem: str, below: list[str], index: list[str]) -> str:
        return "_".join([stem, *below]) + (f"[{','.join(index)}]" if index else "")

    def number(self, digits: str) -> str:
        return digits

    def operator(self, sign: str, unary: bool = False) -> str:
        is_tight = unary or sign in ("(", ")", "[", "]", "...")
        return sign if is_tight else ", " if sign == "," else f" {sign} "

    def times(self) -> str:
        return "*"

    def over(self, top: str, bottom: str, compound: bool) -> str:
        return f"{top}/({bottom})" if compound else f"{top}/{bottom}"

    def raised(self, base: str, exponent: str, compound: bool) -> str:
        return f"{base}^({exponent})" if compound else f"{base}^{exponent}"

    def brackets(self, inside: str) -> str:
        return f"({inside})"

    def differentiated(self, inside: str, letter: str) -> str:
        return f"{inside}_{letter}"

    def primed(self, name: str, count: int) -> str:
        return name + "'" * count

    def applied(self, name: str, args: list[str]) -> str:
        return super().applied("abs" if name == "Abs" else name, args)

    def cases(self, branches: list[tuple[str, str | None]]) -> str:
        shown = (f"{value} if {test}" if test else f"{value} otherwise" for value, test in branches)
        return "{" + "; ".join(shown) + "}"


_NOTATION = _Text()


def as_text(math: Formula | Expr) -> str:
    return "".join(_NOTATION.pieces(math))


def render(document: Document) -> str:
    title = f"{document.title}\n{'=' * len(document.title)}"
    text, last = title, None
    for block in document.blocks:
        together = isinstance(block, Formula) and isinstance(last, Formula)
        text, last = text + ("\n" if together else "\n\n") + _block(block), block
    return text


def _block(block: Block) -> str:
    if isinstance(block, Heading):
        return f"{block.text}\n{'-' * len(block.text)}"
    if isinstance(block, Paragraph):
        return _paragraph(block)
    if isinstance(block, Table):
        return "\n".join(_INDENT + line.rstrip() for line in _columns([block.header, *block.rows]))
    if isinstance(block, Matrix):
        lines = _columns([[as_text(entry) for entry in row] for row in block.entries.tolist()], "^")
        label = f"{as_text(block.name)} = "
        return "\n".join(
            f"{_INDENT}{label if k == len(lines) // 2 else ' ' * len(label)}[ {line} ]"
            for k, line in enumerate(lines)
        )
    lines = [_INDENT]
    pieces = _NOTATION.pieces(block)
    is_long = len(_INDENT + "".join(pieces)) > _WIDTH
    for piece in pieces:
        other_side = is_long and piece.startswith(" = ") and len(lines[-1]) > _WIDTH // 3
        if (other_side or len(lines[-1] + piece) > _WIDTH) and lines[-1].strip():
            lines.append(2 * _INDENT + piece.lstrip())
        else:
            lines[-1] += piece
    return "\n".join(
        textwrap.fill(line, _WIDTH + 12, subsequent_indent=3 * _INDENT, break_long_words=False)
        for line in lines
    )


def _paragraph(paragraph: Paragraph) -> str:
    text = ""
    for part in paragraph.parts:
        if not isinstance(part, str):
            part = part.text if isinstance(part, Code) else as_text(part)
            part = part.replace(" ", _UNBROKEN_SPACE) if len(part) < _WIDTH // 2 else part
        text += part
    wrapped = textwrap.fill(text, _WIDTH, break_long_words=False, break_on_hyphens=False)
    return wrapped.replace(_UNBROKEN_SPACE, " ")


def _columns(rows: Sequence[Sequence[str]], align: str = "<") -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "   ".join(f"{cell:{align}{width}}" for cell, width in zip(row, widths, strict=True))
        for row in rows
    ]

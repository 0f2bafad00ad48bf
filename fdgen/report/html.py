"""A document as HTML with MathML, which needs no script and no network."""

import re
import unicodedata
from html import escape
from xml.etree import ElementTree

from fdgen.report.document import Block, Code, Document, Heading, Inline, Matrix, Paragraph, Table
from fdgen.report.notation import GREEK, Notation, scripts
from fdgen.templating import environment

_OPERATORS = {"~": "≈", "<=": "≤", ">=": "≥", "!=": "≠", "-": "−", "...": "⋯"}
# In ems: the width of a character, the room between columns, and the scale of a script.
_GLYPH, _CELL_PADDING, _SCRIPT = 0.68, 1.0, 0.75


def _greek(word: str) -> str:
    case = "CAPITAL" if word[0].isupper() else "SMALL"
    return unicodedata.lookup(f"GREEK {case} LETTER {word.upper().replace('LAMBDA', 'LAMDA')}")


_WORDS = {word: f"<mi>{_greek(word)}</mi>" for word in GREEK} | {
    "dx": '<mi mathvariant="normal">Δ</mi><mi>x</mi>',
    "dt": '<mi mathvariant="normal">Δ</mi><mi>t</mi>',
    "oo": "<mi>∞</mi>",
}


def _word(word: str) -> str:
    return _WORDS.get(word) or f"<mi>{escape(word)}</mi>"


def _script(part: str) -> str:
    """Indices and the letters of a derivative are variables; other words are upright."""
    if part == "EE" or not re.fullmatch(r"([a-zA-Z])\1*t*|[a-zA-Z]?[-+/0-9]*", part):
        return _word(part)
    return "".join(_word(c) if c.isalpha() else f"<mn>{_OPERATORS.get(c, c)}</mn>" for c in part)


def _tag(name: str, *children: str) -> str:
    return f"<{name}>{''.join(f'<mrow>{child}</mrow>' for child in children)}</{name}>"


def _fenced(opening: str, inside: str, closing: str) -> str:
    stretchy = ' stretchy="false"' * ("<mfrac>" not in inside and "<mtable" not in inside)
    return f"<mrow><mo{stretchy}>{opening}</mo>{inside}<mo{stretchy}>{closing}</mo></mrow>"


def _grid(rows: list[list[str]]) -> str:
    cells = ("".join(f"<mtd>{cell}</mtd>" for cell in row) for row in rows)
    return f"<mtable>{''.join(f'<mtr>{row}</mtr>' for row in cells)}</mtable>"


class _MathML(Notation):
    def name(self, stem: str, below: list[str], index: list[str]) -> str:
        sub, sup = ("<mo>,</mo>".join(map(_script, parts)) for parts in scripts(below, index))
        if not (sub or sup):
            return _word(stem)
        tag = "m" + "sub" * bool(sub) + "sup" * bool(sup)
        return _tag(tag, _word(stem), *filter(None, (sub, sup)))

    def number(self, digits: str) -> str:
        mantissa, _, exponent = digits.partition("e")
        power = _tag("msup", "<mn>10</mn>", _script(str(int(exponent or 0))))
        return f"<mn>{mantissa}</mn>" + (f"<mo>⋅</mo>{power}" if exponent else "")

    def operator(self, sign: str, unary: bool = False) -> str:
        if sign in ("and", "or"):
            return f"<mtext>&#160;{sign}&#160;</mtext>"
        if sign in ("(", ")", "[", "]"):
            return f'<mo stretchy="false">{sign}</mo>'
        form = "prefix" if unary else "infix"
        return f'<mo form="{form}">{escape(_OPERATORS.get(sign, sign))}</mo>'

    def times(self) -> str:
        return '<mspace width="0.17em"></mspace>'

    def over(self, top: str, bottom: str, compound: bool) -> str:
        return _tag("mfrac", top, bottom)

    def raised(self, base: str, exponent: str, compound: bool) -> str:
        return _tag("msup", self.brackets(base) if base.endswith("sup>") else base, exponent)

    def brackets(self, inside: str) -> str:
        return _fenced("(", inside, ")")

    def differentiated(self, inside: str, letter: str) -> str:
        return _tag("msub", inside, _word(letter))

    def primed(self, name: str, count: int) -> str:
        return name + f"<mn>{'′' * count}</mn>" if count else name

    def applied(self, name: str, args: list[str]) -> str:
        if name in ("sqrt", "Abs"):
            return _tag("msqrt", args[0]) if name == "sqrt" else _fenced("|", args[0], "|")
        return super().applied(name, args)

    def cases(self, branches: list[tuple[str, str | None]]) -> str:
        rows = [
            [value, f"<mtext>if&#160;</mtext>{test}" if test else "<mtext>otherwise</mtext>"]
            for value, test in branches
        ]
        return _fenced("{", _grid(rows), "")


_NOTATION = _MathML()


def page(title: str, body: str) -> str:
    """A whole, styled page. `title` is plain text, and `body` is HTML."""
    return environment().get_template("report/page.html.j2").render(title=title, body=body)


def fragment(title: str, body: str) -> str:
    """The same for a notebook. Its styles reach nothing outside it."""
    return environment().get_template("report/fragment.html.j2").render(title=title, body=body)


def body(document: Document) -> str:
    # Character references survive a terminal or a redirection in any encoding.
    return "\n".join(map(_block, document.blocks)).encode("ascii", "xmlcharrefreplace").decode()


def _block(block: Block) -> str:
    if isinstance(block, Heading):
        return f"<h2>{escape(block.text)}</h2>"
    if isinstance(block, Paragraph):
        return f"<p>{''.join(map(_inline, block.parts))}</p>"
    if isinstance(block, Table):
        header = "".join(f"<th>{escape(cell)}</th>" for cell in block.header)
        rows = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in block.rows)
        return f"<table><tr>{header}</tr>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"
    if isinstance(block, Matrix):
        return _matrix(block)
    # MathML does not break lines, so each piece is an element of its own.
    maths = "<wbr>".join(
        f'<math displaystyle="true">{piece}</math>' for piece in _NOTATION.pieces(block)
    )
    return f'<div class="formula">{maths}</div>'


def _matrix(block: Matrix) -> str:
    """The style sheet draws the brackets, and sets a wide matrix in smaller type."""
    rows = block.entries.tolist()
    cells = [["".join(_NOTATION.pieces(entry)) for entry in row] for row in rows]
    name = "".join(_NOTATION.pieces(block.name)) + _NOTATION.operator("=")
    columns = (max(map(_width, column)) + _CELL_PADDING for column in zip(*cells, strict=True))
    width = _width(name) + sum(columns) + _CELL_PADDING
    return (
        f'<div class="matrix" style="--ems: {width:.0f}"><div><math>{name}</math>'
        f'<span class="brackets"><math>{_grid(cells)}</math></span></div></div>'
    )


def _width(mathml: str) -> float:
    """A generous estimate, in ems."""

    def measured(element: ElementTree.Element) -> float:
        parts = [measured(child) for child in element]
        if element.tag == "mfrac":
            return _SCRIPT * max(parts) + _GLYPH / 2
        if element.tag in ("msub", "msup", "msubsup"):
            return parts[0] + _SCRIPT * max(parts[1:])
        if element.tag == "mtable":
            return max(parts)
        spaces = {"mo": _GLYPH, "mspace": _GLYPH / 3, "msqrt": 2 * _GLYPH}.get(element.tag, 0)
        return sum(parts) + spaces + _GLYPH * len(element.text or "")

    return measured(ElementTree.fromstring(f"<mrow>{mathml}</mrow>"))


def _inline(part: Inline) -> str:
    if isinstance(part, str):
        return escape(part)
    if isinstance(part, Code):
        return f"<code>{escape(part.text)}</code>"
    return "<wbr>".join(f"<math>{piece}</math>" for piece in _NOTATION.pieces(part))

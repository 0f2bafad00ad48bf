"""A document as LaTeX, which needs only amsmath and graphicx."""

import re

from fdgen.report.document import Block, Code, Document, Heading, Inline, Matrix, Paragraph, Table
from fdgen.report.notation import GREEK, Notation, scripts
from fdgen.templating import environment

_ESCAPES = {
    **{character: "\\" + character for character in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_OPERATORS = {
    "~": r"\approx",
    "<=": r"\le",
    ">=": r"\ge",
    "!=": r"\ne",
    "...": r"\cdots",
    "(": r"\bigl(",
    ")": r"\bigr)",
    ",": r",\;",
    "and": r"\text{ and }",
    "or": r"\text{ or }",
}
_WORDS = {"dx": r"\Delta x", "dt": r"\Delta t", "oo": r"\infty"} | {w: "\\" + w for w in GREEK}
# TeX cannot measure a box much wider than this many characters make it.
_LONGEST_BOX = 4000


def escaped(text: str) -> str:
    return "".join(_ESCAPES.get(c, c if c.isascii() and c.isprintable() else "?") for c in text)


def _word(word: str) -> str:
    if word in _WORDS:
        return _WORDS[word]
    return word if re.fullmatch(r"[a-zA-Z]", word) else rf"\mathrm{{{escaped(word)}}}"


def _script(part: str) -> str:
    """Indices and the letters of a derivative are variables; other words are upright."""
    return part if re.fullmatch(r"([a-zA-Z])\1*t*|[a-zA-Z]?[-+/0-9]*", part) else _word(part)


class _Latex(Notation):
    def name(self, stem: str, below: list[str], index: list[str]) -> str:
        text = "{" + _word(stem) + "}"
        for mark, parts in zip("_^", scripts(below, index), strict=True):
            text += f"{mark}{{{','.join(map(_script, parts))}}}" if parts else ""
        return text

    def number(self, digits: str) -> str:
        mantissa, _, exponent = digits.partition("e")
        return rf"{{{mantissa} \cdot 10^{{{int(exponent)}}}}}" if exponent else digits

    def operator(self, sign: str, unary: bool = False) -> str:
        return "{-}" if unary else f" {_OPERATORS.get(sign, sign)} "

    def times(self) -> str:
        return r"\,"

    def over(self, top: str, bottom: str, compound: bool) -> str:
        return rf"\frac{{{top}}}{{{bottom}}}"

    def raised(self, base: str, exponent: str, compound: bool) -> str:
        has_superscript = re.search(r"\^\{[^{}]*\}$", base)
        return f"{{{self.brackets(base) if has_superscript else base}}}^{{{exponent}}}"

    def brackets(self, inside: str) -> str:
        return rf"\mathopen{{}}\left({inside}\right)"

    def differentiated(self, inside: str, letter: str) -> str:
        return f"{inside}_{{{_word(letter)}}}"

    def primed(self, name: str, count: int) -> str:
        return name + "'" * count

    def applied(self, name: str, args: list[str]) -> str:
        if name in ("sqrt", "Abs"):
            return rf"\sqrt{{{args[0]}}}" if name == "sqrt" else rf"\left|{args[0]}\right|"
        return super().applied(name, args)

    def cases(self, branches: list[tuple[str, str | None]]) -> str:
        rows = (
            rf"{value} & \text{{if }} {test}" if test else rf"{value} & \text{{otherwise}}"
            for value, test in branches
        )
        return r"\begin{cases}" + r" \\ ".join(rows) + r"\end{cases}"


_NOTATION = _Latex()


def render(document: Document) -> str:
    template = environment().get_template("report/document.tex.j2")
    return template.render(title=escaped(document.title), body=body(document))


def body(document: Document) -> str:
    return "\n\n".join(map(_block, document.blocks))


def _block(block: Block) -> str:
    if isinstance(block, Heading):
        return rf"\section*{{{escaped(block.text)}}}"
    if isinstance(block, Paragraph):
        return "".join(map(_inline, block.parts))
    if isinstance(block, Table):
        header, *rows = (
            " & ".join(map(escaped, row)) + r" \\" for row in (block.header, *block.rows)
        )
        lines = [rf"\begin{{tabular}}{{{'l' * len(block.header)}}}", header, r"\hline", *rows]
        return _displayed(_fitted("\n".join([*lines, r"\end{tabular}"])))
    if isinstance(block, Matrix):
        entries = block.entries
        cells = (" & ".join("".join(_NOTATION.pieces(e)) for e in row) for row in entries.tolist())
        array = rf"\begin{{array}}{{{'c' * entries.cols}}}" + " \\\\[4pt]\n".join(cells)
        name = "".join(_NOTATION.pieces(block.name))
        return _displayed(_fitted(rf"${name} = \left[{array}\end{{array}}\right]$"))
    pieces = (rf"$\displaystyle {{}}{piece}$" for piece in _NOTATION.pieces(block))
    boxes = (_fitted(piece) if 300 < len(piece) < _LONGEST_BOX else piece for piece in pieces)
    return _displayed("\\allowbreak\n".join(boxes))


def _displayed(content: str) -> str:
    return (
        f"\\begin{{quote}}\\raggedright\\lineskip=6pt\\lineskiplimit=4pt\n{content}\n\\end{{quote}}"
    )


def _fitted(content: str) -> str:
    return rf"\resizebox{{\ifdim\width>\linewidth\linewidth\else\width\fi}}{{!}}{{{content}}}"


def _inline(part: Inline) -> str:
    if isinstance(part, str):
        return escaped(part)
    if isinstance(part, Code):
        return rf"\texttt{{{escaped(part.text).replace('--', '-{}-')}}}"
    return f"${''.join(_NOTATION.pieces(part))}$"

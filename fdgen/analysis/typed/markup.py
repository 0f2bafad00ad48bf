"""Pasted LaTeX and typeset text, without what only serves its looks."""

import re
import unicodedata
from collections.abc import Collection

from fdgen.errors import InputError
from fdgen.problem.grammar import MAX_LENGTH, MAX_NESTING

SECOND_DIFFERENCE = "delta2"
GREEK = (
    *("alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "kappa", "lambda"),
    *("mu", "nu", "xi", "pi", "rho", "sigma", "tau", "phi", "chi", "psi", "omega"),
    *("Gamma", "Theta", "Lambda", "Sigma", "Phi", "Psi", "Omega"),
)
# A word between these was set upright, and is one name whatever its letters.
WHOLE = "`"

_SUBSCRIPTS, _SUPERSCRIPTS = "₀-₉₊₋ᵢⱼₖₗₘₙₚₓ", "⁰¹²³⁴-⁹⁺⁻⁽⁾ⁿⁱʲᵏˡᵐᵖ"
_TYPOGRAPHY = str.maketrans("−–—‐‑×·⋅∙∗÷∕⁄＝≈′’∆~\u200b\ufeff", "-----*****///==''Δ   ")
# What Python makes of "\frac" and its kin in a string that is not raw.
_ESCAPED = r"\f(?=rac)|\a(?=lpha|pprox)|\x08(?=e[tg]|ig)|\t(?=heta|au|imes|frac|ext)|\r(?=ight|ho)"
_ESCAPE_LETTERS = {"\f": "f", "\a": "a", "\b": "b", "\t": "t", "\r": "r"}
_END = r"(?![A-Za-z])"
_VARIABLE = r"\s*(?:\{\s*([txyzr])\s*\}|([txyzr])(?!au|heta|ho|eta|i\b))"
_REWRITES = (
    (r"\\\\(\[\w+\])?", " "),
    (r"\\(begin|end|label|tag\*?|hspace|[hv]?phantom)\s*\{[^{}]*\}|\\[\[\]()]|\$", " "),
    (rf"\\(left|right){_END}\.?|\\([bB]igg?[lr]?|nonumber|notag|displaystyle|rm){_END}", " "),
    (r"\\[,;:! ]|&", " "),
    (rf"\\q?quad{_END}(?=\s*\\?[A-Za-z]+\s*=)", ","),
    (rf"\\q?quad{_END}", " "),
    (r"\\(?:text|textrm|mbox)\s*\{[\s,]*(where|with|and|for)\b[^{}]*\}", r" \1 "),
    (r"\\(?:math[a-z]+|text[a-z]*|mbox|operatorname)\s*\{\s*([A-Za-z]+)\s*\}", r" `\1` "),
    (r"\\(?:bar|hat|tilde|overline|widetilde|boldsymbol)\s*\{\s*(\\?[A-Za-z]+)\s*\}", r" \1"),
    (r"`([A-Za-z])`", r"\1"),
    (r"(?<![_^a-z}])\{\s*(\\?[A-Za-z]+)\s*\}(?=\s*[_^])", r" \1"),
    (r"\{((?:[^{}]|\{[^{}]*\})*?)\\over(?![a-z])((?:[^{}]|\{[^{}]*\})*)\}", r"\\frac{\1}{\2}"),
    (r"\\[lr]?vert(?![A-Za-z])", "|"),
    (r"\\\{", "("),
    (r"\\\}", ")"),
    (rf"\\(cdot|times|ast){_END}|\.\*(?=\s*[A-Za-z(])", "*"),
    (rf"\\(approx|equiv){_END}|:=|(?<![<>!=])==", "="),
    (rf"\\[lc]?dots{_END}|…", "..."),
    (rf"\\(le|leq|ge|geq|in){_END}", "<"),
    (r"\^\s*\{?\\prime\}?", "'"),
    (rf"\\infty{_END}|∞", "inf"),
    (rf"\\ell{_END}", "l"),
    (rf"\\(?:var)?({'|'.join(GREEK)}|Delta|exp|log|ln|min|max|sin|cos|tanh|coth){_END}", r" \1 "),
    (r"\\[dtc]?frac\s*(?:\{\s*(\d+)\s*\}|(\d))\s*(?:\{\s*(\d+)\s*\}|(\d))", r"(\1\2/\3\4)"),
    (r"(?:Δ|(?<![A-Za-z_])Delta)\s*(?:tau|τ)", " `dtau` "),
    (rf"(?:Δ|(?<![A-Za-z_])Delta){_VARIABLE}", r" `d\1\2` "),
    (r"(?:Δ|(?<![A-Za-z_])Delta)\s*_\s*\{?([tx])\b\}?", r" `d\1` "),
    (r"\|([^|]+)\|", r" abs(\1)"),
)
# For a text in which delta is no constant.
_SMALL_DELTAS = (
    (r"(?:\bdelta|δ)\s*(?:_\s*\{?x\}?)?\s*\^\s*(?:2|\{2\})(?:\s*_\s*(?:x|\{x\}))?", " delta2 "),
    (r"(?:\bdelta|δ)\s*_\s*(?:xx|\{xx\})", " delta2 "),
    (rf"(?:δ|(?<![A-Za-z_])delta){_VARIABLE}", r" `d\1\2` "),
)
_JOINT = re.compile(r"[,;]|\b(?:where|with|and|for)\b(?!\()")
# The lookahead keeps the comma of u_i,j+1 from ending a clause.
_SECOND_INDEX = re.compile(r"(?<=[\w}]),[a-z](?![A-Za-z])")


def clauses(text: str, constants: Collection[str]) -> tuple[str, list[str]]:
    """The equation, and the definitions that follow it, as in `..., where r = k/h^2`."""
    text = bare(text, constants).rstrip(" .,;")
    parts, start = [], 0
    for joint in _JOINT.finditer(text):
        before = text[start : joint.start()]
        in_script = _SECOND_INDEX.match(text, joint.start()) and re.search(r"_[\w+-]+$", before)
        if _depth(before) == 0 and not in_script:
            parts.append(before)
            start = joint.end()
    equation, *others = [part for part in (*parts, text[start:]) if part.strip()] or [""]
    # A range such as "i = 1, ..., N - 1" says nothing about the scheme.
    if any("=" not in part for part in others) and not re.search(r"\.\.\.|[<>≤≥]", "".join(others)):
        stray = next(part for part in others if "=" not in part).strip()
        raise InputError(
            f"'{stray[:40]}' follows the scheme, but defines no name. Write decimals with a "
            "point, and a definition as in '..., r = dt/dx^2'."
        )
    is_range = re.compile(r"^\s*[ijlmn]\s*=|[<>≤≥]|\.\.\.")
    return equation, [part for part in others if "=" in part and not is_range.search(part)]


def bare(text: str, constants: Collection[str]) -> str:
    """Only `\\frac` and `\\sqrt` are left of the commands, and every script follows `_` or `^`."""
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"the scheme has {len(text)} characters, past the limit of {MAX_LENGTH}. "
            "Give parts of it names, and define those with --set."
        )
    if "where(" in text:
        raise InputError("a scheme holds nodal values only, with no (...)_x and no where(...).")
    text = re.sub(_ESCAPED, lambda found: "\\" + _ESCAPE_LETTERS[found[0]], text)
    if "\\" in text:
        text = re.sub(r"\nu(?![_^\[A-Za-z])", r"\\nu", text)
    text = re.sub(f"[{_SUBSCRIPTS}][{_SUBSCRIPTS},]*(?<!,)", lambda m: f"_{{{m[0]}}}", text)
    text = re.sub(f"[{_SUPERSCRIPTS}]+", lambda m: f"^{{{m[0]}}}", text)
    text = re.sub("[½¼¾⅓⅔⅙]", lambda found: f"({_unstyled(found[0])})", text)
    text = re.sub(r"\s", " ", _unstyled(text))
    is_constant = any(name.startswith("delta") for name in constants)
    for pattern, replacement in _REWRITES + _SMALL_DELTAS * (not is_constant):
        text = re.sub(pattern, replacement, text)
    if unknown := re.search(r"\\(?![dtc]?frac|sqrt)[A-Za-z]*", text):
        raise InputError(
            f"the LaTeX command {unknown[0][:30]} is not understood in a scheme. Write it out in "
            r"nodal values such as u_{i+1}^n, with \frac, \Delta t and \Delta x."
        )
    if any(_depth(text[: found.end()]) > MAX_NESTING for found in re.finditer(r"[(\[{]", text)):
        raise InputError(f"brackets nest more than {MAX_NESTING} deep. Simplify the scheme.")
    return text


def _unstyled(text: str) -> str:
    return unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)


def _depth(text: str) -> int:
    return sum(map(text.count, "([{")) - sum(map(text.count, ")]}"))

"""A textbook's spelling of a scheme, put into ours: `2ru_{i+1}^n` becomes `2*r*u[i+1,n]`.

The result goes through the one grammar, so nothing is evaluated here either.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from fdgen.analysis.typed.markup import GREEK, SECOND_DIFFERENCE, WHOLE
from fdgen.errors import InputError
from fdgen.problem.functions import BUILT_IN
from fdgen.problem.grammar import plain_name

_LETTER = "A-Za-zα-ωΑ-Ω"
_WORD = re.compile(f"{WHOLE}[A-Za-z]+{WHOLE}|[{_LETTER}][{_LETTER}0-9]*|√")
_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_SHIFT = r"[+-](?:\d+/\d+|\d*\.\d+|\d+)"
_INDEX = re.compile(rf"(?:([A-Za-z]|[Nn]_?x)(?:{_SHIFT})?|-?\d+)")
_STEPS = ("dx", "dt", "dy", "dz", "dr", "h", "k", "tau")
_WORDS = (*GREEK, *BUILT_IN, *_STEPS, SECOND_DIFFERENCE, "Fo", "Co", "Cr", "Bi", "Pe", "CFL")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
# In u_i+1^n or u_i^n+1 the number belongs to the index, unless it starts a product.
_LOOSE_INDEX = r"[i-pN](?:[+-]\d(?:/2)?(?=\s*(?:$|[-+=)\]}^_,]|/(?!\d))))?"
_LOOSE_SCRIPT = re.compile(rf"([_^])((?:{_LOOSE_INDEX}|\d)(?:,{_LOOSE_INDEX})?)(?![A-Za-z0-9])")


@dataclass
class Spelling:
    """What one text shows about its own notation. `written` then rewrites any part of it."""

    constants: Collection[str]  # of the PDE and the condition, which are names as they stand
    functions: Collection[str]
    variables: Collection[str]
    unknown: str = ""
    letters: set[str] = field(default_factory=set)  # of the indices
    raised: set[str] = field(default_factory=set)  # those that stand as superscripts
    has_scripts: bool = False
    is_latex: bool = False
    is_glued: bool = False  # products go without a sign
    quotients: list[str] = field(default_factory=list)  # denominators whose end was not marked

    def learn(self, text: str, is_latex: bool) -> None:
        self.has_scripts = not re.search(r"\w\[[\w+\- ]+(,|\]\[)", text)
        self.is_latex = is_latex and "*" not in text
        self.is_glued = is_latex or "*" not in text
        values = list(_indexed_words(self._braced(text)))
        ends = Counter(
            w for w in sorted({w for w, _ in values}) for v, _ in values if v.endswith(w)
        )
        self.unknown = max(ends, key=ends.__getitem__, default="")
        for word, marks in values:
            for mark, index in marks:
                letter = _INDEX.fullmatch(index)[1]  # type: ignore[index]
                if letter and (letter != index or word == self.unknown):
                    self.letters.add(letter)
                    self.raised |= {letter} if mark == "^" else set()
        self.letters |= {"n", "i"} if len(self.letters) < 2 else set()

    def written(self, text: str) -> str:
        return _Writer(self, self._braced(text)).all()

    def _braced(self, text: str) -> str:
        if not self.has_scripts:
            return text
        return _LOOSE_SCRIPT.sub(lambda m: f"{m[1]}{{{m[2]}}}" if len(m[2]) > 1 else m[0], text)

    def is_known(self, name: str) -> bool:
        return name in (*_WORDS, *self.constants, *self.functions, self.unknown)

    def first_name(self, word: str, is_indexed: bool) -> str:
        """The first factor of a word such as `ru` or `Ddt`, or else all of it."""
        if word.startswith(WHOLE) or self.is_known(plain_name(word)):
            return word
        if len(pieces := re.findall("[α-ωΑ-Ω][0-9]*|[^α-ωΑ-Ω]+", word)) > 1:
            return self.first_name(pieces[0], False)
        known = sorted((*_WORDS, *self.constants, self.unknown), key=len, reverse=True)
        start = next((name for name in known if name and word.startswith(name)), word[0])
        rest = word[len(start) :]
        if is_indexed and word in (ratio + self.unknown for ratio in ("r", "s", "C", "Fo")):
            return word.removesuffix(self.unknown)
        if not self.is_glued or re.fullmatch(r"\d*|new|old|next|prev", rest):
            return word
        if is_indexed and start == self.unknown:
            return word
        if is_indexed:
            is_product = word.endswith(self.unknown) or (start in _STEPS and len(rest) == 1)
        else:
            is_product = self.is_known(rest) and word not in ("Dx", "Dt")
        return start if is_product or self.is_latex else word

    def indices(self, text: str) -> list[str] | None:
        """The indices that a script or a bracket holds, if it holds nothing else."""
        found = _split_indices(text)
        letters = {_INDEX.fullmatch(index)[1] for index in found or ()}  # type: ignore[index]
        return found if letters <= {*self.letters, None} else None


def _split_indices(text: str) -> list[str] | None:
    text = re.sub(r"[\s(){}]", "", text)
    if pair := re.fullmatch(rf"([i-n](?:{_SHIFT})?|\d)([i-n](?:{_SHIFT})?)", text):
        return list(pair.groups())
    parts = text.split(",")
    return [part.replace("_", "") for part in parts] if all(map(_INDEX.fullmatch, parts)) else None


def _group(text: str, start: int) -> tuple[str, int]:
    """What the bracket at `start` holds, and where it ends."""
    waiting = []
    for position in range(start, len(text)):
        if text[position] in _CLOSERS:
            waiting.append(_CLOSERS[text[position]])
        elif text[position] in _CLOSERS.values() and text[position] != waiting.pop():
            break
        if not waiting:
            return text[start + 1 : position], position + 1
    shown = " ".join(text[start : start + 40].split())
    raise InputError(f"syntax error in the scheme: a bracket is not closed, at '{shown}'.")


def _outermost(text: str) -> str:
    """Without what its brackets hold."""
    count = 1
    while count:
        text, count = re.subn(r"[(\[{][^()\[\]{}]*[)\]}]", "", text)
    return text


def _attachments(text: str, position: int) -> Iterator[tuple[str, str, int]]:
    """The scripts, primes and brackets after a word: each one's mark, its text and its end."""
    while found := re.compile(r"\s*([_^'(\[])\s*").match(text, position):
        mark, position = found[1], found.end()
        if mark == "'":
            inside = ""
        elif mark in "([":
            inside, position = _group(text, found.start(1))
        elif text[position : position + 1] in _CLOSERS:
            inside, position = _group(text, position)
        elif token := re.compile(rf"\d+\.\d+|\d+|`\w+`|[{_LETTER}]+\d*").match(text, position):
            inside, position = token[0], token.end()
        else:
            return
        yield mark, inside, position


def _indexed_words(text: str) -> Iterator[tuple[str, list[tuple[str, str]]]]:
    for word in _WORD.finditer(text):
        marks: list[tuple[str, str]] = []
        for mark, inside, _ in _attachments(text, word.end()):
            if mark == "'" or inside in ("new", "old"):
                continue
            found = _split_indices(inside)
            if mark == "_" and re.fullmatch("t|[xyzr]+", inside):  # a derivative
                break
            if not found or (mark in "^(" and not marks and len(found) == 1 and inside.isdigit()):
                break
            marks += [(mark, index) for index in found]
        is_script = text[: word.start()].rstrip().endswith(("_", "^"))
        is_call = all(mark == "(" and index[0] in "xt" for mark, index in marks)
        if marks and not is_script and not is_call and word[0] not in BUILT_IN:
            yield word[0].strip(WHOLE), marks


@dataclass
class _Factor:
    text: str
    is_name: bool = False


class _Writer:
    """Reads a stretch of text from left to right, and writes every product and index out."""

    def __init__(self, spelling: Spelling, text: str) -> None:
        self.spelling, self.text, self.position = spelling, text, 0

    def all(self) -> str:
        items: list[_Factor | str] = []
        while self._skip_spaces():
            if (factor := self._factor()) is None:
                sign = "**" if self.text.startswith("**", self.position) else self._next()
                self.position += len(sign)
                items.append(sign)
            elif items and isinstance(items[-1], _Factor):
                self._multiply(items, items[-1], factor)
            else:
                items.append(factor)
        return "".join(item if isinstance(item, str) else item.text for item in items)

    def _multiply(self, items: list[_Factor | str], last: _Factor, factor: _Factor) -> None:
        if _NUMBER.fullmatch(last.text) and _NUMBER.fullmatch(factor.text):
            raise InputError(f"'{last.text} {factor.text}' in the scheme needs a sign between.")
        is_step = re.fullmatch(rf"\(?({'|'.join(_STEPS)})\)?(\^.*)?", factor.text)
        if items[-2:-1] == ["/"] and (factor.is_name or is_step):
            # Print sets a/2h for a/(2*h), but also 1/2 r for r/2.
            joins = is_step and last.text.isdigit() and items[-3:-2] != [_Factor("1")]
            product = f"{last.text}*{factor.text}"
            self.spelling.quotients.append(f"/({product})" if joins else f"/{product}")
            if joins:
                items[-1] = _Factor(f"({product})")
                return
        items += ["*", factor]

    def _next(self) -> str:
        return self.text[self.position : self.position + 1]

    def _skip_spaces(self) -> bool:
        while self._next() == " ":
            self.position += 1
        return bool(self._next())

    def _inner(self, text: str) -> str:
        return _Writer(self.spelling, text).all()

    def _factor(self) -> _Factor | None:
        text = self.text
        if command := re.compile(r"\\(?:[dtc]?frac|(sqrt))").match(text, self.position):
            self.position = command.end()
            top = self._argument()
            factor = _Factor(f"sqrt({top})" if command[1] else f"(({top})/({self._argument()}))")
        elif self._next() in _CLOSERS:
            inside, self.position = _group(text, self.position)
            factor = _Factor(f"({self._inner(inside)})")
            if partial := re.compile(r"_[A-Za-z]+").match(text, self.position):
                factor, self.position = _Factor(factor.text + partial[0]), partial.end()
        elif number := _NUMBER.match(text, self.position):
            factor, self.position = _Factor(number[0]), number.end()
        elif word := _WORD.match(text, self.position):
            factor = self._named(word)
        else:
            return None
        for mark, inside, end in _attachments(text, self.position):
            if mark != "^":
                break
            power = self._inner(inside)
            factor.text += f"^{power}" if power.isdigit() else f"^({power})"
            self.position = end
            break
        return factor

    def _argument(self) -> str:
        self._skip_spaces()
        if self._next() == "{":
            inside, self.position = _group(self.text, self.position)
            return self._inner(inside)
        token = re.compile(rf"`\w+`|{'|'.join(GREEK)}|\w").match(self.text, self.position)
        if not token:
            raise InputError(r"\frac takes two parts in braces and \sqrt one, as in \frac{k}{h^2}.")
        self.position = token.end()
        return token[0].strip(WHOLE)

    def _named(self, word: re.Match[str]) -> _Factor:
        spelling = self.spelling
        whole = re.compile(rf"[{_LETTER}0-9_]*").match(self.text, word.start())
        if whole and "_" in whole[0] and plain_name(whole[0]) in spelling.constants:
            self.position = whole.end()
            return _Factor(plain_name(whole[0]), True)
        marks = list(_attachments(self.text, word.end()))
        is_indexed = bool(marks and spelling.indices(marks[0][1]) and not marks[0][1].isdigit())
        is_indexed |= bool(marks) and word[0].endswith(spelling.unknown or " ")
        typed = spelling.first_name(word[0], is_indexed)
        name, self.position = plain_name(typed.strip(WHOLE)), word.start() + len(typed)
        return self._decorated(name, marks) if typed == word[0] else _Factor(name, True)

    def _decorated(self, name: str, marks: list[tuple[str, str, int]]) -> _Factor:
        spelling = self.spelling
        is_value = name in (plain_name(spelling.unknown), *spelling.functions)
        lower: list[str] = []
        upper: list[str] = []
        for mark, inside, end in marks:
            found = spelling.indices(inside)
            label = re.sub(rf"[\s{WHOLE}()]", "", inside)
            is_number = bool(found) and label.lstrip("-").isdigit()
            if mark == "'" or (mark == "^" and label in ("new", "old")):
                name += f"_{label or 'new'}"
            elif mark == "^" and found and not is_number and self._is_level(is_value, label):
                upper += found
            elif mark == "_" and found and self._is_subscript(is_value, is_number, marks):
                lower += found
            elif mark == "_" and re.fullmatch(r"\w+", label):
                name += label if is_number and self.text[end - 1] == "}" else f"_{label}"
            elif mark in "_[" and (found or "," in _outermost(inside) or mark == "_"):
                lower += found or [self._inner(inside)]
            elif mark == "(" and found and not is_number and name not in BUILT_IN:
                lower += found
            elif mark == "(" and not (lower or upper) and self._is_call(name, inside):
                self.position = end
                return _Factor(f"{name}({self._inner(inside)})")
            else:
                break
            self.position = end
        indices = ",".join(lower + upper)
        return _Factor(f"{name}[{indices}]") if indices else _Factor(name, True)

    def _is_level(self, is_value: bool, label: str) -> bool:
        """Whether a letter after `^` is an index, and no power as in `x^n`."""
        return is_value or label not in self.spelling.constants

    def _is_subscript(
        self, is_value: bool, is_number: bool, marks: list[tuple[str, str, int]]
    ) -> bool:
        """Whether what follows `_` is an index, as in `f_1^n`, or ends a name, as in `D_1`."""
        has_level = any(m == "^" and not text.isdigit() for m, text, _ in marks[:2])
        if is_value or has_level:
            return True
        is_shifted = any(m == "_" and re.search("[-+]", text) for m, text, _ in marks[:1])
        return not is_number and (self.spelling.has_scripts or is_shifted)

    def _is_call(self, name: str, inside: str) -> bool:
        """`k(x + dx/2)` is a value of k, and `k(f_i^n + f_i^{n+1})` a product."""
        if name in BUILT_IN or "," in _outermost(inside):
            return True
        written = re.sub(r"\[[^\]]*\]|\{[^}]*\}", "[]", inside)
        names = set(re.findall(f"[{_LETTER}]+", written))
        values = set(re.findall(rf"([{_LETTER}]+)\s*[\[_^(]", written))
        variables = set(self.spelling.variables)
        is_place = bool(names & variables) and values <= {*variables, *BUILT_IN}
        is_factor = name in self.spelling.constants or name in ("dx", "dt")
        return is_place and not is_factor

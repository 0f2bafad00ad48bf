"""Find a table's delimiter and split its lines into cells."""

import csv
import re
from array import array
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice, product
from typing import NamedTuple

from fdgen.tables.cells import is_number
from fdgen.tables.texts import Texts
from fdgen.tables.timestamps import DATE_PATTERN

IsArgument = Callable[[str], bool]
SPACES = " "

_SAMPLE_LINES = 200
_CHARACTERS_AT_ONCE = 2**16
_COMMENTS_KEPT = 50
_BLANK = re.compile(r'[\s,;|"]*')
_MAX_LINES_IN_A_CELL = 10
_DECLARED_DELIMITER = re.compile(r'\s*"?sep=(.)"?[,;\s]*', re.IGNORECASE)
# A spreadsheet's #N/A, #REF! or ##### stands for a lost cell, so it opens no comment.
_COMMENT = re.compile(
    r'\s*"?(?!#(?:N/?A\b|NV\b|[A-Z/0]+[!?])|#{3,}[,;\s]+[-+"]?\d)(?:[#%!]+|//)', re.IGNORECASE
)
_TRAILING_COMMENT = re.compile(r'\s#\s[^"]*$')
_STARTS_AS_DATA = re.compile(rf'[\s"]*(?:[-+\u2212\u2013]?[.,]?\d|{DATE_PATTERN})', re.IGNORECASE)
_CLOCK_WITH_SUFFIX = (
    r"\S*\d:\d\d\S*(?:\s[ap]\.?m\.?(?!\S))?(?: (?:z|utc|gmt|[-+]\d\d:\d\d|[-+]0\d[03]0)(?!\S))?"
)
_SPACED_CELL = re.compile(
    rf'"[^"]*"|{DATE_PATTERN}(?!\S)|{_CLOCK_WITH_SUFFIX}|[^ \t]+', re.IGNORECASE
)
_NEEDS_SPACED_PATTERN = re.compile(r'[":a-df-zA-DF-Z]|[^\x00-\x7f]')


class Row(NamedTuple):
    line: int
    text: str
    cells: list[str]  # without the empty ones at the end


@dataclass(frozen=True)
class Rows:
    """Lines that are split into cells only when they are asked for, to save memory."""

    lines: "array[int]"
    texts: Texts
    delimiter: str
    margin: int = 0  # the empty columns that a spreadsheet saves to the left of a table

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, index: int) -> Row:
        return self._row(self.lines[index], self.texts[index])

    def __iter__(self) -> Iterator[Row]:
        return map(self._row, self.lines, self.texts)

    def sample(self, span: range) -> list[Row]:
        return [self[index] for index in _spread(span)]

    def last_before(self, line: int) -> list[Row]:
        count = sum(number < line for number in self.lines)
        return [self[index] for index in range(max(0, count - _COMMENTS_KEPT), count)]

    def _row(self, line: int, text: str) -> Row:
        text = text[self.margin :]
        return Row(line, text, _split(text, self.delimiter) or [""])


def split_rows(text: str, delimiter: str | None, is_argument: IsArgument) -> tuple[Rows, Rows]:
    """Return the rows that are not blank, and the comments without their marks."""
    lines, texts, comment_lines, comments = array("I"), Texts(), array("I"), Texts()
    margin = len(text)
    for number, line in _rejoin_quoted(enumerate(_lines(text), 1)):
        if mark := _COMMENT.match(line):
            comment_lines.append(number)
            comments.append('"' * mark[0].count('"') + line[mark.end() :].lstrip(" "))
        elif not lines and (declared := _DECLARED_DELIMITER.fullmatch(line)):
            delimiter = declared[1]
        elif not _BLANK.fullmatch(line):
            if "#" in line and _STARTS_AS_DATA.match(line):
                line = _TRAILING_COMMENT.sub("", line)
            margin = margin and min(margin, len(line) - len(line.lstrip(",;")))
            lines.append(number)
            texts.append(line)
    sample = [texts[index][margin:] for index in _spread(range(len(texts)))]
    delimiter = delimiter or _find_delimiter(sample, is_argument)
    return Rows(lines, texts, delimiter, margin), Rows(comment_lines, comments, delimiter)


def leading_texts(cells: list[str], is_argument: IsArgument) -> int:
    """Count the cells before the first number or date."""
    return next((index for index, cell in enumerate(cells) if is_argument(cell)), len(cells))


def _spread(span: range) -> list[int]:
    """The first indices, which show the steps of a column, and others from all over."""
    head, rest = span[: _SAMPLE_LINES // 4], span[_SAMPLE_LINES // 4 :]
    return [*head, *rest[:: len(rest) // _SAMPLE_LINES + 1]]


def _lines(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + _CHARACTERS_AT_ONCE)
        end = len(text) if end < 0 else end
        yield from text[start:end].replace("\ufeff", "").replace("\u200b", "").split("\n")
        start = end + 1


def _rejoin_quoted(lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Undo line breaks inside quoted cells, but let no stray quote swallow a row of data."""
    ahead: deque[tuple[int, str]] = deque()
    while item := (ahead.popleft() if ahead else next(lines, None)):
        number, line = item
        if line.count('"') % 2 and not _COMMENT.match(line):
            ahead.extend(islice(lines, _MAX_LINES_IN_A_CELL - len(ahead)))
            for count, (_, following) in enumerate(ahead, 1):
                if _STARTS_AS_DATA.match(following):
                    break
                if following.count('"') % 2:
                    line = " ".join([line, *(ahead.popleft()[1] for _ in range(count))])
                    break
        yield number, line


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        if not _NEEDS_SPACED_PATTERN.search(line):
            return line.split()
        cells = [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
    elif '"' in line and line.count('"') % 2 == 0 and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _find_delimiter(lines: list[str], is_argument: IsArgument) -> str:
    """Choose the delimiter under which the lines read best as numbers; ties go to the first."""
    delimiters = (";", "\t", "|", ",", SPACES, "\u00a0")
    plain, after_text = (dict.fromkeys(delimiters, 0.0) for _ in range(2))
    for line, delimiter in product(lines, delimiters):
        cells = _split(line, delimiter)
        lead = leading_texts(cells, is_argument)
        scores = after_text if lead else plain
        scores[delimiter] += _legibility(cells[lead:], delimiter, is_argument)
    # A title, too, has numbers after text, so such lines decide only if there are few others.
    best, best_after_text = max(plain.values()), max(after_text.values())
    is_plain = 10 * best > best_after_text and (best > 1 or best_after_text < 2)
    found = max(delimiters, key=(plain if is_plain else after_text).__getitem__)
    if is_plain or found != SPACES:
        return found
    # In "Fri Mar 1 10:00:00 2024,20" the spaces part words, as a header such as "time,T" shows.
    return next((mark for mark in (SPACES, *delimiters) if _has_header(lines, mark)), found)


def _has_header(lines: list[str], delimiter: str) -> bool:
    width = len(_split(lines[len(lines) // 2], delimiter)) if lines else 0
    worded = (line for line in lines if not re.search(r"(?<!\w)\d", line))
    return width > 1 and any(len(_split(line, delimiter)) == width for line in worded)


def _legibility(cells: list[str], delimiter: str, is_argument: IsArgument) -> float:
    if len(cells) < 2:
        return 0.0
    if delimiter in ";\t|" and any(map(is_argument, cells[1:])):
        return 1.0
    # "0,5 100,2" is two numbers with decimal commas, not 0, "5 100" and 2.
    legible = (is_argument(cell) and not (" " in cell and is_number(cell)) for cell in cells)
    return sum(legible) / len(cells)

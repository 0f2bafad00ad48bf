"""Find a table's delimiter and split its lines into cells."""

import csv
import re
from typing import NamedTuple

from fdgen.tables.cells import is_number
from fdgen.tables.timestamps import DATE_PATTERN, is_stamp

SPACES = " "

_SAMPLE_LINES = 200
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


def split_rows(text: str) -> tuple[str, list[Row], list[Row]]:
    """Return the delimiter, the rows that are not blank, and the comments without their marks."""
    delimiter = None
    lines: list[tuple[int, str]] = []
    comments = []
    for number, line in enumerate(text.replace("\ufeff", "").replace("\u200b", "").split("\n"), 1):
        if mark := _COMMENT.match(line):
            comments.append((number, '"' * mark[0].count('"') + line[mark.end() :].lstrip(" ")))
        elif not lines and (declared := _DECLARED_DELIMITER.fullmatch(line)):
            delimiter = declared[1]
        elif "#" in line and _STARTS_AS_DATA.match(line):
            lines.append((number, _TRAILING_COMMENT.sub("", line)))
        elif line.strip():
            lines.append((number, line))
    lines = _without_margin(lines)
    delimiter = delimiter or _find_delimiter([line for _, line in lines])
    return delimiter, _rows(_rejoin_quoted(lines), delimiter), _rows(comments, delimiter)


def is_argument(cell: str) -> bool:
    return is_number(cell) or is_stamp(cell)


def _rows(lines: list[tuple[int, str]], delimiter: str) -> list[Row]:
    return [
        Row(number, line, cells) for number, line in lines if (cells := _split(line, delimiter))
    ]


def _without_margin(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """Drop the empty columns that a spreadsheet saves to the left of a table."""
    margin = min((len(line) - len(line.lstrip(",;")) for _, line in lines), default=0)
    return [(number, line[margin:]) for number, line in lines] if margin else lines


def _rejoin_quoted(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """Undo line breaks inside quoted cells, but let no stray quote swallow a row of data."""
    joined = []
    resume = 0
    for index, (number, line) in enumerate(lines):
        if index < resume:
            continue
        if line.count('"') % 2:
            for last in range(index + 1, min(index + _MAX_LINES_IN_A_CELL, len(lines))):
                following = lines[last][1]
                if _STARTS_AS_DATA.match(following):
                    break
                if following.count('"') % 2:
                    line = " ".join(part for _, part in lines[index : last + 1])
                    resume = last + 1
                    break
        joined.append((number, line))
    return joined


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


def _find_delimiter(lines: list[str]) -> str:
    """Choose the delimiter under which the lines read best as numbers; ties go to the first."""
    sample = lines[:: len(lines) // _SAMPLE_LINES + 1]
    sample = [line for line in sample if _STARTS_AS_DATA.match(line)]

    def score(delimiter: str) -> float:
        return sum(_legibility(_split(line, delimiter), delimiter) for line in sample)

    return max((";", "\t", "|", ",", SPACES, "\u00a0"), key=score)


def _legibility(cells: list[str], delimiter: str) -> float:
    if len(cells) < 2 or not is_argument(cells[0]):
        return 0.0
    if delimiter in ";\t|" and any(map(is_argument, cells[1:])):
        return 1.0
    # "0,5 100,2" is two numbers with decimal commas, not 0, "5 100" and 2.
    legible = sum(is_stamp(cell) or (is_number(cell) and " " not in cell) for cell in cells)
    return legible / len(cells)

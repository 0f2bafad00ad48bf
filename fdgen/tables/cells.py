"""Turn the cells of a table's column into numbers, settling what '.' and ',' stand for."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fdgen.errors import InputError
from fdgen.tables.texts import BLOCK, Texts

CORRECT_OR_SKIP = "Correct it, or start the line with # to leave it out."

_MARK_NAMES = {".": "point", ",": "comma"}
_OTHER_MARK = {".": ",", ",": "."}
_GROUPERS = " \u00a0\u2009\u202f'\u2019"
_MINUS_SIGNS = "\u2212\u2013\u2010\u2011"


def _number_pattern(mark: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{_OTHER_MARK[mark]}{_GROUPERS}])\d{{3}}(?:\1\d{{3}})*"
    sign = f"[-+{_MINUS_SIGNS}]?"
    plain = rf"(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eEdD]{sign}\d+)?"
    return re.compile(rf"{sign}(?:{plain}|{grouped}(?:[{mark}]\d*)?)", re.ASCII)


_NUMBER = {mark: _number_pattern(mark) for mark in _MARK_NAMES}
_ALL_PLAIN = {mark: re.compile(rf"(?:-?[0-9]+(?:[{mark}][0-9]+)?\n)*") for mark in _MARK_NAMES}
_TO_PYTHON = {
    mark: str.maketrans(
        mark + "dD" + _MINUS_SIGNS, ".ee" + "-" * len(_MINUS_SIGNS), other + _GROUPERS
    )
    for mark, other in _OTHER_MARK.items()
}
_DECIMAL_OR_THOUSANDS = re.compile(rf"[-+{_MINUS_SIGNS}]?[1-9]\d{{0,2}}([.,])\d{{3}}")
_LOST = re.compile(
    r"|[-+]?(?:nan|inf)|nat|n[/.]?a\.?|null|none|missing|err(?:or)?|[-?*\u2013\u2014]+|#.+",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Column:
    """The cells of one column, with what is needed to point at any of them."""

    file_name: str
    label: str
    lines: Sequence[int]
    cells: Texts

    def error(self, row: int, complaint: str) -> InputError:
        cell = self.cells[row]
        subject = quoted(cell) if cell else "the empty cell"
        return InputError(
            f"{self.file_name}, line {self.lines[row]}: {subject} in column {self.label} "
            f"{complaint}"
        )


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def is_number(cell: str) -> bool:
    return bool(_NUMBER["."].fullmatch(cell) or _NUMBER[","].fullmatch(cell))


def is_lost(cell: str) -> bool:
    """Say whether a cell is empty, or is one of the usual words for no reading."""
    return bool(_LOST.fullmatch(cell))


@dataclass(frozen=True)
class Notation:
    """What is known of how a file writes its numbers."""

    decimal: str | None
    delimiter: str
    all_cells: Iterable[str]  # consulted only if a column is ambiguous


def read_numbers(
    column: Column, notation: Notation, remedy: str, blanks: Collection[str] = ()
) -> NDArray[np.float64]:
    """Convert a column, with NaN for a lost cell or one of `blanks`. Other text gets `remedy`."""
    mark = notation.decimal or _decimal_mark(column, notation.delimiter, notation.all_cells)

    def checked(row: int, cell: str) -> str:
        if cell not in blanks and _NUMBER[mark].fullmatch(cell):
            return cell
        if cell in blanks or is_lost(cell):
            return "nan"
        if not is_number(cell):
            raise column.error(row, f"is not a number. {remedy}")
        source = f'decimal = "{mark}" is set' if notation.decimal else "other rows have the other"
        raise column.error(
            row,
            f"has a decimal {_MARK_NAMES[_OTHER_MARK[mark]]}, but {source}. "
            "Use one decimal mark throughout.",
        )

    numbers = np.empty(len(column.cells))
    for index, block in enumerate(column.cells.blocks()):
        first = index * BLOCK
        if blanks or not _ALL_PLAIN[mark].fullmatch(block + "\n"):
            block = "\n".join(checked(*item) for item in enumerate(block.split("\n"), first))
        spelled = block.translate(_TO_PYTHON[mark]).split("\n")
        numbers[first : first + BLOCK] = list(map(float, spelled))
    for overflow in np.flatnonzero(np.isinf(numbers)):
        raise column.error(int(overflow), f"is too large for a float. {remedy}")
    return numbers


def _decimal_mark(column: Column, delimiter: str, all_cells: Iterable[str]) -> str:
    used = {mark for block in column.cells.blocks() for mark in _MARK_NAMES if mark in block}
    shown = _first_decimal_mark(column.cells) if used else "."
    if shown and used <= {shown}:
        return shown
    for row, cell in enumerate(column.cells):
        doubtful = _DECIMAL_OR_THOUSANDS.fullmatch(cell)
        if not doubtful or doubtful[1] == shown:
            continue
        shown = shown or _first_decimal_mark(all_cells)
        if doubtful[1] == (shown or ("," if delimiter == ";" else ".")):
            shown = doubtful[1]
        # 21.125 among decimal commas may be a slip, so thousands need proof such as 1.234,5.
        elif shown and any(_proves_thousands(other, shown) for other in column.cells):
            break
        else:
            raise column.error(
                row,
                f"is ambiguous: the {_MARK_NAMES[doubtful[1]]} may mark decimals or thousands. "
                'Name the decimal mark with decimal = "." or decimal = ",".',
            )
    return shown or "."


def _first_decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark of the first cell that can be read in only one way."""
    for cell in cells:
        if "." in cell or "," in cell:
            marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell)]
            if len(marks) == 1:
                return marks[0]
    return None


def _proves_thousands(cell: str, mark: str) -> bool:
    return _OTHER_MARK[mark] in cell and _first_decimal_mark([cell]) == mark

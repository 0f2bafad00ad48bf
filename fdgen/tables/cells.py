"""Turn the cells of a table's column into numbers, settling what '.' and ',' stand for."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fdgen.errors import InputError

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
_TO_PYTHON = {
    mark: str.maketrans(
        mark + "dD" + _MINUS_SIGNS, ".ee" + "-" * len(_MINUS_SIGNS), other + _GROUPERS
    )
    for mark, other in _OTHER_MARK.items()
}
_DECIMAL_OR_THOUSANDS = re.compile(rf"[-+{_MINUS_SIGNS}]?[1-9]\d{{0,2}}([.,])\d{{3}}")


@dataclass(frozen=True)
class Column:
    """The cells of one column, with what is needed to point at any of them."""

    file_name: str
    label: str
    lines: list[int]
    cells: list[str]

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


def read_numbers(
    column: Column, decimal: str | None, delimiter: str, all_cells: Iterable[str]
) -> NDArray[np.float64]:
    """Convert a column. `all_cells` is the whole table, consulted if the column is ambiguous."""
    mark = decimal or _decimal_mark(column, delimiter, all_cells)
    for row, cell in enumerate(column.cells):
        if _NUMBER[mark].fullmatch(cell):
            continue
        if is_number(cell):
            source = f'decimal = "{mark}" is set' if decimal else "other rows have the other mark"
            raise column.error(
                row,
                f"has a decimal {_MARK_NAMES[_OTHER_MARK[mark]]}, but {source}. "
                "Use one decimal mark throughout.",
            )
        raise column.error(row, f"is not a number. {CORRECT_OR_SKIP}")
    spelled = "\n".join(column.cells).translate(_TO_PYTHON[mark]).split("\n")
    numbers = np.array([float(cell) for cell in spelled])
    for overflow in np.flatnonzero(np.isinf(numbers)):
        raise column.error(int(overflow), f"is too large for a float. {CORRECT_OR_SKIP}")
    return numbers


def _decimal_mark(column: Column, delimiter: str, all_cells: Iterable[str]) -> str:
    shown = _first_decimal_mark(column.cells)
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

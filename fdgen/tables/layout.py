"""Tell a table's data from the titles, header and footers around it.

A line that might be a damaged row of data is kept as data, so that it is refused by its number.
"""

import re
from dataclasses import dataclass

from fdgen.errors import InputError
from fdgen.tables.cells import CORRECT_OR_SKIP, Column, is_number, quoted
from fdgen.tables.header import headings
from fdgen.tables.rows import SPACES, Row, is_argument, split_rows
from fdgen.tables.timestamps import is_clock, is_date

_ARGUMENT_NAME = re.compile(
    r"(?:t|time\w*|date\w*|elapsed|depth|position|distance|radius)(?:$|[\s_(\[/])", re.IGNORECASE
)
_SUMMARY = re.compile(
    r"\W*(?:(?:totals?|sum|mean|average|avg|median|min|minimum|max|maximum|std|stdev|count|end of"
    r"|rows|records|samples|exported|generated|printed|created|source|notes?|page)\b"
    r"|\d+ (?:rows?|records|samples|readings|lines|points)\b[a-z .)]*[,;\t]*$)",
    re.IGNORECASE,
)
_LOST_VALUE = re.compile(r"[-+]?(?:nan|inf)|nat|n/?a|null|none|err(?:or)?|\?+|#.+", re.IGNORECASE)
_STARTS_WITH_DIGIT = re.compile(r"\W*\d")
_WORD = re.compile(r"[^\W\d_]{3,}")


@dataclass(frozen=True)
class Layout:
    file_name: str
    delimiter: str
    headers: list[list[str]]  # rows that may name the columns, likeliest first
    rows: list[Row]
    width: int
    argument_width: int  # 2 when the date and the time have a column each

    def label(self, index: int) -> str:
        names = self.headers[0] if self.headers else []
        return (names[index] if index < len(names) else "") or str(index + 1)

    def column(self, index: int) -> Column:
        cells = [row.cells[index] if index < len(row.cells) else "" for row in self.rows]
        return Column(self.file_name, self.label(index), [row.line for row in self.rows], cells)


def find_layout(text: str, file_name: str) -> Layout:
    delimiter, rows, comments = split_rows(text)
    start, stop = _data_span(rows, delimiter, file_name)
    data = rows[start:stop]
    sample = data[:: len(data) // 50 + 1]
    argument_width = 2 if 2 * sum(map(_has_date_and_time, sample)) > len(sample) else 1
    lengths = [len(row.cells) for row in data]
    usual = max(sorted(set(lengths), reverse=True), key=lengths.count)

    widths = {usual, usual - argument_width + 1}
    header = headings(rows[:start], delimiter, widths)
    if not header:
        # numpy.savetxt and gnuplot write the header as a comment.
        above = [row for row in comments if row.line < data[0].line and not _may_be_data(row)]
        header = [row for row in headings(above, delimiter, widths) if len(row.cells) in widths]
    if header and delimiter == SPACES and len(header[0].cells) < usual:
        data = [row._replace(cells=[" ".join(row.cells[:2]), *row.cells[2:]]) for row in data]
        argument_width = 1
    width = len(header[0].cells) if header else usual
    _check_lengths(data, width, delimiter, file_name)
    return Layout(file_name, delimiter, [row.cells for row in header], data, width, argument_width)


def _data_span(rows: list[Row], delimiter: str, file_name: str) -> tuple[int, int]:
    candidates = (i for i, row in enumerate(rows) if _is_data(row, delimiter))
    start = next((i for i in candidates if not _is_dated_title(rows[i], rows[i + 1 : i + 2])), None)
    if start is None:
        advice = (
            "A row needs a number or a date in the first column, "
            "and a number without a unit in a later one."
        )
        for row in sorted(rows, key=lambda row: not _STARTS_WITH_DIGIT.match(row.text)):
            raise InputError(
                f"{file_name}, line {row.line}: {quoted(row.text)} is not a row of data, "
                f"and no other line is. {advice}"
            )
        raise InputError(f"{file_name} holds no data. {advice}")
    width = len(rows[start].cells)
    while start > 0 and _may_be_data(rows[start - 1]):
        if _is_numeric_header(rows[start - 1], rows[max(start - 2, 0) : start - 1]):
            break
        start -= 1
    stop = len(rows)
    while _is_footer(rows[stop - 1], width) and not _is_data(rows[stop - 1], delimiter):
        stop -= 1
    return start, stop


def _is_data(row: Row, delimiter: str) -> bool:
    if not is_argument(row.cells[0]):
        return False
    # Between spaces, a title such as "2024 furnace run 3" also starts with a number.
    if delimiter == SPACES and sum(bool(_WORD.match(cell)) for cell in row.cells[1:3]) == 2:
        return False
    return any(map(is_number, row.cells[1:]))


def _is_dated_title(row: Row, below: list[Row]) -> bool:
    """Recognise a title such as "2024-03-12 run 3" by the header of another width under it."""
    return any(map(_WORD.match, row.cells[1:])) and any(
        _ARGUMENT_NAME.match(other.cells[0]) and 1 < len(other.cells) != len(row.cells)
        for other in below
    )


def _is_numeric_header(row: Row, above: list[Row]) -> bool:
    """Recognise a header such as "time,10,20", unless the columns are already named above it."""
    is_named = any(len(other.cells) == len(row.cells) for other in above[-1:])
    return bool(_ARGUMENT_NAME.match(row.cells[0])) and not is_named


def _may_be_data(row: Row) -> bool:
    first = row.cells[0]
    if _STARTS_WITH_DIGIT.match(first) or (_is_mostly_digits(first) and not _WORD.match(first)):
        return True
    is_sentence = row.cells == row.text.split(" ") and all(map(_WORD.fullmatch, row.cells[:2]))
    if is_sentence and len(row.cells) > 2 and not is_number(row.cells[-1]):
        return False
    return any(
        _LOST_VALUE.fullmatch(cell)
        or is_argument(cell)
        or (_STARTS_WITH_DIGIT.match(cell) and _is_mostly_digits(cell))
        for cell in row.cells
    )


def _is_footer(row: Row, width: int) -> bool:
    if _SUMMARY.match(row.text):
        return True
    if len(row.cells) == width:
        return not any(map(str.isalnum, row.text))
    return not _may_be_data(row) and not any(map(is_number, row.cells[1:2]))


def _is_mostly_digits(cell: str) -> bool:
    return sum(map(str.isdigit, cell)) > sum(map(str.isalpha, cell))


def _has_date_and_time(row: Row) -> bool:
    return any(map(is_date, row.cells[:2])) and any(map(is_clock, row.cells[:2]))


def _check_lengths(data: list[Row], width: int, delimiter: str, file_name: str) -> None:
    """Refuse a row that was cut short, or whose cells may have slipped into other columns."""
    # Columns of remarks at the end may be left off; columns of numbers may not.
    needed = width
    while needed > 2 and not any(
        is_number(row.cells[needed - 1]) for row in data if len(row.cells) >= needed
    ):
        needed -= 1
    for row in data:
        count = len(row.cells)
        if count > width:
            remedy = "Name every column, and use semicolons between numbers with decimal commas."
        elif 1 < count < needed and not _ends_in_empty_cells(row, needed - count, delimiter):
            remedy = CORRECT_OR_SKIP
        else:
            continue
        raise InputError(
            f"{file_name}, line {row.line}: {quoted(row.text)} has {count} cells, "
            f"but the table has {width} columns. {remedy}"
        )


def _ends_in_empty_cells(row: Row, count: int, delimiter: str) -> bool:
    tail = row.text[len(row.text.rstrip(delimiter + '" \t\u00a0')) :]
    return delimiter != SPACES and tail.count(delimiter) >= count

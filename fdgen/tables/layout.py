"""Tell a table's data from the titles, header and footers around it.

A line that might be a damaged row of data is kept as data, so that it is refused by its number.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from fdgen.errors import InputError
from fdgen.tables.cells import CORRECT_OR_SKIP, is_number, quoted
from fdgen.tables.header import headings, is_unit
from fdgen.tables.rows import SPACES, IsArgument, Row, Rows
from fdgen.tables.shape import Shape, commonest_width, shape_of_data
from fdgen.tables.timestamps import is_clock, is_date

_HEADER_ROWS = 50
_ARGUMENT_NAME = re.compile(
    r"(?:t|time\w*|date\w*|elapsed|depth|position|distance|radius)(?:$|[\s_(\[/])", re.IGNORECASE
)


@dataclass(frozen=True)
class Layout:
    file_name: str
    rows: Rows
    span: range  # the rows of data
    headers: list[list[str]]  # rows that may name the columns, likeliest first
    width: int
    split_stamp: int | None  # a column whose date and time a space has parted, under one name
    sample: list[list[str]]  # the cells of the first rows of data, and of others from all over

    def label(self, index: int) -> str:
        return next(iter(self.names(index)), "") or str(index + 1)

    def names(self, index: int) -> list[str]:
        return [names[index] if index < len(names) else "" for names in self.headers]

    def sampled(self, index: int) -> list[str]:
        return [cells[index] if index < len(cells) else "" for cells in self.sample]

    def data(self) -> Iterator[tuple[Row, InputError | None]]:
        """Each row, with the error to raise if it was cut short."""
        needed = self.width
        while needed > 2 and self._may_be_left_off(needed - 1):
            needed -= 1
        remedy = f'{CORRECT_OR_SKIP} Or set gaps = "interpolate" to pass over it.'
        for row in islice(self.rows, self.span.start, self.span.stop):
            if self.split_stamp is not None:
                row = row._replace(cells=_rejoined(row.cells, self.split_stamp))
            if row.cells in self.headers:  # a logger repeats its header when it starts again
                continue
            count = len(row.cells)
            if count > self.width:
                raise self._misfit(
                    row,
                    "Name every column, and use semicolons between numbers with decimal commas.",
                )
            is_cut = 1 < count < needed and not _ends_in_empty_cells(
                row, needed - count, self.rows.delimiter
            )
            yield row, self._misfit(row, remedy) if is_cut else None

    def _may_be_left_off(self, index: int) -> bool:
        """Remarks may, and what only the first row holds, such as a serial number."""
        skips_first = self.rows.delimiter != SPACES and len(self.sample) > 2
        return not any(map(is_number, self.sampled(index)[skips_first:]))

    def _misfit(self, row: Row, remedy: str) -> InputError:
        return InputError(
            f"{self.file_name}, line {row.line}: {quoted(row.text)} has {len(row.cells)} cells, "
            f"but the table has {self.width} columns. {remedy}"
        )


def find_layout(rows: Rows, comments: Rows, file_name: str, is_argument: IsArgument) -> Layout:
    shape = shape_of_data(rows, is_argument, file_name)
    span = _data_span(rows, shape)
    sample = [row.cells for row in rows.sample(span)]
    usual = commonest_width(sample)
    pairs = [cells[shape.lead : shape.lead + 2] for cells in sample]
    has_pair = 2 * sum(any(map(is_date, p)) and any(map(is_clock, p)) for p in pairs) > len(pairs)

    header = _header_over_row_names(rows, span.start, usual) or _header(
        rows, comments, span.start, shape, {usual, usual - has_pair}
    )
    width = len(header[0].cells) if header else usual
    split_stamp = shape.lead if rows.delimiter == SPACES and width < usual else None
    if split_stamp is not None:
        sample = [_rejoined(cells, split_stamp) for cells in sample]
    names = [row.cells for row in header]
    sample = [cells for cells in sample if cells not in names]
    return Layout(file_name, rows, span, names, width, split_stamp, sample)


def _data_span(rows: Rows, shape: Shape) -> range:
    first = next(i for i, row in enumerate(rows) if shape.is_data(row))
    typical = next((i for i, row in enumerate(rows) if shape.is_typical(row)), first)
    start = _top(rows, typical, shape)
    # Numbers above a header, such as a station's position, are titles if they differ in shape.
    if start > first and not _is_only_header(rows, start - 1, shape):
        start = _top(rows, first, shape)
    stop = len(rows)
    while stop - 1 > typical and shape.is_footer(rows[stop - 1]):
        stop -= 1
    return range(start, stop)


def _top(rows: Rows, index: int, shape: Shape) -> int:
    """Climb from a row of data to the first one."""
    while index > 0 and shape.may_be_data(above := rows[index - 1]):
        is_named = index > 1 and len(rows[index - 2].cells) == len(above.cells)
        has_words = index > 1 and not shape.may_be_data(rows[index - 2])
        if _ARGUMENT_NAME.match(above.cells[0]) and not (is_named and has_words):
            break  # a header such as "time,10,20"
        if is_named and above.cells[0] and is_unit(above.cells[0]):
            break  # units such as "s,1"
        index -= 1
    return index


def _header(rows: Rows, comments: Rows, start: int, shape: Shape, widths: set[int]) -> list[Row]:
    def is_setting(row: Row) -> bool:
        is_narrow = shape.is_remark(row) and len(row.cells) < min(widths)
        return is_narrow and any(map(shape.is_argument, row.cells))

    above = [rows[index] for index in range(max(0, start - _HEADER_ROWS), start)]
    named = [row for row in above if not shape.is_formats(row) and not is_setting(row)]
    header = headings(named, rows.delimiter, widths)
    if header and not (is_setting(above[-1]) and len(header[0].cells) < min(widths)):
        return header
    # numpy.savetxt and gnuplot write the header as a comment, and "#" may name a column.
    above = [row for row in comments.last_before(rows[start].line) if not shape.may_be_data(row)]
    return [
        row
        for row in headings(above, rows.delimiter, widths)
        if len(row.cells) in widths or (not row.cells[0] and len(row.cells) > max(widths))
    ]


def _header_over_row_names(rows: Rows, start: int, width: int) -> list[Row]:
    """R quotes the number of each row, and gives that column no heading."""
    header = rows[max(start - 1, 0)]
    is_numbered = start > 0 and re.match(r'"[0-9]+"', rows[start].text)
    if is_numbered and header.text.startswith('"') and len(header.cells) == width - 1:
        return [header._replace(cells=["", *header.cells])]
    return []


def _is_only_header(rows: Rows, index: int, shape: Shape) -> bool:
    header = rows[index]
    over_units = rows[max(index - 1, 0)]
    is_named = any(
        _ARGUMENT_NAME.match(row.cells[0]) and row.cells[1:] for row in (header, over_units)
    )
    is_wide = shape.delimiter != SPACES and len(header.cells) >= shape.width
    return bool(is_named or is_wide) and all(rows[i].cells != header.cells for i in range(index))


def _rejoined(cells: list[str], index: int) -> list[str]:
    return [*cells[:index], " ".join(cells[index : index + 2]), *cells[index + 2 :]]


def _ends_in_empty_cells(row: Row, count: int, delimiter: str) -> bool:
    tail = row.text[len(row.text.rstrip(delimiter + '" \t\u00a0')) :]
    return delimiter != SPACES and tail.count(delimiter) >= count

"""What a table's rows of data look like, and so whether one line is data, a title or a footer."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from fdgen.errors import InputError
from fdgen.tables.cells import is_lost, is_number, quoted
from fdgen.tables.rows import SPACES, IsArgument, Row, Rows, leading_texts
from fdgen.tables.timestamps import is_stamp

_SUMMARY = re.compile(
    r"\W*(?:(?:totals?|sum|mean|average|avg|median|min|minimum|max|maximum|std|stdev|count|end of"
    r"|rows|records|samples|exported|generated|printed|created|source|notes?|page)\b"
    r"|\d+ (?:rows?|records|samples|readings|lines|points)\b[a-z .)]*[,;\t]*$)",
    re.IGNORECASE,
)
_STARTS_WITH_DIGIT = re.compile(r"\W*\d")
_WORD = re.compile(r"[^\W\d_]{3,}")


@dataclass(frozen=True)
class Shape:
    """What most rows of data look like."""

    is_argument: IsArgument
    delimiter: str
    lead: int  # the columns of text in front
    width: int = 0
    is_stamped: bool = False

    def is_data(self, row: Row) -> bool:
        first, *others = row.cells[self.lead :] or [""]
        # Between spaces, a title such as "2024 furnace run 3" also starts with a number.
        if self.delimiter == SPACES and sum(bool(_WORD.match(cell)) for cell in others[:2]) == 2:
            return False
        return (
            self.is_argument(first)
            and any(map(self.is_argument, others))
            and any(map(is_number, [first, *others]))
        )

    def is_typical(self, row: Row) -> bool:
        is_alike = self.is_data(row) and is_stamp(row.cells[self.lead]) == self.is_stamped
        padded = len(row.cells) if self.delimiter == SPACES else row.text.count(self.delimiter) + 1
        return is_alike and self.width in (len(row.cells), padded)

    def is_formats(self, row: Row) -> bool:
        """Recognise a row such as "5s 20d 14n", none of whose cells could be a damaged date."""
        codes = sum(bool(re.fullmatch(r"\d{1,3}[a-z]", cell)) for cell in row.cells)
        return (self.is_stamped or self.lead > 0) and 2 * codes > len(row.cells)

    def is_remark(self, row: Row) -> bool:
        """Recognise a line such as "Serial,1234,5" by its word in front and its width."""
        is_worded = not self.lead and _WORD.match(row.cells[0]) and not is_lost(row.cells[0])
        is_other = len(row.cells) != self.width and self.delimiter != SPACES
        return bool(is_worded and is_other and not self.is_argument(row.cells[0]))

    def may_be_data(self, row: Row) -> bool:
        first = row.cells[0]
        if self.is_formats(row) or self.is_remark(row):
            return False
        if _STARTS_WITH_DIGIT.match(first) or (_is_mostly_digits(first) and not _WORD.match(first)):
            return True
        is_sentence = row.cells == row.text.split(" ") and all(map(_WORD.fullmatch, row.cells[:2]))
        if is_sentence and len(row.cells) > 2 and not is_number(row.cells[-1]):
            return False
        # A column may be called "error" or "Na", so such words count only with no others.
        if all(map(is_lost, row.cells)) and re.search("[a-zA-Z?]", row.text):
            return True
        return any(
            self.is_argument(cell) or (_STARTS_WITH_DIGIT.match(cell) and _is_mostly_digits(cell))
            for cell in row.cells
        )

    def is_footer(self, row: Row) -> bool:
        if self.is_data(row):
            return False
        if _SUMMARY.match(row.text) or self.is_remark(row):
            return True
        if len(row.cells) == self.width:
            return not any(map(str.isalnum, row.text))
        return not self.may_be_data(row) and not any(map(is_number, row.cells[1:2]))


def shape_of_data(rows: Rows, is_argument: IsArgument, file_name: str) -> Shape:
    sample = rows.sample(range(len(rows)))
    shapes = [
        (Shape(is_argument, rows.delimiter, leading_texts(row.cells, is_argument)), row)
        for row in sample
    ]
    counts = Counter(shape for shape, row in shapes if shape.is_data(row))
    if not counts:
        advice = (
            "A row needs a number or a date, and a number without a unit in another column. "
            'For dates of another form set format, as in format = "%m/%Y".'
        )
        likeliest = [row for row in sample if _STARTS_WITH_DIGIT.match(row.text)]
        for row in likeliest or sample[len(sample) // 2 :]:
            raise InputError(
                f"{file_name}, line {row.line}: {quoted(row.text)} is not a row of data, "
                f"and no other line is. {advice}"
            )
        raise InputError(f"{file_name} holds no data. {advice}")
    # Titles such as "Position,52.5,13.4" may outnumber the rows of a short table.
    shape = min(counts, key=lambda shape: (-min(counts[shape], 2), shape.lead))
    if 10 * counts[shape] < max(counts.values()):
        shape = counts.most_common(1)[0][0]
    data = [row.cells for row in sample if shape.is_data(row)]
    is_stamped = 2 * sum(is_stamp(cells[shape.lead]) for cells in data) >= len(data)
    return replace(shape, width=commonest_width(data), is_stamped=is_stamped)


def commonest_width(rows: list[list[str]]) -> int:
    counts = Counter(map(len, rows))
    return max(counts, key=lambda width: (counts[width], width))


def _is_mostly_digits(cell: str) -> bool:
    return sum(map(str.isdigit, cell)) > sum(map(str.isalpha, cell))

"""The cells of the argument, to numbers in order."""

import re
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from fdgen.errors import InputError
from fdgen.tables.cells import CORRECT_OR_SKIP, Column, Notation, is_number, read_numbers
from fdgen.tables.clocks import moment, utc_offsets
from fdgen.tables.columns import COMMON_YEAR, Columns
from fdgen.tables.options import TableOptions
from fdgen.tables.table import Clock
from fdgen.tables.timestamps import DAY, is_duration, is_stamp, read_stamps

Array = NDArray[np.float64]

_SPREADSHEET_DAYS = (25569, 73051)  # 1970 to 2100
_DATE_HEADING = re.compile("date|datum|stamp|yymm|ddmm", re.IGNORECASE)
_MINUTES_HEADING = re.compile(r"(?<![:\w])(?:mm?|min)\s?:\s?(?:ss?|sec)\b", re.IGNORECASE)
_STATED_ORDERS = {
    "day-first": re.compile(r"\bdd[-/.]mm[-/.]yy", re.IGNORECASE),
    "month-first": re.compile(r"\bmm[-/.]dd[-/.]yy", re.IGNORECASE),
}
_SHORT_UNIT = re.compile(r"\b(?:s|secs?|seconds|mins?|minutes)\b", re.IGNORECASE)
_STATED_UNIT = re.compile(r"[(\[](?:m?s|secs?|seconds|min|minutes|[kc]?m|°?C|K)[)\]]")
_FIELDS = {
    "%Y": r"(?:19|20)\d\d",
    "%y": r"\d\d",
    "%m": "(?:0[1-9]|1[0-2])",
    "%d": r"(?:0[1-9]|[12]\d|3[01])",
    "%j": r"[0-3]\d\d",
    "%H": r"(?:[01]\d|2[0-4])",
    "%M": r"[0-5]\d",
    "%S": r"[0-5]\d",
    ".": r"\.",
}
# Dates that pass for numbers. Those of the second kind count only under a heading such as "date".
_DISGUISES = ("%Y%m%d%H%M%S", "%Y%m%d%H%M", "%Y%m%d%H", "%Y%m%d", "%Y%m", "%m.%Y", "%Y.%m")
_HEADED_DISGUISES = (
    "%d%m%Y",
    "%m%d%Y",
    "%y%m%d",
    "%d%m%y",
    "%y%m%d%H",
    "%y%m%d%H%M",
    "%Y%j",
    "%d.%m",
)


@dataclass(frozen=True)
class Arguments:
    points: Array  # in the order of the rows, which is rising or falling
    clock: Clock | None = None


def read_arguments(columns: Columns, notation: Notation, options: TableOptions) -> Arguments:
    column = columns.argument
    sample = list(islice(column.cells, 50))
    stamped = sum(is_stamp(cell) or is_duration(cell) for cell in sample)
    if options.format or stamped > sum(map(is_number, sample)):
        pattern = options.format or _duration_format(columns, sample)
        arguments = _from_stamps(columns, pattern, options)
    else:
        arguments = Arguments(_from_numbers(columns, notation, options))
    with np.errstate(over="ignore"):
        np.multiply(arguments.points, options.scale or 1.0, out=arguments.points)
    for row in np.flatnonzero(np.isinf(arguments.points)):
        raise column.error(int(row), "is too large for a float when scaled. Check scale.")
    return arguments


def _from_numbers(columns: Columns, notation: Notation, options: TableOptions) -> Array:
    column = columns.argument
    if options.scale != 1 and not _STATED_UNIT.search(column.label):
        _refuse_disguised_dates(column, columns.headings)
    remedy = f"{CORRECT_OR_SKIP} If it is a date, set format; if the wrong column, argument."
    points = read_numbers(column, notation, remedy)
    for row in np.flatnonzero(np.isnan(points)):
        raise column.error(
            int(row), 'is not a number. Correct it, or set gaps = "interpolate" to pass over it.'
        )
    if options.scale is None and _is_count_of_days(column, points):
        raise column.error(
            0,
            "looks like a spreadsheet's count of days. Set scale = 86400 to have it in seconds, "
            "or scale = 1 to use the numbers as they are.",
        )
    if options.start or options.timezone:
        raise column.error(
            0, "is a number, but start and timezone need dates. Set format, or leave them out."
        )
    _require_order(column, points, "is out of order after {}. Sort the rows, or set argument.")
    return points


def _is_count_of_days(column: Column, points: Array) -> bool:
    low, high = _SPREADSHEET_DAYS
    if not low < points.min() <= points.max() < high:
        return False
    minutes, millionths = points[:200] * 1440, points[:200] * 1e6
    are_minutes = np.abs(minutes - minutes.round()).max() < 1e-4
    never_end = np.abs(millionths - millionths.round()).max() > 0.1  # as 45365.0208333 is 00:30
    return bool(_DATE_HEADING.search(column.label) or (are_minutes and never_end))


def _refuse_disguised_dates(column: Column, headings: str) -> None:
    patterns = _DISGUISES + _HEADED_DISGUISES * bool(_DATE_HEADING.search(headings))
    for pattern in (*patterns, *_packed_clocks(column, headings)):
        shape = re.sub(r"%.|\.", lambda field: _FIELDS[field[0]], pattern)
        if pattern == "%m.%Y":  # a spreadsheet drops the zero of 09.2024, but 1.2000 is a number
            shape += r"|[1-9]\.(?:19[5-9]\d|20(?!00)[0-6]\d)" * _has_several_months(column)
        width = 2 * pattern.count("%") * pattern.startswith("%H")
        if all(re.fullmatch(shape, cell.zfill(width)) for cell in column.cells):
            raise column.error(
                0,
                f'may be a date or a number. Set format, such as format = "{pattern}", for a '
                "date or time, or scale = 1 for a number.",
            )


def _has_several_months(column: Column) -> bool:
    return len({cell.partition(".")[0] for cell in islice(column.cells, 2)}) > 1


def _packed_clocks(column: Column, headings: str) -> list[str]:
    """1330 is a time of day if the heading says so, or if only that makes the steps even."""
    cells = list(islice(column.cells, 200))
    if not all(re.fullmatch("[0-9]{1,6}", cell) for cell in cells):
        return []
    numbers = np.array(cells, dtype=int)
    steps = np.diff(numbers // 10000 * 3600 + numbers // 100 % 100 * 60 + numbers % 100)
    is_padded = any(re.match("0[0-9]", cell) for cell in cells)
    is_telling = len(cells) > 5 or is_padded
    # A list of numbers may well end in a leap, as in 30, 40, 50, 100.
    is_even = len(set(steps)) == 1 < len(set(np.diff(numbers if is_padded else numbers[:-1])))
    return ["%H%M", "%H%M%S"] if "hhmm" in headings.lower() or (is_telling and is_even) else []


def _duration_format(columns: Columns, sample: list[str]) -> str | None:
    """12:30 is hours and minutes, unless the header or a fraction says otherwise."""
    if not all(is_duration(cell) and cell.count(":") == 1 for cell in sample):
        return None
    if _MINUTES_HEADING.search(columns.headings):
        return "%M:%S"
    has_hours = re.search(r"\b(?:hh?|hrs?|hours?)\b", columns.headings, re.IGNORECASE)
    if (_SHORT_UNIT.search(columns.headings) and not has_hours) or re.search("[.,]", sample[-1]):
        raise columns.argument.error(
            0, 'may be minutes and seconds. Set format = "%M:%S", or format = "%H:%M".'
        )
    return None


def _from_stamps(columns: Columns, pattern: str | None, options: TableOptions) -> Arguments:
    column, start = columns.argument, options.start
    stated = (order for order, form in _STATED_ORDERS.items() if form.search(columns.headings))
    dates = options.dates or next(stated, None)
    stamps = read_stamps(column, dates, pattern, start.year if start else COMMON_YEAR)
    has_days = stamps.whole.min() > 365 * 100 * DAY
    has_year = columns.has_year and (not pattern or re.search("%[YyGcx]", pattern))
    is_dated = has_days and (has_year or start)
    if not has_days and start:  # times of day, which begin on the day of the start
        midnights = np.cumsum(np.diff(stamps.whole, prepend=stamps.whole[0]) < -DAY / 2)
        stamps.whole[:] += DAY * (start.toordinal() + midnights)
        is_dated = True
    if options.timezone and not is_dated:
        raise column.error(0, "has no full date, which timezone needs. Set start to give it one.")

    offsets = utc_offsets(stamps, options.timezone, column) if is_dated else stamps.offsets
    whole = stamps.whole if offsets is None else stamps.whole - offsets
    is_falling = has_days and (whole[0], stamps.fractions[0]) > (whole[-1], stamps.fractions[-1])
    first, last = (-1, 0) if is_falling else (0, -1)
    points = stamps.fractions - stamps.fractions[first]
    points += whole - whole[first]
    if has_days:
        complaint = "is out of order after {}. Sort the rows, or set timezone if clocks changed."
    else:
        complaint = "is earlier than {}. If the times pass midnight, set start to give the day."
    _require_order(column, points, complaint, may_fall=bool(has_days))
    if not is_dated:
        return Arguments(points)
    earliest, latest = (
        moment(stamps.whole[i], stamps.fractions[i], None if offsets is None else offsets[i])
        for i in (first, last)
    )
    clock = Clock(earliest, latest, earliest, options.scale or 1, options.timezone, bool(start))
    return Arguments(points, clock)


def _require_order(column: Column, points: Array, complaint: str, may_fall: bool = True) -> None:
    """Rows must rise or fall. A repeat is a jump, unless there are too many for that."""
    if len(points) < 2:
        raise column.error(0, "starts the only row of data. Interpolation needs two or more.")
    rises, falls = points[1:] > points[:-1], points[1:] < points[:-1]

    def error(before: int, text: str) -> InputError:
        earlier = f"{column.cells[before]!r} on line {column.lines[before]}"
        return column.error(before + 1, text.format(earlier))

    for before in np.flatnonzero(rises if may_fall and falls.sum() > rises.sum() else falls):
        raise error(int(before), complaint)
    repeats = ~(rises | falls)
    thrice = repeats[1:] & repeats[:-1]
    if repeats.all() or 20 * thrice.sum() > len(points):
        raise error(
            int(thrice.argmax()) if len(thrice) else 0,
            "repeats {}, too often for a jump. Set argument to a finer column, or to the list "
            "of those that make up the date.",
        )

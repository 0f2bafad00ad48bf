"""Dates and times as they are written, to seconds."""

import re
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache

import numpy as np
from numpy.typing import NDArray

from fdgen.tables.cells import CORRECT_OR_SKIP, Column

DAY = 86400
ZONE_NAME = re.compile(r"[A-Z]{1,3}[SD]T|[CEW]ET|MES?Z")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},?\s)?"
_YEAR = r"(?:\d{4}|\d\d)"
DATE_PATTERN = (
    r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?"
    rf"|\d\d?[-/.]\d\d?[-/.]{_YEAR}"
    rf"|\d{{4}}[-/]{_MONTH}[-/]\d\d?"
    rf"|{_WEEKDAY}\d\d?\.?[-/\s]?{_MONTH}[-/\s]?{_YEAR}"
    rf"|{_WEEKDAY}{_MONTH}[-/\s]\d\d?,?[-/\s]{_YEAR}"
    r"|\d{8}(?=T))"
)
_CLOCK_PATTERN = (
    r"(?P<hour>\d{1,4}(?=:)|(?<=T)\d\d(?=\d\d)|\d\d?(?=\s?[ap]\.?m))"
    r"(?::?(?P<minute>\d\d)(?::?(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?)?"
    r"(?:\s?(?P<half>[ap])\.?m\.?)?"
    r"\s?(?P<utc>z|utc|gmt)?(?P<offset>[-+\u2212](?:[01]\d(?::?[0-5]\d)?|\d))?"
)
_ELAPSED_DAYS = r"(?P<elapsed>\d{1,4}) ?d(?:ays?)?,? (?=\d+:)"  # as in "2 days 06:30:00"
_DATE = re.compile(DATE_PATTERN, re.IGNORECASE)
_STAMP = re.compile(
    rf"(?=.)(?:(?P<date>{DATE_PATTERN})(?:$|[T_]|,?\s+)|{_ELAPSED_DAYS})?"
    rf"(?:{_CLOCK_PATTERN})?"
    rf"(?:(?<=.)\s?(?P<zone>(?-i:{ZONE_NAME.pattern})))?",
    re.IGNORECASE,
)
_DATE_FIELD = re.compile(r"\d+|" + "|".join(_MONTHS))
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d+)")
_DURATION = re.compile(r"\d+(?::[0-5]\d){1,2}(?:[.,]\d+)?")
_DURATION_UNITS = {"%H:%M": (3600, 60), "%M:%S": (60, 1), "%H:%M:%S": (3600, 60, 1)}
_DIGITS = {"Y": 4, "j": 3, **dict.fromkeys("ymdHMS", 2)}
_SET_DATES = 'Set dates = "day-first" or dates = "month-first"'


def is_stamp(cell: str) -> bool:
    """Say whether a cell is shaped like a date, a time, or both."""
    return bool(_STAMP.fullmatch(cell))


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell))


def is_clock(cell: str) -> bool:
    stamp = _STAMP.fullmatch(cell)
    return bool(stamp and not (stamp["date"] or stamp["elapsed"]))


def is_duration(cell: str) -> bool:
    return bool(_DURATION.fullmatch(cell))


def fits(cell: str, pattern: str) -> bool:
    try:
        _parser(pattern, 2000)(cell)
    except ValueError:
        return False
    return True


Stamp = tuple[int, float, int | None]  # whole seconds as written, their fraction, the UTC offset


@dataclass(frozen=True)
class Stamps:
    """Whole seconds stay integers until the origin is subtracted, so no fraction is lost."""

    whole: NDArray[np.int64]  # as written, from midnight or from the day before 1 January 0001
    fractions: NDArray[np.float64]
    offsets: NDArray[np.int32] | None
    zone_names: frozenset[str]


def read_stamps(column: Column, dates: str | None, pattern: str | None, year: int) -> Stamps:
    """Read by a strptime `pattern`, or else by shape. `year` serves a pattern that lacks one."""
    whole, fractions, offsets = array("q"), array("d"), array("i")
    names: set[str] = set()
    stamps = _by_pattern(column, pattern, year) if pattern else _by_shape(column, dates, names)
    for row, (seconds, fraction, offset) in enumerate(stamps):
        if row and (offset is None) == bool(offsets):
            raise column.error(row, "differs from the first row: give all a time zone, or none.")
        whole.append(seconds)
        fractions.append(fraction)
        if offset is not None:
            offsets.append(offset)
    zoned = np.asarray(offsets) if offsets else None
    return Stamps(np.asarray(whole), np.asarray(fractions), zoned, frozenset(names))


def _by_pattern(column: Column, pattern: str, year: int) -> Iterator[Stamp]:
    parse = _parser(pattern, year)
    for row, cell in enumerate(column.cells):
        try:
            yield parse(cell)
        except ValueError:
            raise column.error(
                row, f'does not fit format = "{pattern}". Correct the format, or the cell.'
            ) from None


@cache
def _parser(pattern: str, year: int) -> Callable[[str], Stamp]:
    units = _DURATION_UNITS.get(re.sub("[.,]%f$", "", pattern), ())
    has_day, has_year = (re.search(f"%[{codes}cx]", pattern) for codes in ("YymbBdj", "YyG"))
    # strptime would read 130 by %H%M as 13:00, so the zeros that a spreadsheet drops are restored.
    widths = [
        sum(_DIGITS[code] for code in word[1::2]) if re.fullmatch("(%[YymdjHMS]){2,}", word) else 0
        for word in pattern.split()
    ]

    def parse(cell: str) -> Stamp:
        if units and is_duration(cell):  # strptime stops at 23 hours and at 59 minutes
            clock, _, fraction = cell.replace(",", ".").partition(".")
            if fraction and units[-1] != 1:
                raise ValueError
            parts = zip(units, clock.split(":"), strict=True)
            return sum(unit * int(part) for unit, part in parts), float(f"0.{fraction}"), None
        if any(widths) and len(words := cell.split()) == len(widths):
            cell = " ".join(map(str.zfill, words, widths))
        text, form = (cell, pattern) if has_year else (f"{year} {cell}", f"%Y {pattern}")
        try:
            moment, seconds = datetime.strptime(text, form), 0
        except ValueError:  # weather services count the hours from 1 to 24
            moment, seconds = datetime.strptime(text, form.replace("%H", "24")), DAY
        seconds += DAY * moment.toordinal() if has_day else 0
        seconds += 3600 * moment.hour + 60 * moment.minute + moment.second
        offset = moment.utcoffset()
        return (
            seconds,
            moment.microsecond / 1e6,
            None if offset is None else int(offset.total_seconds()),
        )

    return parse


def _by_shape(column: Column, dates: str | None, zone_names: set[str]) -> Iterator[Stamp]:
    first_rows: dict[str, int] = {}
    for row, cell in enumerate(column.cells):
        if not (stamp := _STAMP.fullmatch(cell)):
            raise column.error(
                row,
                "is not a date or time such as 2024-01-31 14:30:00. "
                f"{CORRECT_OR_SKIP} For another form, set format.",
            )
        if stamp["date"]:
            first_rows.setdefault(stamp["date"], row)
    days = _day_numbers(column, first_rows, dates)
    for row, stamp in enumerate(map(_STAMP.fullmatch, column.cells)):
        assert stamp
        day, elapsed, hour, minute, second, fraction, half, utc, offset, zone = stamp.groups()
        if days and not day:
            raise column.error(row, "has no date, though other rows do. Add its date.")
        if zone:
            zone_names.add(zone)
        try:
            seconds = DAY * days.get(day, int(elapsed or 0))
            seconds += _clock_seconds(hour, minute, second, half, bool(day))
        except ValueError:
            raise column.error(
                row,
                "is not a valid time in hours:minutes:seconds. "
                'For a duration, set format = "%M:%S" or format = "%H:%M".',
            ) from None
        zoned = _offset_seconds(offset) if utc or offset else None
        yield seconds, float("." + fraction) if fraction else 0.0, zoned


def _clock_seconds(
    hour: str | None, minute: str | None, second: str | None, half: str | None, is_dated: bool
) -> int:
    hours, minutes, seconds = int(hour or 0), int(minute or 0), int(second or 0)
    if minutes > 59 or seconds > 59 or (half and hours > 12):
        raise ValueError
    if half:
        hours = hours % 12 + (12 if half in "pP" else 0)
    total = 3600 * hours + 60 * minutes + seconds
    # An elapsed time may pass 24 hours, but 25:30 is as likely to be minutes and seconds.
    if total > DAY and (is_dated or not second):
        raise ValueError
    return total


def _offset_seconds(offset: str | None) -> int:
    if not offset:
        return 0
    digits = offset[1:].replace(":", "")
    seconds = 3600 * int(digits[:2]) + 60 * int(digits[2:] or 0)
    return seconds if offset[0] == "+" else -seconds


def _day_numbers(column: Column, first_rows: dict[str, int], dates: str | None) -> dict[str, int]:
    """Map each distinct date, given with the row where it first appears, to its day number."""
    order = dates or _evident_order(column, first_rows)
    days = {}
    for text, row in first_rows.items():
        try:
            days[text] = _calendar_date(text, order).toordinal()
        except ValueError:
            reading = f" when read {order}" if _YEAR_LAST.fullmatch(text) else ""
            raise column.error(row, f"is not a valid date{reading}. {CORRECT_OR_SKIP}") from None
    return days


def _evident_order(column: Column, first_rows: dict[str, int]) -> str | None:
    matches = [match for text in first_rows if (match := _YEAR_LAST.fullmatch(text))]
    if not matches:
        return None
    row = first_rows[matches[0][0]]
    firsts, years = ({int(match[field]) for match in matches} for field in (1, 3))
    if max(firsts) > 12 and max(years) <= 31 and len(years) > len(firsts):
        raise column.error(row, f"may have its year first. {_SET_DATES}, or set format.")
    for match in matches:
        if int(match[1]) > 12:
            return "day-first"
        if int(match[2]) > 12:
            return "month-first"
    raise column.error(row, f"may have its day or its month first. {_SET_DATES}.")


def _calendar_date(text: str, order: str | None) -> date:
    if text.isdigit():
        return date.fromisoformat(text)
    first, middle, last = _DATE_FIELD.findall(text.lower())
    if len(first) == 4:
        year, month, day = first, middle, last
    elif first in _MONTHS or (order == "month-first" and middle not in _MONTHS):
        month, day, year = first, middle, last
    else:
        day, month, year = first, middle, last
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    month_number = _MONTHS.index(month) + 1 if month in _MONTHS else int(month)
    return date(century + int(year), month_number, int(day))

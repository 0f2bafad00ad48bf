"""Turn a column of dates and times into seconds from its first row."""

import re
from datetime import date

import numpy as np
from numpy.typing import NDArray

from fdgen.tables.cells import CORRECT_OR_SKIP, Column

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
_DATE = re.compile(DATE_PATTERN, re.IGNORECASE)
_STAMP = re.compile(
    rf"(?=.)(?:(?P<date>{DATE_PATTERN})(?:$|[T_]|,?\s+))?(?:{_CLOCK_PATTERN})?", re.IGNORECASE
)
_DATE_FIELD = re.compile(r"\d+|" + "|".join(_MONTHS))
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d+)")
_SET_DATES = 'Set dates = "day-first" or dates = "month-first"'


def is_stamp(cell: str) -> bool:
    """Say whether a cell is shaped like a date, a time, or both."""
    return bool(_STAMP.fullmatch(cell))


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell))


def is_clock(cell: str) -> bool:
    stamp = _STAMP.fullmatch(cell)
    return bool(stamp and not stamp["date"])


def read_seconds(column: Column, dates: str | None) -> NDArray[np.float64]:
    """Return the seconds from the first stamp of a column to each of its stamps."""
    stamps = []
    first_rows: dict[str, int] = {}
    for row, cell in enumerate(column.cells):
        stamp = _STAMP.fullmatch(cell)
        if not stamp:
            raise column.error(
                row, f"is not a date or time such as 2024-01-31 14:30:00. {CORRECT_OR_SKIP}"
            )
        stamps.append(stamp)
        if stamp["date"]:
            first_rows.setdefault(stamp["date"], row)
    days = _day_numbers(column, first_rows, dates)

    # Whole seconds stay integers until the origin is subtracted, so no fraction is rounded away.
    whole, fractions = [], []
    first_is_zoned = bool(stamps[0]["utc"] or stamps[0]["offset"])
    for row, stamp in enumerate(stamps):
        day, hour, minute, second, fraction, half, utc, offset = stamp.groups()
        if days and not day:
            raise column.error(row, "has no date, though other rows do. Add its date.")
        if bool(utc or offset) != first_is_zoned:
            raise column.error(row, "differs from the first row: give all a time zone, or none.")
        try:
            seconds = _clock_seconds(hour, minute, second, half, is_dated=bool(day))
        except ValueError:
            raise column.error(
                row, "is not a valid time. Write it as hours:minutes:seconds."
            ) from None
        whole.append(86400 * days.get(day, 0) + seconds - _offset_seconds(offset))
        fractions.append(float("." + fraction) if fraction else 0.0)
    return (np.array(whole) - whole[0]) + (np.array(fractions) - fractions[0])


def _clock_seconds(
    hour: str | None, minute: str | None, second: str | None, half: str | None, *, is_dated: bool
) -> int:
    hours, minutes, seconds = int(hour or 0), int(minute or 0), int(second or 0)
    if minutes > 59 or seconds > 59 or (half and hours > 12):
        raise ValueError
    if half:
        hours = hours % 12 + (12 if half in "pP" else 0)
    total = 3600 * hours + 60 * minutes + seconds
    # An elapsed time may pass 24 hours, but 25:30 is as likely to be minutes and seconds.
    if total > 86400 and (is_dated or not second):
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
        raise column.error(row, f"may have its year first. {_SET_DATES}, or write years in full.")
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

"""Tables of measured data, read from text files and interpolated linearly."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fdgen.errors import InputError, suggestion
from fdgen.tables.cells import CORRECT_OR_SKIP, Column, is_number, read_numbers
from fdgen.tables.decoding import read_text
from fdgen.tables.header import matching_columns
from fdgen.tables.layout import Layout, find_layout
from fdgen.tables.timestamps import is_clock, is_stamp, read_seconds

__all__ = ["Table", "read_table"]

_MAX_BYTES = 32 * 2**20
_RANGE_TOLERANCE = 1e-9
_SPREADSHEET_DAYS = (25569, 73051)  # 1970 to 2100
_DATE_LABEL = re.compile("date|datum|stamp", re.IGNORECASE)
_DATE_WITHOUT_SEPARATORS = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d{4,6})?")


@dataclass(frozen=True, eq=False)
class Table:
    """A piecewise linear function of one variable. Make one with `read_table`."""

    # Both arrays stay contiguous and writeable, or np.interp would copy them on every call.
    breaks: NDArray[np.float64]
    values: NDArray[np.float64]
    name: str
    outside: str = "error"

    def __call__(self, at: ArrayLike) -> Any:
        """Interpolate at a point, or at each point of an array."""
        points = np.asarray(at, dtype=float)
        if self.outside == "error":
            low, high = self._limits()
            if points.ndim or not low <= float(points) <= high:
                for point in points[(points < low) | (points > high)]:
                    raise ValueError(
                        f"The table ({self.name}) covers {self.breaks[0]:.12g} to "
                        f"{self.breaks[-1]:.12g}, but is needed at {point:.12g}. Extend the "
                        'table, stay in its range, or set outside = "hold" to keep its end values.'
                    )
        return np.interp(points, self.breaks, self.values)

    def derivative(self) -> Callable[[ArrayLike], Any]:
        """Return the slope as a function. At a break it is that of the segment on the right."""
        return self._slope

    def _slope(self, at: ArrayLike) -> Any:
        points = np.asarray(at, dtype=float)
        right = np.searchsorted(self.breaks[1:-1], points, side="right") + 1
        rise = self.values[right] - self.values[right - 1]
        slope = rise / (self.breaks[right] - self.breaks[right - 1])
        if self.outside == "hold":
            low, high = self._limits()
            slope = np.where((points < low) | (points > high), 0.0, slope)
        return np.where(np.isnan(points), np.nan, slope)[()]

    def _limits(self) -> tuple[float, float]:
        first, last = self.breaks.item(0), self.breaks.item(-1)
        slack = _RANGE_TOLERANCE * (last - first)
        return first - slack, last + slack


def read_table(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    dates: str | None = None,
    decimal: str | None = None,
    outside: str = "error",
) -> Table:
    """Read one column of a text table, of up to 32 MiB, as a function of its first column.

    `column` is a name from the header or a number counted from 1; it may be left out if there is
    one column of values. Dates and times become seconds from the first row. `dates` ("day-first"
    or "month-first") and `decimal` ("." or ",") settle what the file leaves open. Beyond its
    range the table raises ValueError, or keeps its end values if `outside` is "hold".
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f'The file of a table is a path such as "logger.csv", not {path!r}.')
    if isinstance(column, bool) or not isinstance(column, str | int | np.integer | None):
        raise InputError(f"column is a name or a number counted from 1, not {column!r}.")
    _check_choice("dates", dates, (None, "day-first", "month-first"))
    _check_choice("decimal", decimal, (None, ".", ","))
    _check_choice("outside", outside, ("error", "hold"))

    file = Path(path)
    layout = find_layout(read_text(file, max_bytes=_MAX_BYTES), file.name)
    arguments = _argument_column(layout)
    sample = arguments.cells[:50]
    is_stamped = sum(map(is_stamp, sample)) > sum(map(is_number, sample))
    if is_stamped:
        breaks = read_seconds(arguments, dates)
    else:
        breaks = _numbers(layout, arguments, decimal)
        _refuse_dates_as_numbers(arguments, breaks)
    readings = layout.column(_value_index(layout, column))
    values = _numbers(layout, readings, decimal)
    step = _direction(arguments, breaks, is_stamped)
    name = f"{file.name}, column {readings.label}"
    return Table(breaks[::step].copy(), values[::step].copy(), name, outside)


def _check_choice(option: str, value: object, choices: tuple[str | None, ...]) -> None:
    if not isinstance(value, str | None) or value not in choices:
        allowed = " or ".join(f'"{choice}"' for choice in choices if choice)
        raise InputError(f"{option} must be {allowed}, not {value!r}.")


def _numbers(layout: Layout, column: Column, decimal: str | None) -> NDArray[np.float64]:
    all_cells = (cell for row in layout.rows for cell in row.cells)
    return read_numbers(column, decimal, layout.delimiter, all_cells)


def _argument_column(layout: Layout) -> Column:
    if layout.argument_width == 1:
        return layout.column(0)
    days, clocks = layout.column(0), layout.column(1)
    if is_clock(days.cells[0]):
        days, clocks = clocks, days
    if "" in clocks.cells:
        raise clocks.error(clocks.cells.index(""), f"is not a time. {CORRECT_OR_SKIP}")
    stamps = [f"{day} {clock}".strip() for day, clock in zip(days.cells, clocks.cells, strict=True)]
    return replace(days, cells=stamps)


def _refuse_dates_as_numbers(arguments: Column, breaks: NDArray[np.float64]) -> None:
    first_day, last_day = _SPREADSHEET_DAYS
    if _DATE_LABEL.search(arguments.label) and first_day < breaks.min() <= breaks.max() < last_day:
        raise arguments.error(
            0,
            "looks like a spreadsheet's count of days. Format the column as dates before saving, "
            "or rename it 'time' to use the numbers as they are.",
        )
    if all(map(_DATE_WITHOUT_SEPARATORS.fullmatch, arguments.cells)):
        raise arguments.error(
            0, "may be a date or a number. Write dates as 2024-01-31, or end this number in '.0'."
        )


def _value_index(layout: Layout, column: str | int | None) -> int:
    indices = range(layout.argument_width, layout.width)
    if isinstance(column, str):
        return _named_index(layout, column, indices)
    if column is not None and column - 1 in indices:
        return int(column) - 1
    filled = [
        i for i in indices if layout.label(i) != str(i + 1) or any(layout.column(i).cells)
    ] or list(indices)
    if column is None and len(filled) == 1:
        return filled[0]
    if not filled:
        raise InputError(f"{layout.file_name} has no column of values. Add one after the times.")
    problem = "several columns of values" if column is None else f"no values in column {column}"
    choices = ", ".join(f'"{layout.label(i)}"' if layout.headers else str(i + 1) for i in filled)
    raise InputError(
        f"{layout.file_name} has {problem} (column 1 is the argument). "
        f"Set column to one of: {choices}."
    )


def _named_index(layout: Layout, name: str, indices: range) -> int:
    for names in layout.headers:
        found = matching_columns(name, names, indices)
        if len(found) == 1:
            return found[0]
        if found:
            choices = " or ".join(f"column = {i + 1} for {names[i]!r}" for i in found)
            raise InputError(f"{layout.file_name} has several columns {name!r}. Set {choices}.")
    if not layout.headers:
        raise InputError(
            f"{layout.file_name} has no header with one name per column, so {name!r} cannot be "
            f"found. Add one, or give a number, such as column = {indices.start + 1}."
        )
    names = layout.headers[0]
    hint = suggestion(name, filter(None, names[indices.start :]))
    if matching_columns(name, names, range(indices.start)):
        raise InputError(f"{layout.file_name}: {name!r} is the argument, not a value. {hint}")
    raise InputError(f"{layout.file_name} has no column {name!r}. {hint}")


def _direction(arguments: Column, breaks: NDArray[np.float64], is_stamped: bool) -> int:
    """Return 1 if the arguments rise and -1 if they fall; refuse any other order."""
    if len(breaks) < 2:
        raise arguments.error(0, "starts the only row of data. Interpolation needs two or more.")
    signs = np.sign(np.diff(breaks))
    # Falling stamps would leave open whether zero is the first row or the earliest.
    direction = -1 if signs.sum() < 0 and not is_stamped else 1
    for before in np.flatnonzero(signs != direction).tolist():
        earlier = f"{arguments.cells[before]!r} on line {arguments.lines[before]}"
        if signs[before] == 0:
            complaint = f"repeats {earlier}. Remove one row, or move it slightly to make a jump."
        elif is_stamped:
            complaint = (
                f"is earlier than {earlier}. Sort the rows oldest first, and add dates if the "
                "times pass midnight or UTC offsets if the clocks changed."
            )
        else:
            complaint = f"is out of order after {earlier}. Correct it, or sort the rows."
        raise arguments.error(before + 1, complaint)
    return direction

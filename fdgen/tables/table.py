"""Tables of measured data: the function, and the stages that read one from a file."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fdgen.errors import InputError
from fdgen.tables.arguments import read_arguments
from fdgen.tables.cells import Notation, is_number
from fdgen.tables.clocks import Clock
from fdgen.tables.columns import take_columns
from fdgen.tables.decoding import ZIP_SIGNATURE, as_text, printable, read_bytes
from fdgen.tables.layout import Layout, find_layout
from fdgen.tables.options import TableOptions, read_table_options
from fdgen.tables.readings import corners, read_readings
from fdgen.tables.rows import split_rows
from fdgen.tables.timestamps import fits, is_duration, is_stamp
from fdgen.tables.workbook import read_sheet

__all__ = ["Table", "read_table"]

_MAX_BYTES = 32 * 2**20
_RANGE_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Table:
    """A piecewise linear function of one variable. Make one with `read_table`.

    A jump is one break twice, and the function has the later value there.
    """

    # Both arrays stay contiguous and writeable, or np.interp would copy them on every call.
    breaks: NDArray[np.float64]
    values: NDArray[np.float64]
    name: str
    outside: str = "error"
    clock: Clock | None = None
    reading: str = ""  # the argument's column, the rows and the gaps, in words

    def __str__(self) -> str:
        """How the table was read, in a line."""
        zero = f", 0 at {self.clock.zero}" if self.clock else ""
        return (
            f"{self.name}{self.reading}; from {self.breaks[0]:.10g} to {self.breaks[-1]:.10g}"
            f"{zero}; values {self.values.min():.6g} to {self.values.max():.6g}"
        )

    def counted_from(self, zero: datetime) -> Self:
        """The same dated readings, with the argument 0 at another moment."""
        assert self.clock is not None
        if zero == self.clock.zero:
            return self
        shift = (self.clock.zero - zero).total_seconds() * self.clock.scale
        return replace(self, breaks=self.breaks + shift, clock=replace(self.clock, zero=zero))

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
        # A jump at either end has no length, and so no slope.
        first = 1 + (self.breaks[0] == self.breaks[1])
        last = len(self.breaks) - 1 - (self.breaks[-1] == self.breaks[-2])
        right = np.searchsorted(self.breaks[first:last], points, side="right") + first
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
    argument: str | int | Sequence[str | int] | None = None,
    sheet: str | int | None = None,
    format: str | None = None,
    dates: str | None = None,
    timezone: str | None = None,
    start: str | date | None = None,
    scale: float | None = None,
    decimal: str | None = None,
    missing: Sequence[str | float] | None = None,
    gaps: str = "error",
    between: str = "linear",
    outside: str = "error",
) -> Table:
    """Read a column of a text table or an .xlsx workbook, of up to 32 MiB, as a function.

    `column`, `argument` and `sheet` are names, or numbers counted from 1; each may be left out
    if the file shows it. A list for `argument` names the columns that make up a date.

    Dates and times become seconds from `start`, or else from the earliest row. `format` (a
    strptime pattern), `dates` ("day-first" or "month-first"), `timezone` and `decimal` ("." or
    ",") settle what the file leaves open, and `scale` multiplies the argument.

    `missing` lists what stands for no reading, and `gaps="interpolate"` fills those and empty
    cells. `between="previous"` holds each value until the next row. Beyond its range the table
    raises ValueError, or keeps its end values if `outside` is "hold".
    """
    given = dict(locals())
    if not isinstance(given.pop("path"), str | os.PathLike):
        raise InputError(f'The file of a table is a path such as "logger.csv", not {path!r}.')
    return _read(Path(path), read_table_options(given))


def _read(path: Path, options: TableOptions) -> Table:
    layout = _layout(path, options)
    columns = take_columns(layout, options)

    def notation() -> Notation:
        all_cells = (cell for row, _ in layout.data() for cell in row.cells)
        return Notation(options.decimal, layout.rows.delimiter, all_cells)

    arguments = read_arguments(columns, notation(), options)
    readings = read_readings(columns.value, notation(), options)
    unread = np.isnan(readings).sum() + columns.skipped
    name = f"{layout.file_name}, column {columns.value.label}"
    breaks, values, filled = corners(arguments.points, readings, options.between, name)

    reading = f" against {columns.argument.label}: {len(readings):,} rows"
    reading += f", {filled:,} gap{'s' * (filled != 1)} filled"
    reading += f", {unread - filled:,} left out" * bool(unread > filled)
    table = Table(breaks, values, name, options.outside, arguments.clock, reading)
    if table.clock and options.start:
        return table.counted_from(table.clock.placed(options.start, layout.file_name))
    return table


def _layout(path: Path, options: TableOptions) -> Layout:
    def is_argument(cell: str) -> bool:
        is_plain = is_number(cell) or is_stamp(cell) or is_duration(cell)
        return is_plain or bool(options.format and fits(cell, options.format))

    name, text, delimiter = _text(path, options)
    return find_layout(*split_rows(text, delimiter, is_argument), name, is_argument)


def _text(path: Path, options: TableOptions) -> tuple[str, str, str | None]:
    """Return the file's name for messages, its text, and its delimiter if that is known."""
    data, name = read_bytes(path, _MAX_BYTES), printable(path.name)
    if data.startswith(ZIP_SIGNATURE):
        title, text = read_sheet(data, name, options, _MAX_BYTES)
        return f"{name}, sheet {title}", text, "\t"
    if options.sheet is not None:
        raise InputError(f"{name} is text, and has no sheets. Leave sheet out.")
    return name, as_text(data, path), None

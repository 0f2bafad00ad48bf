"""From a file to a table, stage by stage."""

import os
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fdgen.errors import InputError
from fdgen.tables.arguments import Arguments, read_arguments
from fdgen.tables.cells import Notation, is_number
from fdgen.tables.columns import take_columns
from fdgen.tables.decoding import ZIP_SIGNATURE, as_text, printable, read_bytes
from fdgen.tables.layout import Layout, find_layout
from fdgen.tables.options import TableOptions, read_table_options
from fdgen.tables.readings import Array, corners, read_readings
from fdgen.tables.rows import split_rows
from fdgen.tables.table import Table
from fdgen.tables.timestamps import fits, is_duration, is_stamp
from fdgen.tables.workbook import read_sheet

_MAX_BYTES = 32 * 2**20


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
    rows = _numbers(path, options)  # the file's text is freed by now
    name, clock = f"{rows.file_name}, column {rows.value_label}", rows.arguments.clock
    breaks, values, filled = corners(rows.arguments.points, rows.readings, options.between, name)

    reading = f" against {rows.argument_label}: {len(rows.readings):,} rows"
    reading += f", {filled:,} gap{'s' * (filled != 1)} filled"
    reading += f", {rows.unread - filled:,} left out" * (rows.unread > filled)
    table = Table(breaks, values, name, options.outside, clock, reading)
    if clock and options.start:
        return table.counted_from(clock.placed(options.start, rows.file_name))
    return table


class _Numbers(NamedTuple):
    file_name: str
    argument_label: str
    value_label: str
    arguments: Arguments
    readings: Array
    unread: int


def _numbers(path: Path, options: TableOptions) -> _Numbers:
    layout = _layout(path, options)
    columns = take_columns(layout, options)

    def notation() -> Notation:
        all_cells = (cell for row, _ in layout.data() for cell in row.cells)
        return Notation(options.decimal, layout.rows.delimiter, all_cells)

    arguments = read_arguments(columns, notation(), options)
    readings = read_readings(columns.value, notation(), options)
    unread = int(np.isnan(readings).sum()) + columns.skipped
    labels = columns.argument.label, columns.value.label
    return _Numbers(layout.file_name, *labels, arguments, readings, unread)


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

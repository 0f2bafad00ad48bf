"""The cells of the value to numbers, and those to the corners of a function."""

import re

import numpy as np
from numpy.typing import NDArray

from fdgen.errors import InputError
from fdgen.tables.cells import CORRECT_OR_SKIP, Column, Notation, read_numbers
from fdgen.tables.options import TableOptions

Array = NDArray[np.float64]

_SET_GAPS = 'gaps = "interpolate" to fill such gaps'
# What loggers and archives write for no reading.
_CODE = re.compile(
    r"-99(\.9+)?|-999\.25|-9{3,5}[078]|-?9{3,6}(\.9+)?|-8{3,6}(\.8+)?|-?[67]999|-?3276[78]|65535|.*e\+[23]\d"
)


def read_readings(column: Column, notation: Notation, options: TableOptions) -> Array:
    """Return the values, with NaN where there is no reading and `gaps` allows that."""
    codes = options.missing or ()
    remedy = f"{CORRECT_OR_SKIP} If it stands for no reading, list it in missing."
    values = read_numbers(column, notation, remedy, {c for c in codes if isinstance(c, str)})
    if options.missing is None:
        _refuse_codes(column, values)
    for code in codes:
        if isinstance(code, str) and re.fullmatch(r"-?[0-9]+\.?[0-9]*", code):
            code = float(code)
        if isinstance(code, float):
            values[values == code] = np.nan
    for row in np.flatnonzero(np.isnan(values)) if options.gaps == "error" else ():
        raise column.error(int(row), f"is no reading. Set {_SET_GAPS}.")
    return values


def _refuse_codes(column: Column, values: Array) -> None:
    """A code such as -9999 stands far beyond the readings on its side of zero."""
    for sign in (-1, 1):
        sizes = np.unique(np.abs(values[sign * values >= 40]))[::-1]
        codes = 0
        while codes < min(len(sizes), 4) and _CODE.fullmatch(f"{sign * sizes[codes]:.12g}"):
            codes += 1
        if not codes or sizes[0] <= 2 * sizes[codes:].max(initial=0):
            continue
        is_huge = sizes[0] >= 1e20
        others = np.abs(values[np.abs(values) < sizes[codes - 1]])
        if (sign > 0 and not len(others)) or (is_huge and not 0 < others.max(initial=0) < 1e9):
            continue  # a constant, or a quantity that is large by nature
        raise column.error(
            int(np.argmax(values == sign * sizes[0])),
            f"looks like a code for no reading. Set missing = [{sign * sizes[0]:.12g}] and "
            f"{_SET_GAPS}, or missing = [] if it is a reading.",
        )


def _refuse_two_series(points: Array, values: Array, name: str) -> None:
    """Many rows, all in pairs, are jumps only in a schedule, which is level between them."""
    in_pairs = len(points) > 10 and np.array_equal(points[::2], points[1::2])
    if in_pairs and not np.array_equal(values[::2], values[1::2], equal_nan=True):
        rises = np.nan_to_num(values[2::2] - values[1:-1:2])
        if 2 * np.count_nonzero(rises) > len(rises):
            raise InputError(
                f"{name} has two readings at every value of its argument, too often for jumps. Set "
                "argument to a finer column, or save the rows of each sensor in a file of its own."
            )


def corners(points: Array, values: Array, between: str, name: str) -> tuple[Array, Array, int]:
    """Return rising breaks, their values, and the number of gaps that were filled.

    Lines between the corners give the function, so a jump is one break twice.
    """
    _refuse_two_series(points, values, name)
    if points[0] > points[-1]:
        points, values = points[::-1], values[::-1]
    is_read = ~np.isnan(values)
    first, stop = is_read.argmax(), len(is_read) - is_read[::-1].argmax()
    points, values, is_read = points[first:stop], values[first:stop], is_read[first:stop]
    if not is_read.any() or points[0] == points[-1]:
        raise InputError(f"{name} has fewer than two readings. Choose another column.")
    gaps = np.flatnonzero(~is_read)
    if len(gaps) and between == "previous":
        values = values[is_read][np.cumsum(is_read) - 1]
    elif len(gaps):
        values[gaps] = np.interp(points[gaps], points[is_read], values[is_read])

    # Of the rows at one point only the first and the last count, and only if they differ.
    is_last = np.append(points[1:] != points[:-1], True)
    if between == "linear" and is_last.all():
        return np.ascontiguousarray(points), np.ascontiguousarray(values), len(gaps)
    is_first = np.roll(is_last, 1)
    sides = np.column_stack([values, values])  # as the function arrives, and as it leaves
    if between == "previous":
        sides[1:, 0] = values[:-1]
    kept = np.column_stack([is_first, is_last])
    kept[is_first, 0] = sides[is_first, 0] != values[is_last]
    values = sides[kept]
    del sides  # a long table has no memory to spare
    return np.broadcast_to(points[:, None], kept.shape)[kept], values, len(gaps)

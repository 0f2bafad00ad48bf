"""Another program's results: tables of position and value, one file for each grid."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from fdgen.errors import InputError
from fdgen.studies.formula import Array
from fdgen.tables.reader import read_table
from fdgen.tables.table import Table

_FEWEST_FILES = 3
_FEWEST_ROWS = 3
_LEAST_REFINEMENT = 1.1
_SAMPLED_ROWS = 200  # enough to tell how many digits were printed


@dataclass(frozen=True)
class Profile:
    name: str
    x: Array
    values: Array  # a row for each field
    rounding: Array  # for each field, the error that the printed digits alone can cause

    @property
    def spacing(self) -> float:
        """The mean, which is right for nodes and for the centres of cells."""
        return float(self.x[-1] - self.x[0]) / (len(self.x) - 1)


def result_paths(results: Any) -> list[Path]:
    is_list = isinstance(results, Sequence) and not isinstance(results, str)
    entries = results if is_list else [results]
    if not all(isinstance(entry, str | os.PathLike) for entry in entries):
        raise InputError(f'results is a list of paths such as "coarse.txt", not {results!r}.')
    if len(entries) < _FEWEST_FILES:
        raise InputError(
            f"grading needs the results of at least {_FEWEST_FILES} grids, but has {len(entries)}. "
            "Give a file for each, as in --results coarse.txt medium.txt fine.txt."
        )
    return list(map(Path, entries))


def read_profiles(paths: Sequence[Path], space: str, fields: Sequence[str]) -> list[Profile]:
    """From coarse to fine, in whatever order they are given."""
    profiles = sorted((_read(path, space, fields) for path in paths), key=lambda one: len(one.x))
    for coarse, fine in pairwise(profiles):
        # The first centre of a cell, or the last node of a ring, is up to a spacing from the end.
        reach = 1.01 * np.diff(coarse.x)[[0, -1]]
        if (np.abs(coarse.x[[0, -1]] - fine.x[[0, -1]]) > reach).any():
            raise InputError(
                f"{coarse.name} covers {coarse.x[0]:g} to {coarse.x[-1]:g}, but {fine.name} covers "
                f"{fine.x[0]:g} to {fine.x[-1]:g}. Solve on one domain, and put the position in "
                "the first column."
            )
        if coarse.spacing < _LEAST_REFINEMENT * fine.spacing:
            raise InputError(
                f"{coarse.name} and {fine.name} have {len(coarse.x)} and {len(fine.x)} rows, so "
                "their grids are too alike to show an order. Save every node, and refine by a "
                "factor of about 2 from one file to the next."
            )
    return profiles


def _read(path: Path, space: str, fields: Sequence[str]) -> Profile:
    tables = _columns(path, space, fields)
    x, values = tables[0].breaks, np.array([table.values for table in tables])
    if len(x) < _FEWEST_ROWS:
        raise InputError(f"{path} has only {len(x)} rows. Save a row for each node.")
    rounding = np.array(list(map(_half_unit, values)))
    even, blur = np.linspace(x[0], x[-1], len(x)), _half_unit(x)
    if (departure := np.abs(x - even).max()) > 1e-12 * (x[-1] - x[0]):
        is_even = departure <= min(2 * blur, 0.2 * (even[1] - even[0]))
        if is_even:  # only the printing made it uneven
            x = even
        if not is_even or _last_place(x[[0, -1]]) <= 20 * blur:
            rounding += blur * np.abs(np.diff(values) / np.diff(x)).max(axis=1)
    return Profile(str(path), x, values, rounding)


def _columns(path: Path, space: str, fields: Sequence[str]) -> list[Table]:
    """Those named as the fields, or else all but the position, in order."""
    for argument in (space, None):
        with suppress(InputError):
            return [read_table(path, field, argument=argument) for field in fields]
    if len(fields) == 1:
        with suppress(InputError):
            return [read_table(path, argument=space)]
    tables = [read_table(path, 2 + index) for index in range(len(fields))]
    try:
        read_table(path, 2 + len(fields))
    except InputError:
        return tables
    raise InputError(
        f"{path} has more columns than the position and {', '.join(fields)}. Remove the others, "
        f"or give it a header that names {', '.join(fields)}. For a system, give each --pde."
    )


def _printed(values: Array) -> list[Decimal]:
    sample = values[:: len(values) // _SAMPLED_ROWS + 1]
    return [Decimal(repr(value)).normalize() for value in sample.tolist() if value]


def _half_unit(values: Array) -> float:
    """Of the last digit of the largest value, whether digits or decimals were held fixed."""
    numbers = _printed(values)
    if not numbers:
        return 0.0
    digits = max(len(number.as_tuple().digits) for number in numbers)
    return float(0.5 * 10.0 ** (max(number.adjusted() for number in numbers) - digits + 1))


def _last_place(values: Array) -> float:
    return min(
        (10.0 ** int(number.as_tuple().exponent) for number in _printed(values)), default=np.inf
    )

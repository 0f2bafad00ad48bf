"""The entries of a problem file, each checked and parsed: numbers, formulas, lists and tables."""

import numbers
import os
import re
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import Any

import sympy
from sympy import Expr

from fdgen.errors import InputError, suggestion
from fdgen.problem.evaluate import evaluate
from fdgen.problem.grammar import parse_formula, plain_name
from fdgen.problem.inputs import Value
from fdgen.tables.options import TABLE_OPTIONS, read_start
from fdgen.tables.table import Table

_TABLE_KEYS = ("file", *TABLE_OPTIONS)
# Only these mark `initial` as a table; a field may be called `scale`.
_TABLE_MARKS = ("file", "column", "dates", "decimal", "outside")


@dataclass(frozen=True)
class Settings:
    """What a solve needs beside the equations. Any of it may be missing until there is a run."""

    initial: Value | Mapping[str, Value] | None = None
    domain: tuple[Expr, ...] | None = None
    nodes: Expr | tuple[Expr, ...] | None = None  # a count, or positions
    grading: Expr | None = None
    t_span: tuple[Expr, ...] | None = None
    dt: Expr | None = None
    t_eval: Expr | tuple[Expr, ...] | None = None  # an interval, or times
    rtol: Expr | None = None
    atol: Expr | None = None
    max_step: Expr | None = None
    tol: Expr | Mapping[str, Expr] | None = None
    start: datetime | None = None  # the moment t = 0 of dated tables

    def formulas(self) -> Iterator[tuple[str, Expr]]:
        """Every formula, with the key that holds it."""
        for key in SETTING_NAMES:
            entry = getattr(self, key)
            entry = tuple(entry.values()) if isinstance(entry, Mapping) else entry
            for part in entry if isinstance(entry, tuple) else (entry,):
                if isinstance(part, Expr):
                    yield key, part


SETTING_NAMES = tuple(field.name for field in fields(Settings))


@dataclass(frozen=True)
class EntryReader:
    """Reads entries whose tables lie relative to `folder`, and notes those in `files`."""

    folder: Path
    files: list[Path]

    def setting(self, key: str, entry: Any) -> Any:
        if key == "initial":
            return self._initial(entry)
        if key == "tol" and isinstance(entry, Mapping) and entry:
            return {plain_name(name): read_formula(f"tol.{name}", entry[name]) for name in entry}
        if key == "start":
            try:
                return read_start(entry)
            except InputError as error:
                raise InputError(f"{error} For the first state, the key is 'initial'.") from None
        if key in ("domain", "t_span"):
            if not is_list(entry) or len(entry) != 2:
                raise InputError(
                    f"{key} is a list of its two ends, such as [0, 0.5], not {shown(entry)}. "
                    "Numbers take a decimal point."
                )
            return _formulas(key, entry)
        if key in ("nodes", "t_eval") and is_list(entry):
            return _formulas(key, entry)
        if key == "t_eval":
            if not isinstance(entry, Mapping) or set(entry) != {"every"}:
                raise InputError(
                    "t_eval is a list of times, such as [10, 20], or an interval, such as "
                    f"{{ every = 10 }}, not {shown(entry)}."
                )
            entry = entry["every"]
        return read_formula(key, entry)

    def value(self, what: str, entry: Any) -> Value:
        if isinstance(entry, Table):
            return entry
        if isinstance(entry, Mapping):
            return self._table(what, entry)
        if isinstance(entry, str) and re.search(
            r"\.(csv|tsv|txt|dat|xlsx)\s*$", entry, re.IGNORECASE
        ):
            raise InputError(f'{what} names a file. Write it as {{ file = "{entry}" }}.')
        return read_formula(what, entry)

    def _initial(self, entry: Any) -> Value | dict[str, Value]:
        if not isinstance(entry, Mapping) or not set(entry).isdisjoint(_TABLE_MARKS):
            return self.value("initial", entry)
        return {plain_name(name): self.value(f"initial.{name}", entry[name]) for name in entry}

    def _table(self, what: str, entry: Mapping[str, Any]) -> Table:
        for key in entry:
            if key not in _TABLE_KEYS:
                raise InputError(f"unknown key '{key}' in {what}. {suggestion(key, _TABLE_KEYS)}")
        if not isinstance(entry.get("file"), str | os.PathLike):
            raise InputError(f'{what} needs a file, as in {{ file = "logger.csv" }}.')
        path = self.folder / os.fspath(entry["file"]).replace("\\", "/")
        self.files.append(path)
        options = {key: entry[key] for key in entry if key != "file"}
        if isinstance(options.get("scale"), str):  # TOML cannot say 1/3600
            scale = read_formula(f"the scale of {what}", options["scale"])
            options["scale"] = (
                options["scale"] if scale.free_symbols else float(evaluate(scale, {}))
            )
        from fdgen.tables.reader import read_table  # most problems have no table to wait for

        try:
            return read_table(path, **options)
        except InputError as error:
            raise InputError(f"in {what}: {error}") from None


def read_formula(what: str, entry: Any) -> Expr:
    if isinstance(entry, str):
        if re.fullmatch(r"\s*[+-]?[\d.]+,[\d,.eE+-]+\s*", entry):
            raise InputError(f"{what} is {shown(entry)}. Use a decimal point and no commas.")
        return parse_formula(entry, what)
    if not is_number(entry):
        raise InputError(f"{what} must be a number or a formula in quotes, not {shown(entry)}.")
    if not abs(entry if isinstance(entry, int) else float(entry)) <= sys.float_info.max:
        raise InputError(f"{what} must be a finite number, not {shown(entry)}.")
    # The shortest decimal of a float is what was typed, so 0.1 stays one tenth.
    return sympy.Rational(*Fraction(str(entry)).as_integer_ratio())


def _formulas(key: str, entries: Any) -> tuple[Expr, ...]:
    if not len(entries):
        raise InputError(f"{key} is an empty list. Fill it, or leave it out.")
    return tuple(read_formula(f"an entry of {key}", entry) for entry in entries)


def is_number(entry: Any) -> bool:
    return isinstance(entry, numbers.Real) and not isinstance(entry, bool)


def is_list(entry: Any) -> bool:
    """True for an array and a pandas Series too."""
    return isinstance(entry, list | tuple | range) or getattr(entry, "ndim", None) == 1


def shown(entry: Any) -> str:
    text = repr(entry) if isinstance(entry, str) else str(entry)
    return text if len(text) <= 60 else text[:57] + "..."

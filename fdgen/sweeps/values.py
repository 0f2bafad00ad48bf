"""The values that a sweep takes for each name: a list, an even range or a logarithmic one."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np

from fdgen.errors import InputError
from fdgen.problem.entries import is_number, read_formula, shown
from fdgen.problem.evaluate import evaluate
from fdgen.problem.files import ProblemFile, by_plain_name

MAX_MEMBERS = 100_000
Entry = int | float | str | bool
_NOT_SINGLE = ("domain", "t_span", "t_eval")


def read_axes(vary: Mapping[str, Any], file: ProblemFile) -> dict[str, list[Entry]]:
    if not isinstance(vary, Mapping) or not vary:
        raise InputError('vary maps one or more names to their values, as in {"k": [1, 2, 5]}.')
    axes = {}
    for name, given in by_plain_name(vary).items():
        if name in _NOT_SINGLE:
            raise InputError(f'{name} is a list. Write it with a name, as [0, "L"], and vary that.')
        if name == "batch":
            raise InputError("batch cannot vary, since a sweep solves one problem at a time.")
        if isinstance(given, str):
            given = _range(name, given) if ":" in given else _split(given)
        if name == "start" and file.part(name, given) == "settings":
            raise InputError('start cannot vary. Write t_span = ["t0", "t0 + 3600"], and vary t0.')
        entries = _listed(given)
        _require_count(len(entries), name)
        axes[name] = [_entry(name, entry, file) for entry in entries]
    _require_count(math.prod(map(len, axes.values())), "the sweep")
    return axes


def _listed(given: Any) -> Sequence[Any]:
    """Take any ordered collection, such as a pandas Series, without reading an endless one."""
    if isinstance(given, list | tuple | range):
        return given
    is_ordered = isinstance(given, Iterable) and not isinstance(given, Mapping | set | frozenset)
    if not is_ordered or getattr(given, "ndim", 1) != 1:
        return [given]
    return list(islice(given, MAX_MEMBERS + 1))


def _require_count(count: float, what: str) -> None:
    if not 1 <= count <= MAX_MEMBERS:
        raise InputError(f"{what} has {count:,.0f} values. Give from 1 to {MAX_MEMBERS:,}.")


def _split(text: str) -> list[str]:
    """Split at the commas outside brackets, so that min(a, b) stays whole."""
    parts, depth = [""], 0
    for character in re.sub(r"^\s*\[(.*)\]\s*$", r"\1", text):
        depth += (character == "(") - (character == ")")
        if character == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts]


def _range(name: str, text: str) -> list[float]:
    parts = [part.strip() for part in text.split(":")]
    is_log = parts[-1].lower() == "log"
    parts = parts[:-1] if is_log else parts
    if len(parts) != 3 or not re.fullmatch("[0-9]{1,12}", parts[2]) or int(parts[2]) < 2:
        raise InputError(
            f"the range {shown(text)} of {name} must be START:STOP:COUNT or START:STOP:COUNT:log, "
            "where COUNT is the number of values, 2 or more."
        )
    start, stop = (_number(f"an end of the range of {name}", part) for part in parts[:2])
    if start is None or stop is None:
        raise InputError(f"the range {shown(text)} of {name} must start and stop at numbers.")
    if is_log and np.sign(start) * np.sign(stop) <= 0:
        raise InputError(f"a log range cannot reach or cross zero. Change that of {name}.")
    _require_count(count := int(parts[2]), name)
    if is_log:
        inner = np.geomspace(start, stop, count)[1:-1].tolist()
    else:
        # Weighting the ends makes a value that should be zero exactly so.
        inner = [(start * (count - 1 - i) + stop * i) / (count - 1) for i in range(1, count - 1)]
    # The table should read 0.3, not 0.30000000000000004.
    values = [start, *(float(f"{value:.14g}") for value in inner), stop]
    return [round(value) for value in values] if name == "nodes" else values


def _entry(name: str, entry: Any, file: ProblemFile) -> Entry:
    """A number if the entry is one, however it is written, and otherwise its text."""
    if name in ("adaptive", "steady") and str(entry).lower() in ("true", "false"):
        return str(entry).lower() == "true"
    if entry == "" if isinstance(entry, str) else not is_number(entry):
        raise InputError(f"the values of {name} must be numbers or formulas, not {shown(entry)}.")
    is_word = isinstance(entry, str) and file.part(name, entry) == "options"
    if is_word and (name != "theta" or not re.fullmatch(r"[\d.]+", entry)):
        return str(entry)
    number = _number(f"a value of {name}", entry)
    if number is None:
        return str(entry)
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def _number(what: str, entry: Any) -> float | None:
    formula = read_formula(what, entry)
    return None if formula.free_symbols else float(evaluate(formula, {}))

"""Choose the columns of the argument and of the value, and take their cells out of the rows."""

import re
from array import array
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from fdgen.errors import InputError, suggestion
from fdgen.tables.cells import Column, is_lost, is_number
from fdgen.tables.date_parts import evident_parts, joined, stated_parts
from fdgen.tables.header import matching_columns
from fdgen.tables.layout import Layout
from fdgen.tables.options import TableOptions
from fdgen.tables.texts import Texts
from fdgen.tables.timestamps import fits, is_date, is_stamp

COMMON_YEAR = 2001  # stands in where dates have no year

_OR_A_DATE = " For a date, set format, or argument to the list of its columns."
_WRITTEN_OUT = ("stamp", "date", "clock", "zone")
_UNIT = r"(?:m?s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?)"
_TIME_NAME = re.compile(
    r"(?:(?:test|total|run|elapsed|rel\w*|abs\w*|unix|epoch|local|utc|date)[ _.]?)?"
    r"(?:time(?:[ _]?stamp)?|date|elapsed|epoch|zeit|(?:mess_)?datum|y+mm(?:dd)?(?:hh)?"
    r"|temps|tiempo|fecha|tijd|seconds|(?-i:t))"
    rf"(?:[ _](?:in )?(?:{_UNIT}|utc|local)|\s*[(\[/,].*)?",
    re.IGNORECASE,
)
_AXIS_NAME = re.compile(
    rf"(?:{_UNIT}|time\w*|years?|months?|weeks?|doy|age|tage?|stunden?|minuten|sekunden|jours?"
    r"|d[ií]as?|[xyzr]|depth|height|position|distance|radius)(?:$|[\s_(\[/].*)"
    rf"|.*[(\[/_]\s*{_UNIT}[)\]]?",
    re.IGNORECASE,
)
_COUNTER_NAME = re.compile(
    r"|#|n[or°º]?\.?|i|id|idx|unnamed: 0|(?:rec|record|index|row|line|sample|scan|reading|count"
    r"|counter|number|num|seq|entry|(?:data[ _]?)?point)"
    r"(?:[ _]?(?:#|id|n[or]\.?|num|number|index))?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Columns:
    argument: Column
    value: Column
    headings: str  # all that the header says of the argument, units included
    has_year: bool  # false for a date of several columns, none of which gives it
    skipped: int  # rows that were cut short or had no argument


def take_columns(layout: Layout, options: TableOptions) -> Columns:
    if options.argument is None:
        indices = _fitting(layout, options.format) if options.format else []
        indices = indices or _evident_argument(layout, options.column)
    else:
        indices = [_index(layout, "argument", part, ()) for part in options.argument]
    value = _value_index(layout, options.column, indices)
    is_spread = len(indices) > 1 and not options.format
    parts = stated_parts(layout, indices) if is_spread else {}
    year = options.start.year if options.start else COMMON_YEAR

    lines, arguments, values, skipped = array("I"), Texts(), Texts(), 0
    for row, cut_short in layout.data():
        cells = row.cells + [""] * (layout.width - len(row.cells))
        if options.gaps == "interpolate" and (cut_short or is_lost(cells[indices[0]])):
            skipped += 1
            continue
        if cut_short:
            raise cut_short
        lines.append(row.line)
        values.append(cells[value])
        if parts:
            arguments.append(joined({kind: cells[i] for kind, i in parts.items()}, year))
        else:
            arguments.append(" ".join([cells[index] for index in indices]))
    if not lines:
        raise InputError(f"{layout.file_name} has no whole row of data. Check the argument.")
    return Columns(
        Column(layout.file_name, " + ".join(map(layout.label, indices)), lines, arguments),
        Column(layout.file_name, layout.label(value), lines, values),
        " ".join(name for index in indices for name in layout.names(index)),
        not parts or not parts.keys().isdisjoint(("year", "date", "stamp")),
        skipped,
    )


def _fitting(layout: Layout, pattern: str) -> list[int]:
    """The first column that `pattern` reads, unless it is a part of a date or counts the rows."""
    for group in _groups(layout):
        is_counter = any(name and _COUNTER_NAME.fullmatch(name) for name in layout.names(group[0]))
        is_read = len(group) == 1 and _holds(layout, group, lambda cell: fits(cell, pattern))
        if is_read and not is_counter and len(set(layout.sampled(group[0]))) > 1:
            return group
    return []


def _evident_argument(layout: Layout, column: str | int | None) -> list[int]:
    """The first column that can be one, unless the file shows that the time is elsewhere."""
    groups = _groups(layout)
    first, *others = [group for group in groups if _varies(layout, group)] or groups
    if len(first) > 1 or _holds(layout, first, is_stamp):
        _refuse_lone_date(layout, first)
        return first
    if _is_named(layout, first, _TIME_NAME) or _is_named(layout, first, _AXIS_NAME):
        return first

    asked = _matches(layout, column, range(1, layout.width))
    others = [group for group in groups if group[0] > first[0] and group[0] not in asked]
    times = [group for group in others if _is_time(layout, group)]
    numbers = _numbers(layout, first)
    steps = {round(after - before, 9) for before, after in pairwise(numbers[:20])}
    is_counter = any(map(_COUNTER_NAME.fullmatch, layout.names(first[0])[:1]))
    if is_counter and steps == {1} and layout.width > 2:
        if len(times) == 1:
            return times[0]
        if not times and (numbers[0] in (0, 1) or len(layout.label(first[0])) > 1):
            times = [group for group in others if _is_monotonic(_numbers(layout, group))]
    elif asked and not is_counter and len(steps) == 1 and steps != {1}:
        times = []  # even steps make it an axis of its own
    if times or first[0] > 0:
        choices = " or ".join(f"argument = {_setting(layout, g)}" for g in [*times, first])
        raise InputError(
            f"{layout.file_name}: column {layout.label(first[0])} may not be the argument. "
            f"Set {choices}." + _OR_A_DATE * (not times)
        )
    return first


def _refuse_lone_date(layout: Layout, group: list[int]) -> None:
    """A date that repeats beside a time such as 1330 would pass for a jump."""
    dates, after = layout.sampled(group[0]), [group[-1] + 1]
    is_repeated = len(group) == 1 and len(set(dates)) < len(dates)
    if is_repeated and _holds(layout, group, is_date) and _is_named(layout, after, _TIME_NAME):
        raise InputError(
            f"{layout.file_name}: the dates in column {layout.label(group[0])} repeat. Set "
            f"argument = {_setting(layout, group + after)} if the second is the time of day, or "
            f"else argument = {_setting(layout, after)}."
        )


def _groups(layout: Layout) -> list[list[int]]:
    """The columns, with those that make up one date together."""
    groups: list[list[int]] = []
    while (index := groups[-1][-1] + 1 if groups else 0) < layout.width:
        parts = evident_parts(layout, index)
        cells = layout.sampled(index)
        # A column that orders the rows by itself, such as days 1, 2, 3, needs no others.
        if _holds(layout, [index], is_stamp):
            if len(set(cells)) == len(cells):
                parts = {k: i for k, i in parts.items() if k in _WRITTEN_OUT}
        elif _is_monotonic(_numbers(layout, [index]), strictly=True) or "zone" in list(parts)[:2]:
            parts = {}
        size = next((n for n, i in enumerate(parts.values()) if i != index + n), len(parts))
        groups.append(list(range(index, index + max(size, 1))))
    return groups


def _holds(layout: Layout, group: list[int], test: Callable[[str], bool]) -> bool:
    cells = [cell for cell in layout.sampled(group[0]) if not is_lost(cell)]
    return 2 * sum(map(test, cells)) > len(cells)


def _varies(layout: Layout, group: list[int]) -> bool:
    """False for a station's name or number."""
    if len(group) > 1 or _is_named(layout, group, _TIME_NAME):
        return True
    cells = layout.sampled(group[0])
    has_digits = any(
        _starts_with_digit(cell) or is_number(cell) or is_stamp(cell) for cell in cells
    )
    return has_digits and (len(set(cells)) > 1 or len(cells) == 1)


def _is_named(layout: Layout, group: list[int], pattern: re.Pattern[str]) -> bool:
    return any(map(pattern.fullmatch, layout.names(group[0])))


def _is_time(layout: Layout, group: list[int]) -> bool:
    if len(group) > 1 or (_holds(layout, group, is_stamp) and _varies(layout, group)):
        return True
    numbers = _numbers(layout, group)
    is_ordered = _is_monotonic(numbers) if numbers else _holds(layout, group, _starts_with_digit)
    return is_ordered and _is_named(layout, group, _TIME_NAME)


def _starts_with_digit(cell: str) -> bool:
    return cell[:1].isdigit()


def _numbers(layout: Layout, group: list[int]) -> list[float]:
    """The plain numbers in the sample, which are enough to show a column's trend."""
    cells = (cell.replace(",", ".") for cell in layout.sampled(group[0]))
    return [float(c) for c in cells if re.fullmatch(r"[-+]?[0-9]*\.?[0-9]+([eE][-+]?[0-9]+)?", c)]


def _is_monotonic(numbers: list[float], *, strictly: bool = False) -> bool:
    if len(set(numbers)) < max(2, strictly * len(numbers)):
        return False
    return sorted(numbers) in (numbers, numbers[::-1])


def _setting(layout: Layout, group: Sequence[int]) -> str:
    names = [f'"{layout.label(i)}"' if any(layout.names(i)[:1]) else str(i + 1) for i in group]
    return names[0] if len(names) == 1 else f"[{', '.join(names)}]"


def _value_index(layout: Layout, column: str | int | None, argument: list[int]) -> int:
    others = [index for index in range(layout.width) if index not in argument]
    if isinstance(column, str) or (column is not None and column - 1 in others):
        return _index(layout, "column", column, argument)
    filled = [index for index in others if _may_be_values(layout, index, argument[0])] or others
    if column is None and len(filled) == 1:
        return filled[0]
    if not filled:
        raise InputError(f"{layout.file_name} has no column of values. Add one after the times.")
    problem = "several columns of values" if column is None else f"no values in column {column}"
    raise InputError(
        f"{layout.file_name} has {problem} (column {argument[0] + 1} is the argument). "
        f"Set column to one of: {', '.join(_setting(layout, [index]) for index in filled)}."
    )


def _may_be_values(layout: Layout, index: int, argument: int) -> bool:
    cells, names = layout.sampled(index), layout.names(index)[:1]
    if index < argument:
        is_counter = any(map(_COUNTER_NAME.fullmatch, names))
        return any(map(is_number, cells)) and len(set(cells)) > 1 and not is_counter
    is_words = not all(map(is_lost, cells)) and not re.search(r"\d", "".join(cells))
    return any([*names, *cells]) and not is_words and not _holds(layout, [index], is_stamp)


def _matches(layout: Layout, wanted: str | int | None, among: Sequence[int]) -> list[int]:
    if not isinstance(wanted, str):
        return [index for index in among if index + 1 == wanted]
    found: Iterable[list[int]] = (matching_columns(wanted, row, among) for row in layout.headers)
    return next(filter(None, found), [])


def _index(layout: Layout, option: str, wanted: str | int, taken: Sequence[int]) -> int:
    among = [index for index in range(layout.width) if index not in taken]
    found, file = _matches(layout, wanted, among), layout.file_name
    if len(found) == 1:
        return found[0]
    if found:
        choices = " or ".join(f"{option} = {i + 1} for {layout.label(i)!r}" for i in found)
        raise InputError(f"{file} has several columns {wanted!r}. Set {choices}.")
    if not isinstance(wanted, str):
        raise InputError(f"{file} has no column {wanted}. Set {option} from 1 to {layout.width}.")
    if not layout.headers:
        raise InputError(
            f"{file} has no header with one name per column, so {wanted!r} cannot be "
            f"found. Give a number, such as {option} = {(among or [0])[0] + 1}."
        )
    hint = suggestion(wanted, filter(None, (layout.names(index)[0] for index in among)))
    if _matches(layout, wanted, taken):
        raise InputError(f"{file}: {wanted!r} is the argument, not a value. {hint}")
    raise InputError(f"{file} has no column {wanted!r}. {hint}")

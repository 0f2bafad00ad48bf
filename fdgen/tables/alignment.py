"""One clock for the dated tables of a problem."""

from collections.abc import Mapping
from datetime import datetime, timedelta

from fdgen.errors import InputError
from fdgen.tables.table import SET_TIMEZONE, Clock, Table

_ANY_OFFSET = timedelta(hours=14)


def aligned(tables: Mapping[str, Table], start: datetime | None) -> dict[str, Table]:
    """Count each dated table from its own start, else from `start`, else from the first row of
    the tables that it overlaps.
    """
    clocks = _clocks(tables)
    zeros: dict[str, datetime] = {}
    if start is None:
        for group in _overlapping(clocks):
            stated = [clocks[name].zero for name in group if clocks[name].has_own_start]
            zeros |= dict.fromkeys(group, min(stated or [clocks[name].first for name in group]))
    else:
        zeros = {name: clock.placed(start, tables[name].name) for name, clock in clocks.items()}
    free = {name: zero for name, zero in zeros.items() if not clocks[name].has_own_start}
    _require_comparable({name: clocks[name] for name in free}, zeros, start)
    return {name: tables[name].counted_from(zero) for name, zero in free.items()}


def separate_clocks(tables: Mapping[str, Table], start: datetime | None) -> str | None:
    """A note, if dated tables were left on different clocks because they do not overlap."""
    clocks = _clocks(tables)
    groups = [g for g in _overlapping(clocks) if not all(clocks[n].has_own_start for n in g)]
    if start is not None or len(groups) < 2:
        return None
    if len({clocks[group[0]].zero.replace(tzinfo=None) for group in groups}) < 2:
        return None
    names = " and ".join(group[0] for group in groups)
    return (
        f"note: the dates of {names} do not overlap, so each keeps its own clock. "
        "Set start to put them on one."
    )


def _clocks(tables: Mapping[str, Table]) -> dict[str, Clock]:
    return {name: table.clock for name, table in tables.items() if table.clock}


def _overlapping(clocks: Mapping[str, Clock]) -> list[list[str]]:
    groups: list[list[str]] = []
    for is_zoned in (False, True):  # times with and without an offset cannot be compared
        alike = [name for name, clock in clocks.items() if bool(clock.first.tzinfo) == is_zoned]
        end = None
        for name in sorted(alike, key=lambda name: clocks[name].first):
            if end is None or clocks[name].first >= end:
                groups.append([])
            groups[-1].append(name)
            end = max(end or clocks[name].last, clocks[name].last)
    return groups


def _require_comparable(
    clocks: Mapping[str, Clock], zeros: Mapping[str, datetime], start: datetime | None
) -> None:
    zoned = {name: clock for name, clock in clocks.items() if clock.first.tzinfo}
    if start is not None and len({zeros[name] for name in zoned}) > 1:
        raise InputError(
            f"the tables of {' and '.join(zoned)} lie in different time zones, so start is "
            f'ambiguous. Give it an offset, as in "{zeros[next(iter(zoned))]}".'
        )
    for name, clock in clocks.items():
        for other, known in () if name in zoned else zoned.items():
            first, last, zero = (
                when.replace(tzinfo=None) for when in (known.first, known.last, zeros[other])
            )
            may_overlap = max(first - clock.last, clock.first - last) < _ANY_OFFSET
            if may_overlap and zero != zeros[name]:
                raise InputError(
                    f"the times of {other} have a time zone and those of {name} have none, so "
                    f"they cannot share a clock. In {name}: {SET_TIMEZONE}"
                )

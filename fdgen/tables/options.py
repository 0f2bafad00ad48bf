"""The options of a table, checked and in one form."""

import math
import numbers
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from datetime import UTC, date, datetime
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from fdgen.errors import InputError, suggestion

_CHOICES = {
    "dates": ("day-first", "month-first"),
    "decimal": (".", ","),
    "outside": ("error", "hold"),
    "gaps": ("error", "interpolate"),
    "between": ("linear", "previous"),
}


@dataclass(frozen=True)
class TableOptions:
    column: str | int | None = None
    argument: tuple[str | int, ...] | None = None
    sheet: str | int | None = None
    format: str | None = None
    dates: str | None = None
    timezone: ZoneInfo | None = None
    start: datetime | None = None
    scale: float | None = None
    decimal: str | None = None
    missing: tuple[str | float, ...] | None = None
    gaps: str = "error"
    between: str = "linear"
    outside: str = "error"


TABLE_OPTIONS = tuple(field.name for field in fields(TableOptions))


def read_table_options(given: Mapping[str, Any]) -> TableOptions:
    checked = {}
    for name, value in given.items():
        if value is None and getattr(TableOptions, name) is None:
            continue
        if name not in _CHOICES:
            checked[name] = _READERS[name](value)
        elif isinstance(value, str) and value in _CHOICES[name]:
            checked[name] = value
        else:
            allowed = " or ".join(f'"{choice}"' for choice in _CHOICES[name])
            raise InputError(f"{name} must be {allowed}, not {value!r}.")
    return TableOptions(**checked)


def read_start(value: Any) -> datetime:
    if isinstance(value, date | np.datetime64):
        value = str(value)
    try:
        return datetime.fromisoformat(value.strip().upper().replace(" UTC", "Z"))
    except (AttributeError, TypeError, ValueError):
        raise InputError(
            f'start is the date and time of t = 0, such as "2024-03-01 06:00", not {value!r}.'
        ) from None


def _name_or_number(option: str, value: Any) -> str | int:
    if isinstance(value, bool) or not isinstance(value, str | numbers.Integral):
        raise InputError(f"{option} is a name or a number counted from 1, not {value!r}.")
    return value if isinstance(value, str) else int(value)


def _argument(value: Any) -> tuple[str | int, ...]:
    parts = value if isinstance(value, list | tuple) and value else [value]
    return tuple(_name_or_number("argument", part) for part in parts)


def _format(value: Any) -> str:
    try:
        if "%" not in value:
            raise ValueError
        datetime.strptime(datetime(2001, 2, 3, tzinfo=UTC).strftime(value), value)
    except (TypeError, ValueError, re.error):
        raise InputError(
            f'format is a strptime pattern, such as "%Y%m%d%H" or "%M:%S", not {value!r}.'
        ) from None
    return str(value)


def _timezone(value: Any) -> ZoneInfo:
    try:
        return value if isinstance(value, ZoneInfo) else ZoneInfo(value)
    except (KeyError, OSError, TypeError, ValueError):
        hint = suggestion(str(value), sorted(available_timezones()))
        raise InputError(
            f'timezone is an IANA name, such as "Europe/Berlin" or "UTC", not {value!r}.'
            + f" {hint}" * hint.startswith("Did")
        ) from None


def _scale(value: Any) -> float:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not is_number or not 0 < abs(value) < 1e300:
        raise InputError(f"scale is a number other than zero, such as 3600, not {value!r}.")
    return float(value)


def _missing(value: Any) -> tuple[str | float, ...]:
    codes = list(value) if isinstance(value, list | tuple | set | np.ndarray) else [value]
    if any(isinstance(code, bool) or not isinstance(code, str | numbers.Real) for code in codes):
        raise InputError(f'missing is a list such as [-9999, "M"], not {value!r}.')
    return tuple(
        code.strip() if isinstance(code, str) else float(code) if abs(code) < 1e308 else math.inf
        for code in codes
    )


_READERS: dict[str, Callable[[Any], Any]] = {
    "column": lambda value: _name_or_number("column", value),
    "sheet": lambda value: _name_or_number("sheet", value),
    "argument": _argument,
    "format": _format,
    "timezone": _timezone,
    "start": read_start,
    "scale": _scale,
    "missing": _missing,
}

"""A date that is spread over several columns, put together."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

from fdgen.errors import InputError
from fdgen.tables.layout import Layout
from fdgen.tables.timestamps import ZONE_NAME, is_clock, is_date, is_stamp

_NAMES = {
    "year": "year|yr|yy|yyyy|jahr|année|annee|año|ano|anno|jaar",
    "month": "month|mon?|mm|monat|mois|mes|mese|maand",
    "day": "day|dy|dd|tag|jour|día|dia|giorno|dag|doy|day.of.(?:the.)?year|julian.?day|jday",
    "hour": "hour|hr|hh|stunde|heure|hora|ora|uur",
    "minute": "minute|min|mn|mm|mi|minuto",
    "second": "second|sec|ss|sekunde|seconde|segundo",
}
_ORDER = tuple(_NAMES)
_COVERS = {"date": _ORDER[:3], "clock": _ORDER[3:], "stamp": _ORDER}
_PACKED_DATE = re.compile(r"(?:19|20)\d{6}")


def evident_parts(layout: Layout, first: int) -> dict[str, int]:
    """The columns from `first` on, for as long as their names or cells show a part of a date."""
    parts: dict[str, int] = {}
    for index in range(first, layout.width):
        if (kind := _kind(layout, index, _covered(parts))) is None:
            break
        parts[kind] = index
    return parts


def stated_parts(layout: Layout, indices: Sequence[int]) -> dict[str, int]:
    """A column that does not show what it is, is the next of year, month, day, hour and so on."""
    parts: dict[str, int] = {}
    for index in indices:
        covered = _covered(parts)
        kind = _kind(layout, index, covered) or next((k for k in _ORDER if k not in covered), None)
        if kind is None:
            raise InputError(
                f"{layout.file_name}: the date is whole before column {layout.label(index)}. "
                "Leave that out of argument, or set format."
            )
        parts["clock" if kind == "hour" and _is_packed_clock(layout, index) else kind] = index
    return parts


def _is_packed_clock(layout: Layout, index: int) -> bool:
    """1330 for 13:30, and so 30 for 00:30."""
    return any(re.fullmatch("[0-9]{3,4}", cell) for cell in layout.sampled(index))


def joined(cells: dict[str, str], year: int) -> str:
    """Write the parts as one stamp. A part that is damaged gives a stamp that is refused."""
    part = {kind: re.sub(r"^(\d+)[.,]0+$", r"\1", cell) or "?" for kind, cell in cells.items()}
    day = part.get("stamp") or part.get("date") or _date(part, year)
    if _PACKED_DATE.fullmatch(day):
        day = f"{day[:4]}-{day[4:6]}-{day[6:]}"
    clock = part.get("clock", "")
    if clock.isdigit() and len(clock) <= 4:
        clock = f"{clock[:-2] or 0}:{clock[-2:].zfill(2)}"
    if "hour" in part:
        seconds = re.sub(r"^\d\b", r"0\g<0>", part.get("second", "00"))
        clock = f"{part['hour']}:{part.get('minute', '0').zfill(2)}:{seconds}"
    return " ".join(filter(None, [day, clock, cells.get("zone")]))


def _date(part: dict[str, str], default_year: int) -> str:
    if part.keys().isdisjoint(_COVERS["date"]):
        return ""
    year, day = part.get("year", str(default_year)), part.get("day", "1")
    if re.fullmatch("[0-9]{1,2}", year):
        year = str(int(year) + (2000 if int(year) < 69 else 1900))
    if "month" not in part and re.fullmatch("[12][0-9]{3} [0-9]{1,3}", f"{year} {day}"):
        return str(date(int(year), 1, 1) + timedelta(int(day) - 1))
    return f"{year}-{part.get('month', '?')}-{day}"


def _covered(parts: dict[str, int]) -> set[str]:
    return {each for kind in parts for each in (kind, *_COVERS.get(kind, ()))}


def _kind(layout: Layout, index: int, covered: set[str]) -> str | None:
    cells = layout.sampled(index)
    for kind, fits in (
        ("clock", is_clock),
        ("date", lambda cell: is_date(cell) or _PACKED_DATE.fullmatch(cell)),
        ("stamp", is_stamp),
        ("zone", ZONE_NAME.fullmatch),
    ):
        if 2 * sum(bool(fits(cell)) for cell in cells) > len(cells):
            return kind if covered.isdisjoint((kind, *_COVERS.get(kind, ()))) else None
    names = [re.sub(r"\s*[(\[].*", "", name) for name in layout.names(index)]
    for kind, pattern in _NAMES.items():
        # "min" after a date is more likely the day's lowest reading than a minute.
        follows = {"minute": "hour", "second": "minute"}.get(kind)
        if kind in covered or (follows and follows not in covered):
            continue
        if any(re.fullmatch(pattern, name, re.IGNORECASE) for name in names):
            return kind
    return None

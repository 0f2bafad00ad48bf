"""Find the names of a table's columns, and the column that a name asks for."""

import re
import unicodedata
from collections.abc import Callable, Sequence

from fdgen.tables.rows import SPACES, Row

_ARGUMENT_UNIT = re.compile(
    r"|[(\[].*|-|[mµu]?s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?|[kcmµun]?m|ts|utc"
    r"|yr|k|(?:°|deg)[cf]|(?:yy|dd|mm|hh)\w*[-/.:].*",
    re.IGNORECASE,
)
_UNIT_SUFFIX = re.compile(r"[(\[{,/°%].*| in .*|_(?:deg_?)?[ckf]$| deg ?[cf]$")
_SPACED_NAME = re.compile(r'"[^"]*"|\S+(?: (?:[(\[][^)\]]*[)\]]|°\w))?')
_RULE = re.compile(r"[-=_*+|:,;\s]*")


def is_unit(cell: str) -> bool:
    """Say whether a cell is a unit of time, length or temperature, as under an argument's name."""
    return bool(_ARGUMENT_UNIT.fullmatch(cell))


def headings(above: list[Row], delimiter: str, widths: set[int]) -> list[Row]:
    """Return the rows that may name the columns, likeliest first.

    `above` holds the rows of text over the data. Spaces also part the words of a name or a
    title, so between spaces a row counts only if it can be cut into one of `widths` names.
    """
    names: list[Row] = []
    units: list[Row] = []
    for row in reversed(above):
        if _RULE.fullmatch(row.text):
            continue
        is_units = is_unit(row.cells[0])
        if delimiter == SPACES:
            row = row._replace(cells=_spaced_names(row, widths))
        if len(row.cells) > 1:
            (units if is_units else names).append(row)
        if not is_units and (delimiter == SPACES or len(row.cells) < 2):
            break
    # Further up, only a row as wide as the lowest can be names over units of an unknown kind.
    names = [row for row in names if len(row.cells) == len(names[0].cells)]
    if names and units and len(names[0].cells) < len(units[-1].cells):
        names = []
    return names[:2] + units[::-1]


def _spaced_names(row: Row, widths: set[int]) -> list[str]:
    text = row.text.strip()
    for names in (re.split(r"\s{2,}|\t", text), _SPACED_NAME.findall(text), row.cells):
        if len(names) in widths:
            return [name.strip('"') for name in names]
    return []


def matching_columns(wanted: str, names: list[str], among: Sequence[int]) -> list[int]:
    """Return the columns so named: exactly, or else in any case, or else apart from units."""
    spellings: list[tuple[str, Callable[[str], str]]] = [
        (wanted, str),
        (_folded(wanted), _folded),
        (_folded(wanted), _without_unit),
    ]
    for target, spell in spellings:
        found = [i for i in among if i < len(names) and names[i] and spell(names[i]) == target]
        if found:
            return found
    return []


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _without_unit(name: str) -> str:
    return _UNIT_SUFFIX.sub("", _folded(name)).strip()

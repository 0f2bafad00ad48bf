"""TOML as people save it: slips with one meaning are mended, and the rest are explained."""

import re
import tomllib
from pathlib import Path
from typing import Any

from fdgen.errors import InputError
from fdgen.tables.decoding import read_text

MAX_BYTES = 2**20
_MAX_REPAIRS = 200
_TYPOGRAPHY = str.maketrans("“”„‟‘’‚−–\xa0\u202f\u3000", '""""\'\'\'--   ', "\u200b\ufeff")
_BARE_KEY = re.compile(r"(^\s*|[{,]\s*)(\w+)(?=\s*=)")
_QUOTED_PATH = re.compile(r'(\bfile\s*=\s*["“”])([^"“”\n]*)')
_BACKSLASH = re.compile(r"\\\\|\\(?!u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})")
_PLACE = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)")
_REMEDIES = (
    (r"^\s*[;%]|^\s*//", "Start a comment with #."),
    (r"=\s*[+-]?[\d.]+,\d", "Write numbers with a decimal point and no commas, as in 0.5."),
    (r"[=\[,]\s*[+-]?(\.\d|\d+\.(?!\d))", "Put a digit on both sides of the point, as in 0.5."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"^\s*\w+\([^)]*\)\s*=", 'Give the name without its arguments, as in k = "1 + x".'),
    (r"=\s*\(.*,.*\)", "Write a list in square brackets, as in [0, 1]."),
    (r"=\s*[+-]?[\d.eE+-]+\s+[^\W\d]", "Leave the unit out, or put it after a #."),
    (r"=[^\"'#]*[A-Za-z*/^][^\"']*$", 'Put text and formulas in quotes, as in "2*pi".'),
    (r"\\", "Write paths with / in place of \\."),
)


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, max_bytes=MAX_BYTES)
    # TOML would read the \t of "data\table.csv" as a tab.
    lines = _QUOTED_PATH.sub(lambda match: match[1] + _slashed(match[2]), text).split("\n")
    for _ in range(_MAX_REPAIRS):
        try:
            return tomllib.loads("\n".join(lines) + "\n")
        except tomllib.TOMLDecodeError as error:
            place = _PLACE.search(str(error))
            cause = _PLACE.sub("", str(error))
        except (RecursionError, ValueError):
            raise InputError(f"{path} has lists too deep or a number too long to read.") from None
        if not place or not place[1]:
            raise InputError(f"{path} ends early: {cause}. Close every quote and bracket.")
        # Only a line that TOML refuses is touched, so valid text always keeps its meaning.
        index = min(int(place[1]), len(lines)) - 1
        repaired = _repaired(lines[index])
        if repaired == lines[index]:
            raise InputError(f"{path}, line {index + 1}: {_explained(cause, repaired)}")
        lines[index] = repaired
    raise InputError(f'{path} has too many curly quotes or unquoted Greek names. Use plain ".')


def read_toml_value(text: str) -> Any:
    """Read the VALUE of NAME=VALUE as a file would, or else leave it as text."""
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except (RecursionError, ValueError):
        return text.strip()
    return text.strip() if "#" in text else value


def _slashed(path: str) -> str:
    is_network_path = re.match(r"\\\\[^\\]", path) is not None
    return "/" * is_network_path + _BACKSLASH.sub("/", path)


def _repaired(line: str) -> str:
    plain = line.translate(_TYPOGRAPHY)
    if plain != line:
        return plain
    for key in _BARE_KEY.finditer(line):
        if not key[2].isascii() and line.count('"', 0, key.start(2)) % 2 == 0:
            return f'{line[: key.start(2)]}"{key[2]}"{line[key.end(2) :]}'
    return line


def _explained(cause: str, line: str) -> str:
    if re.match("Cannot (overwrite|declare)|Duplicate", cause):
        cause, remedy = "this is given twice", "Remove one."
    else:
        remedies = (remedy for pattern, remedy in _REMEDIES if re.search(pattern, line[:200]))
        remedy = next(remedies, "A problem file is TOML, with lines such as dt = 0.1.")
    return f"{cause[0].lower()}{cause[1:]}. {remedy}\n  {line.strip()[:100]}"

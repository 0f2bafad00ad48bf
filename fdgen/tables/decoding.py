"""Read a text file in whichever encoding an editor, a logger or a spreadsheet gave it."""

import codecs
import os
import re
import stat
from pathlib import Path

from fdgen.errors import InputError

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
)
ZIP_SIGNATURE = b"PK\x03\x04"
_WORKBOOK_SIGNATURES = (ZIP_SIGNATURE, b"\xd0\xcf\x11\xe0")
_CONTROL_CHARACTER = re.compile("[\x00-\x08\x0e-\x1f]")
_LINE_ENDS = ("\r\r\n", "\r\n", "\r", "\x85", "\u2028", "\u2029")
_DOS_END_OF_FILE = "\x1a"


def printable(file_name: str) -> str:
    """A name that is not UTF-8 cannot be drawn or saved as it is. Most such are from Windows."""
    try:
        file_name.encode()
    except UnicodeEncodeError:
        return os.fsencode(file_name).decode("cp1252", errors="replace")
    return file_name


def read_text(path: Path, *, max_bytes: int) -> str:
    return as_text(read_bytes(path, max_bytes), path)


def as_text(data: bytes, path: Path) -> str:
    """Return the text of a file, with every line end as a newline."""
    if data.startswith(_WORKBOOK_SIGNATURES):
        raise InputError(
            f"{path} is a spreadsheet workbook or a zip archive, not text. "
            "Save the sheet as CSV or as .xlsx with no password, or unpack the archive."
        )
    text = _decode(data, path).rstrip(_DOS_END_OF_FILE)
    for line_end in _LINE_ENDS:
        text = text.replace(line_end, "\n")
    if control := _CONTROL_CHARACTER.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"{path}, line {line}: found binary data ({control[0]!r}). Save the file as plain text."
        )
    return text


def read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            problem = "is a directory. Name a file in it."
        elif not stat.S_ISREG(status.st_mode):
            problem = "is not a regular file. Save its contents to a file and name that."
        elif status.st_size > max_bytes:
            problem = f"has {status.st_size:,} bytes; the limit is {max_bytes:,}. Shorten it."
        else:
            return path.read_bytes()
    except FileNotFoundError:
        problem = "does not exist. Check the name and the folder."
    except OSError as error:
        problem = f"cannot be read: {error.strerror}. Check the path and its permissions."
    except ValueError:
        problem = "is not a valid file name. Check it for stray characters."
    raise InputError(f"{path} {problem}")


def _decode(data: bytes, path: Path) -> str:
    encoding = _evident_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{path} begins as {encoding.upper().removesuffix('-SIG')} text, but is damaged "
                f"or binary near byte {error.start}. Save it again as UTF-8."
            ) from None
    # Windows code pages agree on digits and separators, so a wrong one can only garble names.
    return data.decode("cp1252", errors="replace")


def _evident_encoding(data: bytes) -> str | None:
    for marks, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(marks):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte of digits and Latin letters.
    even_zeros, odd_zeros = data[0::2].count(0), data[1::2].count(0)
    if max(even_zeros, odd_zeros) > max(len(data) / 8, 4 * min(even_zeros, odd_zeros)):
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    return None

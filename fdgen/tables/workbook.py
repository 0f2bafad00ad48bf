"""A sheet of an Excel workbook as lines of text, so that it is read like any other table."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime, timedelta
from itertools import islice
from typing import Any

from fdgen.errors import InputError, suggestion
from fdgen.tables.options import TableOptions

_UNPACKED_PER_BYTE = 8  # a sheet's XML is about this much longer than its CSV
_ROWS_TO_PEEK_AT = 200
_MAX_ROWS = 2**20  # Excel's own limit


def read_sheet(data: bytes, name: str, options: TableOptions, max_bytes: int) -> tuple[str, str]:
    """Return the title of the chosen sheet, and its rows with tabs between the cells."""
    import openpyxl  # slow to import

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size > (limit := _UNPACKED_PER_BYTE * max_bytes):
            raise InputError(
                f"{name} unpacks to {size:,} bytes; the limit is {limit:,}. Save the sheet as CSV."
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not needed
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            with closing(book):
                sheet = _chosen(book.worksheets, options.sheet, name)
                text = io.StringIO()
                for row in _rows(sheet):
                    cells = ("" if cell is None else _text(cell, options) for cell in row)
                    text.write("\t".join(cells).rstrip("\t") + "\n")
                    if text.tell() > max_bytes:
                        raise InputError(
                            f"{name} holds more than the limit of {max_bytes:,} characters in "
                            f"sheet '{sheet.title}'. Shorten it."
                        )
                return sheet.title, text.getvalue()
    except InputError:
        raise
    except Exception:  # noqa: BLE001 - a damaged archive can fail anywhere in the library
        raise InputError(
            f"{name} is a zip archive, but not an .xlsx workbook that can be read. "
            "Save the sheet as CSV or .xlsx, or unpack the archive."
        ) from None


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs state a wrong size, which would cut the table short
    return islice(sheet.iter_rows(values_only=True), _MAX_ROWS)


def _chosen(sheets: list[Any], wanted: str | int | None, name: str) -> Any:
    titles = [sheet.title for sheet in sheets]
    if wanted is None:
        shown = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
        filled = [sheet for sheet in shown if _holds_numbers(sheet)] or shown[:1]
        if len(filled) > 1:
            choices = ", ".join(f'"{sheet.title}"' for sheet in filled)
            raise InputError(f"{name} has several sheets of data. Set sheet to one of: {choices}.")
        return filled[0]
    for number, title in enumerate(titles, 1):
        if wanted == number or (isinstance(wanted, str) and _key(wanted) == _key(title)):
            return sheets[number - 1]
    raise InputError(f"{name} has no sheet {wanted!r}. {suggestion(str(wanted), titles)}")


def _key(title: str) -> str:
    return title.strip().casefold()


def _holds_numbers(sheet: Any) -> bool:
    def is_numeric(cell: Any) -> bool:
        return cell is not None and (not isinstance(cell, str) or cell.lstrip("-")[:1].isdigit())

    rows = islice(_rows(sheet), _ROWS_TO_PEEK_AT)
    return sum(sum(map(is_numeric, row)) > 1 for row in rows) > 1


def _text(cell: Any, options: TableOptions) -> str:
    if isinstance(cell, float):
        return repr(cell).replace(".", options.decimal or ".")
    if isinstance(cell, datetime):
        if options.format:
            return cell.strftime(options.format)
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return " ".join(str(cell).replace('"', "'").split())

"""The tidy table of a sweep: a row for each member, time and place."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdgen.runs.files import write_rows
from fdgen.saving import atomically


@dataclass(frozen=True, eq=False)
class Block:
    """The rows of one member. One that failed has a single row, with no numbers."""

    values: Sequence[float | str]
    t: NDArray[np.float64]
    x: NDArray[np.float64]
    u: NDArray[np.float64]  # (times, fields, places)
    error: str = ""


def column_names(varied: Sequence[str], space: str, fields: Sequence[str]) -> list[str]:
    own = [*varied, "t", space, *fields]
    return [f"{name}_" if name in ("status", "error") else name for name in own] + [
        "status",
        "error",
    ]


def write_table(path: Path, names: Sequence[str], blocks: Sequence[Block]) -> None:
    with atomically(path) as stream:
        stream.write((",".join(names) + "\n").encode())
        for block in blocks:
            values = "".join(f"{_cell(value)}," for value in block.values)
            if block.error:
                gaps = "," * (len(names) - len(block.values) - 2)
                stream.write(f"{values}{gaps}failed,{_cell(block.error)}\n".encode())
            else:
                write_rows(stream, block.t, block.x, list(block.u.swapaxes(0, 1)), values, ",ok,")


def as_columns(names: Sequence[str], blocks: Sequence[Block]) -> dict[str, NDArray[Any]]:
    counts = [1 if block.error else len(block.t) * len(block.x) for block in blocks]
    width = len(names) - len(blocks[0].values) - 2

    def repeated(cells: Sequence[Any]) -> NDArray[Any]:
        has_text = any(isinstance(cell, str) for cell in cells)
        return np.repeat(np.array(cells, dtype=object if has_text else None), counts)

    def numbers(block: Block) -> NDArray[np.float64]:
        if block.error:
            return np.full((width, 1), np.nan)
        t, x = np.meshgrid(block.t, block.x, indexing="ij")
        return np.stack([t, x, *block.u.swapaxes(0, 1)]).reshape(width, -1)

    columns = [
        *map(repeated, zip(*(block.values for block in blocks), strict=True)),
        *np.concatenate([numbers(block) for block in blocks], axis=1),
        repeated(["failed" if block.error else "ok" for block in blocks]),
        repeated([block.error for block in blocks]),
    ]
    return dict(zip(names, columns, strict=True))


def _cell(value: float | str) -> str:
    if not isinstance(value, str):
        return repr(value)
    text = " ".join(value.split())
    # A spreadsheet would take the text -2*k for a formula of its own, and 1/3 for a date.
    if re.match(r"[=+\-@]|\d+/\d+$", text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if re.search('[",;]', text) else text

"""A solution saved as CSV, NPZ or a picture, chosen by the suffix of the path."""

import os
import zipfile
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from fdgen.errors import InputError
from fdgen.saving import atomically

PICTURES = (".png", ".svg", ".pdf")
SUFFIXES = (".csv", ".npz", *PICTURES)
_ROWS_AT_ONCE = 50_000


@dataclass(frozen=True, eq=False)
class Results:
    title: str
    space: str
    x: NDArray[np.float64]
    t: NDArray[np.float64]
    fields: Mapping[str, NDArray[np.float64]]  # each (times, nodes)
    probes: NDArray[np.float64]
    histories: Mapping[str, NDArray[np.float64]]  # each (times, probes)


def output_paths(output: Any, suffixes: Collection[str], inputs: Iterable[Path]) -> list[Path]:
    """Return the paths that `output` names, refusing any that could not or must not be written."""
    entries = [] if output is None else output if isinstance(output, list | tuple) else [output]
    if not all(isinstance(entry, str | os.PathLike) for entry in entries):
        raise InputError(f'an output is a path such as "out.csv", not {output!r}.')
    paths, sources = list(dict.fromkeys(map(Path, entries))), list(inputs)
    for path in paths:
        try:
            if any(path.exists() and path.samefile(source) for source in sources):
                raise InputError(f"{path} is an input of this problem. Name another output.")
            if path.suffix.lower() not in suffixes:
                raise InputError(f"the output '{path}' must end in {' or '.join(suffixes)}.")
            _require_writable(path)
        except InputError:
            raise
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"cannot write {path}: {cause}. Choose another name.") from None
    return paths


def _require_writable(path: Path) -> None:
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError(f"{path} is a folder or a device. Give the name of a file.")
    folder = next(parent for parent in target.parents if parent.exists())
    if not folder.is_dir():
        raise InputError(f"cannot write {path}: {folder} is not a folder. Choose another place.")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"cannot write {path}: {folder} is read-only. Choose another place.")


def save(results: Results, path: Path) -> None:
    suffix = path.suffix.lower()
    with atomically(path) as stream:
        if suffix == ".csv":
            stream.write((",".join(["t", results.space, *results.fields]) + "\n").encode())
            write_rows(stream, results.t, results.x, list(results.fields.values()))
        elif suffix == ".npz":
            _write_npz(stream, results)
        else:
            from fdgen.runs.plots import draw  # Matplotlib is slow to import

            draw(results).savefig(stream, format=suffix[1:])


def write_rows(
    stream: BinaryIO,
    t: NDArray[np.float64],
    x: NDArray[np.float64],
    fields: Sequence[NDArray[np.float64]],
    before: str = "",
    after: str = "",
) -> None:
    """Write a CSV row for each time and place, in digits that read back exactly."""
    places = list(map(repr, x.tolist()))
    for k, time in enumerate(t.tolist()):
        start, end = f"{before}{time!r},", f"{after}\n"
        for first in range(0, len(x), _ROWS_AT_ONCE):
            block = slice(first, first + _ROWS_AT_ONCE)
            columns = [map(repr, field[k, block].tolist()) for field in fields]
            rows = map(",".join, zip(places[block], *columns, strict=True))
            stream.write((start + (end + start).join(rows) + end).encode())


def _write_npz(stream: BinaryIO, results: Results) -> None:
    arrays = {"t": results.t, results.space: results.x, **results.fields}
    if len(results.probes):
        # No name in an equation holds a point, so these cannot collide with a field.
        arrays[f"probes.{results.space}"] = results.probes
        arrays |= {f"probes.{name}": history for name, history in results.histories.items()}
    # np.savez would take a field named `file` for its own argument.
    with zipfile.ZipFile(stream, "w") as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)

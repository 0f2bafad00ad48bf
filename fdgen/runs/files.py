"""A solution saved as CSV, NPZ or a picture, chosen by the suffix of the path."""

import os
import zipfile
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from fdgen.errors import InputError
from fdgen.runs.results import Array, Results
from fdgen.saving import atomically

PICTURES = (".png", ".svg", ".pdf")
SUFFIXES = (".csv", ".npz", *PICTURES)
_ROWS_AT_ONCE = 50_000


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


def save(results: Results, title: str, path: Path) -> None:
    suffix = path.suffix.lower()
    with atomically(path) as stream:
        if suffix == ".csv":
            _write_csv(stream, results)
        elif suffix == ".npz":
            _write_npz(stream, results)
        else:
            from fdgen.runs.plots import draw  # Matplotlib is slow to import

            draw(results, title).savefig(stream, format=suffix[1:])


def _write_csv(stream: BinaryIO, results: Results) -> None:
    names = [*["t"] * (not results.is_steady), results.space, *results.names, *results.series]
    stream.write((",".join(names) + "\n").encode())
    series = [values.tolist() for values in results.series.values()]
    ends = ["".join(f",{values[k]!r}" for values in series) for k in range(len(results.t))]
    write_rows(stream, results.t, results.x, results.u, "", ends)


def write_rows(
    stream: BinaryIO, t: Array, x: Array, u: Array, before: str, after: Sequence[str]
) -> None:
    """Write a CSV row for each time and place, in digits that read back exactly.

    `after` ends the rows of each time. A steady state has no time, and NaN is an empty cell.
    """
    fixed = list(map(repr, x.tolist())) if x.ndim == 1 else None
    for k, time in enumerate(t.tolist()):
        start, end = before + f"{time!r}," * (time != np.inf), f"{after[k]}\n"
        places = fixed or list(map(repr, x[k].tolist()))
        for first in range(0, len(places), _ROWS_AT_ONCE):
            block = slice(first, first + _ROWS_AT_ONCE)
            columns = [map(repr, values.tolist()) for values in u[k, :, block]]
            text = "\n".join(map(",".join, zip(places[block], *columns, strict=True)))
            stream.write(
                (start + text.replace("nan", "").replace("\n", end + start) + end).encode()
            )


def _write_npz(stream: BinaryIO, results: Results) -> None:
    arrays = {} if results.is_steady else {"t": results.t}
    arrays |= {results.space: results.x, **results.fields, **results.series}
    if len(results.probes):
        places = results.probes
        if results.x.ndim == 2:  # a probe that the domain has left stays on its nearest end
            places = np.clip(places, results.x[:, :1], results.x[:, -1:])
        # No name in an equation holds a point, so these cannot collide with a field.
        arrays[f"probes.{results.space}"] = places
        for index, name in enumerate(results.names):
            arrays[f"probes.{name}"] = results.at_probes[:, index]
    # np.savez would take a field named `file` for its own argument.
    with zipfile.ZipFile(stream, "w") as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)

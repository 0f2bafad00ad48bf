"""Generated source to a live module."""

import importlib.util
import linecache
import os
import sys
import tempfile
from functools import cache
from pathlib import Path
from types import ModuleType

from fdgen.emit.digest import digest
from fdgen.errors import InputError
from fdgen.saving import write_text


def load_source(source: str, name: str) -> ModuleType:
    """Return a fresh module. One that uses Numba goes through a file, to cache its machine code."""
    unique = f"_fdgen_{name}_{digest(source)}"
    if uses_numba(source):
        require_numba()
        file = str(_cached_file(source, unique))
    else:
        file = f"<{unique}>"
        linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
    module = ModuleType(unique)
    module.__file__ = file
    sys.modules[unique] = module
    exec(compile(source, file, "exec"), module.__dict__)  # noqa: S102 - our own source
    return module


def uses_numba(source: str) -> bool:
    return "\nfrom numba import " in source


def require_numba() -> None:
    if sys.modules.get("numba", True) is None or importlib.util.find_spec("numba") is None:
        raise InputError(
            "the numba back end needs Numba, the extra 'fast'. In the fdgen checkout run: "
            'pip install ".[fast]"'
        )


def _cached_file(source: str, name: str) -> Path:
    try:
        home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        return _stored(source, home / "fdgen" / f"{name}.py")
    except (InputError, OSError, RuntimeError):  # there is no home, or it is read-only
        return _stored(source, Path(_scratch().name) / f"{name}.py")


def _stored(source: str, path: Path) -> Path:
    # Numba drops its cache when the file's time changes, so an equal file is left alone.
    if not (path.is_file() and path.read_bytes() == source.encode()):
        write_text(path, source)
    return path


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="fdgen-")

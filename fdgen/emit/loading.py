"""Generated source to a live module."""

import copyreg
import importlib.util
import linecache
import os
import sys
import tempfile
from contextlib import suppress
from functools import cache, partial, update_wrapper
from pathlib import Path
from types import ModuleType
from typing import Any

from fdgen.emit.digest import digest
from fdgen.errors import InputError
from fdgen.saving import write_text


def load_source(source: str, name: str) -> ModuleType:
    """Return a fresh module. One that uses Numba goes through a file, to cache its machine code."""
    unique, path = _unique(source, name), None
    if uses_numba(source):
        require_numba()
        path = _cached_file(source, unique)
    file = str(path or f"<{unique}>")
    if path is None:
        linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
    module = ModuleType(unique)
    module.__file__ = file
    sys.modules[unique] = module
    exec(compile(source, file, "exec"), module.__dict__)  # noqa: S102 - our own source
    for public in module.__all__:
        setattr(module, public, _portable(getattr(module, public), (source, name, public)))
    return module


def _unique(source: str, name: str) -> str:
    return f"_fdgen_{name}_{digest(source)}"


class _PortableClass(type):
    """Another process cannot import a loaded module, so a pickle of its parts holds the source."""


class _PortableFunction(partial[Any]):
    """Unlike a wrapper in Python, a `partial` adds no frame to warnings and tracebacks."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _reduced(self)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.func, name)

    def __repr__(self) -> str:
        return repr(self.func)


def _portable(part: Any, origin: tuple[str, str, str]) -> Any:
    if isinstance(part, type):
        kept = {"__module__": part.__module__, "__doc__": part.__doc__, "_origin": origin}
        return _PortableClass(part.__name__, (part,), kept)
    function = update_wrapper(_PortableFunction(part), part)
    vars(function)["_origin"] = origin
    return function


def _reduced(part: Any) -> Any:
    if "_origin" not in vars(part):  # a user's subclass, which is found by its name as usual
        return part.__qualname__
    return _revived, part._origin


def _revived(source: str, name: str, public: str) -> Any:
    """Stored pickles name this function, so it must stay where it is."""
    return getattr(sys.modules.get(_unique(source, name)) or load_source(source, name), public)


copyreg.pickle(_PortableClass, _reduced)


def uses_numba(source: str) -> bool:
    return "\nfrom numba import " in source


def require_numba() -> None:
    if sys.modules.get("numba", True) is None or importlib.util.find_spec("numba") is None:
        raise InputError(
            "the numba back end needs Numba, the extra 'fast'. In the fdgen checkout run: "
            'pip install ".[fast]"'
        )


def _cached_file(source: str, name: str) -> Path | None:
    """In the user's cache, or else in a scratch folder. With neither, the module has no file."""
    for folder in (_user_cache, lambda: Path(_scratch().name)):
        with suppress(InputError, OSError, RuntimeError):  # no home, no right to write, or no room
            return _stored(source, folder() / f"{name}.py")
    return None


def _user_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "fdgen"


def _stored(source: str, path: Path) -> Path:
    # Numba drops its cache when the file's time changes, so an equal file is left alone.
    if not (path.is_file() and path.read_bytes() == source.encode()):
        write_text(path, source)
    return path


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="fdgen-")

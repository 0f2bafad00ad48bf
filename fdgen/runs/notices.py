"""The warnings of one solve. `warnings.catch_warnings` would mix up those of several threads."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import ModuleType
from typing import Any

import numpy as np

_recorded: ContextVar[list[str] | None] = ContextVar("recorded", default=None)


def warn(message: Any, category: Any = RuntimeWarning, stacklevel: int = 1, **more: Any) -> None:
    if (messages := _recorded.get()) is None:
        warnings.warn(message, category, stacklevel + 1, **more)
    else:
        messages.append(str(message))


class _Warnings:
    """Stands for the library `warnings` in a generated module."""

    warn = staticmethod(warn)

    def __getattr__(self, name: str) -> Any:
        return getattr(warnings, name)


@contextmanager
def recording(module: ModuleType) -> Iterator[list[str]]:
    """Yield a list that collects the module's and NumPy's warnings in this thread."""
    vars(module)["warnings"] = _Warnings()
    messages: list[str] = []
    token = _recorded.set(messages)

    def record(kind: str, _flag: int) -> None:
        messages.append(f"{kind} encountered in a formula")

    try:
        with np.errstate(divide="call", over="call", invalid="call", call=record):
            yield messages
    finally:
        _recorded.reset(token)

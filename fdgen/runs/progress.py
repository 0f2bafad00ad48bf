"""Progress bars on stderr, which appear only once a run has proved to be long."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

from tqdm import tqdm

DELAY = 2.0


class _Log:
    """For a pipe or a file: each update on a line of its own, where tqdm would overwrite one."""

    def write(self, text: str) -> None:
        if text.strip() and sys.stderr is not None:
            print(text.strip(), file=sys.stderr, flush=True)


def progress_bar(total: float, **settings: Any) -> Any:
    is_terminal = sys.stderr is not None and sys.stderr.isatty()
    return tqdm(
        total=total,
        file=sys.stderr if is_terminal else _Log(),
        delay=DELAY,
        mininterval=0.1 if is_terminal else DELAY,  # a log keeps every update
        miniters=0,
        leave=False,
        **settings,
    )


@contextmanager
def following(module: ModuleType, t_span: tuple[float, float]) -> Iterator[None]:
    """Show how far in time the module's steppers have come."""
    start, end = t_span
    if not hasattr(module, "_progress"):  # a steady state has no time to follow
        yield
        return
    hooks, silent = vars(module), module._progress
    layout = "{desc}{percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with progress_bar(1.0, bar_format=layout) as bar:

        def reporting(t: float) -> None:
            bar.set_description(f"t = {t:.4g}", refresh=False)
            bar.update(max(0.0, min((t - start) / (end - start), 0.999) - bar.n))

        hooks["_progress"] = reporting
        try:
            yield
        finally:
            hooks["_progress"] = silent

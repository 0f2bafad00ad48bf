"""The finished members of a sweep, a file each, kept so that a stopped sweep can resume."""

import re
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fdgen.saving import atomically
from fdgen.sweeps.member import Outcome

_EARLIER_FILE = re.compile(r"[0-9a-f]{64}\.npz")
_OWN_FILE = re.compile(r"(?:member-)?[0-9a-f]{64}\.npz|\.fdgen-[0-9a-f]+\.tmp")
_ARRAYS = ("t", "x", "u", "extras")


@dataclass(frozen=True)
class Store:
    """Outcomes by key, so one is never found for a problem that has changed."""

    folder: Path

    def get(self, key: str) -> Outcome | None:
        try:
            with self._path(key).open("rb") as stream, np.load(stream) as saved:
                t, x, u, extras = (saved[name] for name in _ARRAYS)
                stopped, error, *messages = saved["texts"].tolist()
                return Outcome(t, x, u, extras, stopped, error, tuple(messages))
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None  # missing, or damaged by a power cut

    def put(self, key: str, outcome: Outcome) -> None:
        texts = np.array([outcome.stopped, outcome.error, *outcome.warnings])
        with atomically(self._path(key)) as stream:
            np.savez(stream, texts=texts, **{name: getattr(outcome, name) for name in _ARRAYS})

    def count_earlier(self) -> int:
        """Count the members of fdgen's first release, which it named by its generated source."""
        return sum(bool(_EARLIER_FILE.fullmatch(path.name)) for path in self.folder.glob("*.npz"))

    def _path(self, key: str) -> Path:
        return self.folder / f"member-{key}.npz"

    def clear(self) -> None:
        with suppress(OSError):
            for path in self.folder.iterdir():
                if _OWN_FILE.fullmatch(path.name):
                    path.unlink()
            self.folder.rmdir()

"""The finished members of a sweep, a file each, kept so that a stopped sweep can resume."""

import re
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fdgen.saving import atomically
from fdgen.sweeps.member import Outcome

_OWN_FILE = re.compile(r"[0-9a-f]{64}\.npz|\.fdgen-[0-9a-f]+\.tmp")


@dataclass(frozen=True)
class Store:
    """Outcomes by fingerprint, so one is never found for a problem that has changed."""

    folder: Path

    def get(self, key: str) -> Outcome | None:
        try:
            with (self.folder / f"{key}.npz").open("rb") as stream, np.load(stream) as saved:
                return Outcome(saved["u"], str(saved["error"]), tuple(saved["warnings"].tolist()))
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None  # missing, or damaged by a power cut

    def put(self, key: str, outcome: Outcome) -> None:
        with atomically(self.folder / f"{key}.npz") as stream:
            messages = np.array(outcome.warnings, dtype=str)
            np.savez(stream, u=outcome.u, error=outcome.error, warnings=messages)

    def clear(self) -> None:
        with suppress(OSError):
            for path in self.folder.iterdir():
                if _OWN_FILE.fullmatch(path.name):
                    path.unlink()
            self.folder.rmdir()

"""The tidy table of a sweep: a row for each member, time and place."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdgen.runs.files import write_rows
from fdgen.runs.job import Plan
from fdgen.saving import atomically
from fdgen.sweeps.member import Outcome, extra_names


@dataclass(frozen=True, eq=False)
class Table:
    """A member that failed has a single row, with no numbers."""

    varied: Sequence[str]
    plan: Plan  # of any member
    members: Sequence[tuple[Sequence[float | str], Outcome]]

    def names(self) -> list[str]:
        last = ["stopped"] * self.plan.names.stops + ["status", "error"]
        names: list[str] = []
        for name in (*self.varied, *self._numeric()):
            while name in names or name in last:
                name += "_"
            names.append(name)
        return names + last

    def write(self, path: Path) -> None:
        stops = self.plan.names.stops
        with atomically(path) as stream:
            stream.write((",".join(self.names()) + "\n").encode())
            for values, outcome in self.members:
                start = "".join(f"{_cell(value)}," for value in values)
                if outcome.error:
                    gaps = "," * (len(self._numeric()) + stops)
                    stream.write(f"{start}{gaps}failed,{_cell(outcome.error)}\n".encode())
                    continue
                ends = [
                    "".join(f",{_cell(cell)}" for cell in [*extras, *[text] * stops, "ok", ""])
                    for extras, text in zip(outcome.extras.tolist(), _stops(outcome), strict=True)
                ]
                write_rows(stream, outcome.t, outcome.x, outcome.u, start, ends)

    def columns(self) -> dict[str, NDArray[Any]]:
        outcomes = [outcome for _, outcome in self.members]
        counts = [1 if each.error else each.u[:, 0].size for each in outcomes]

        def repeated(cells: Sequence[Any]) -> NDArray[Any]:
            has_text = any(isinstance(cell, str) for cell in cells)
            return np.repeat(np.array(cells, dtype=object if has_text else None), counts)

        stopped = (
            np.repeat(np.array(_stops(each), object), 1 if each.error else each.u.shape[-1])
            for each in outcomes
        )
        columns = [
            *map(repeated, zip(*(values for values, _ in self.members), strict=True)),
            *np.concatenate([self._numbers(outcome) for outcome in outcomes], axis=1),
            *([np.concatenate(list(stopped))] if self.plan.names.stops else []),
            repeated(["failed" if outcome.error else "ok" for outcome in outcomes]),
            repeated([outcome.error for outcome in outcomes]),
        ]
        return dict(zip(self.names(), columns, strict=True))

    def _numeric(self) -> list[str]:
        names = self.plan.names
        return [*["t"] * (not names.is_steady), names.space, *names.fields, *extra_names(self.plan)]

    def _numbers(self, outcome: Outcome) -> NDArray[np.float64]:
        if outcome.error:
            return np.full((len(self._numeric()), 1), np.nan)
        times = [] if self.plan.names.is_steady else [outcome.t[:, None]]
        arrays = [*times, outcome.x, *outcome.u.swapaxes(0, 1), *outcome.extras.T[:, :, None]]
        return np.stack(np.broadcast_arrays(*arrays)).reshape(len(arrays), -1)


def _stops(outcome: Outcome) -> list[str]:
    """The condition stands only at the moment when it ended the run."""
    return [""] * (len(outcome.t) - 1) + [outcome.stopped]


def _cell(value: float | str) -> str:
    if not isinstance(value, str):
        return repr(value)
    text = " ".join(value.split())
    # A spreadsheet would take the text -2*k for a formula of its own, and 1/3 for a date.
    if re.match(r"[=+\-@]|\d+/\d+$", text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if re.search('[",;]', text) else text

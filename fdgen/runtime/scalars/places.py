"""The check that what is read lies inside the domain."""

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.rows import _Guard, _Rows
from fdgen.runtime.scalars.equation import _READINGS, _places


class _Inside(_Guard):
    def __init__(self, changes: bool) -> None:
        self.changes = changes
        if changes:
            self.steps, self.share = 16, 0.05

    def started(self, rows: _Rows, y: Array, t: float, now: Array, name: str) -> None:
        _require_inside(_places(y, rows.fixed, now), "")

    def before(self, rows: _Rows, y: Array, t: float, dt: float, theta: float) -> None:
        if self.changes:
            _require_inside(_places(y, rows.fixed, rows.now(t)), f" at t = {t:.6g}")

    def after(self, rows: _Rows, states: Array, t: float) -> None:
        self.before(rows, states[-1], t, 0.0, 1.0)


def _require_inside(places: Array, when: str) -> None:
    left, right = places[:2]
    slack = 1e-9 * abs(right - left)
    for reading, place in zip(_READINGS, places[2:], strict=True):
        if not left - slack <= place <= right + slack:
            raise ValueError(
                f"{reading} needs the point {place:.9g}, which is outside the domain "
                f"[{left:.9g}, {right:.9g}]{when}. Choose a point inside it, write left or right "
                "for an end, or keep a point inside with min(a, right)."
            )

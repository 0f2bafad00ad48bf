"""Moving ends: their start, the nodes at each output, and a domain that shrinks to nothing."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.adaptive import _Adaptive as _AnyAdaptive
from fdgen.runtime.general.equation import _rate
from fdgen.runtime.general.rows import _Guard, _Rows
from fdgen.runtime.scalars.equation import _IS_RADIAL, _SPACE, _places


class _Moving(_Guard):
    """The nodes that the user gives must be those at the start."""

    def read(self, rows: _Rows, y: Array, now: Array, name: str) -> None:
        left, right = _places(y, rows.fixed, now)[:2]
        if not left < right:
            raise ValueError(
                f"At {name} the ends are at {left:.9g} and {right:.9g}, so the domain has no "
                "length. Start a front from a thin layer."
            )
        misfit = max(abs(left - rows.x[0]), abs(right - rows.x[-1]))
        if name == "u0" and misfit > 1e-4 * (right - left):
            raise ValueError(
                f"The nodes span [{rows.x[0]:.9g}, {rows.x[-1]:.9g}], but at the start the ends "
                f"are at {left:.9g} and {right:.9g}. Give the nodes as they lie at the start."
            )


def _more(rows: _Rows, times: Array, states: Array, levels: Array) -> dict[str, Array]:
    ends = [_places(y, rows.fixed, now)[:2] for y, now in zip(states, levels, strict=True)]
    shares = (rows.x - rows.x[0]) / (rows.x[-1] - rows.x[0])
    return {_SPACE: np.reshape(ends, (-1, 2)) @ np.array([1 - shares, shares])}


def _require_room(rows: _Rows, y: Array, t: float, ahead: float) -> None:
    """Blame a failed step on the domain, if that is all but gone or will be by the time `ahead`."""
    now = rows.now(t)
    guess = y + 2 * (ahead - t) * rows.mass * _rate(y, rows.fixed, now)
    here, there = _places(y, rows.fixed, now), _places(guess, rows.fixed, rows.now(ahead))
    length, least = here[1] - here[0], 1e-4 * (rows.x[-1] - rows.x[0])
    if _IS_RADIAL and rows.x[0] > 0 and min(here[0], there[0]) < 1e-2 * rows.x[0]:
        raise RuntimeError(
            f"The core shrinks to nothing soon after t = {t:.9g}, where its radius is "
            f"{here[0]:.3g}. End the run before then: with t_span, or with a stop such as "
            f"'left <= {0.05 * rows.x[0]:.1g}'."
        ) from None
    if min(length, there[1] - there[0]) < least:
        raise RuntimeError(
            f"The domain shrinks to nothing soon after t = {t:.9g}, where its length is "
            f"{length:.3g}. End the run before then: with t_span, or with a stop such as "
            f"'right - left <= {0.01 * (rows.x[-1] - rows.x[0]):.1g}'."
        ) from None


class _Adaptive(_AnyAdaptive):
    """Says so if the steps stall because the domain vanishes."""

    def stalled(self) -> RuntimeError:
        _require_room(self.rows, self.y, self.clock[0], self.clock[0])
        return super().stalled()

"""A scheme's rows on a grid: its start, its data and its balance, whatever steps it."""

from collections.abc import Callable, Sequence

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.checks import _number
from fdgen.runtime.coefficients import _cell_widths
from fdgen.runtime.general.equation import _FIELDS, _Feed, _Fixed, _impose, _rate, _System
from fdgen.runtime.general.levels import _Data, _levels
from fdgen.runtime.general.parts import _PARTS, _part
from fdgen.runtime.general.states import (
    _Densities,
    _Ends,
    _Fluxes,
    _fluxes,
    _shown,
    _state,
    _Totals,
    _totals,
)
from fdgen.runtime.general.vectors import _largest

_NOTHING = np.empty(0)


class _Guard:
    """A check that Python makes between stretches of steps."""

    steps = 2**62  # the most in a stretch
    judges_the_grid = False  # whether it warns only of a grid that is too coarse
    counts_steps = False  # whether that holds for adaptive steps too
    share = 0.0  # if not zero, a stretch ends once the state has moved by this share of its range

    def attached(self, rows: "_Rows") -> None:
        """The rows are set up."""

    def read(self, rows: "_Rows", y: Array, now: Array, name: str) -> None:
        """The start has been read, and may be changed in place."""

    def started(self, rows: "_Rows", y: Array, t: float, now: Array, name: str) -> None:
        """The start is complete."""

    def before(self, rows: "_Rows", y: Array, t: float, dt: float, theta: float) -> None:
        """A stretch is about to be taken."""

    def after(self, rows: "_Rows", states: Array, t: float) -> None:
        """These states have been reached, the last at the time `t`."""

    def finished(self, rows: "_Rows") -> None:
        """A block of fixed steps, or an adaptive solve, is complete."""

    def allows(self, rows: "_Rows", y: Array, t: float, dt: float, theta: float) -> bool:
        """Whether an adaptive step may be this long."""
        return True

    def accepts(self, rows: "_Rows", root: Array, weight: Array, now: Array) -> bool:
        """Whether Newton's method has found the true root of a long step."""
        return True


class _Rows:
    """`mass` is zero in the rows with no time derivative, and one in the others."""

    def __init__(
        self, x: Array, fixed: _Fixed, data: _Data, mass: Array, guards: Sequence[_Guard]
    ) -> None:
        self.x, self.mass, self.guards = x, mass.ravel(), guards
        # The first of each pair words its errors, and the second may be replaced by a faster one.
        self.fixed = fixed
        self.system: _System = (fixed, self.mass, np.zeros(len(_PARTS)))
        self.data = self.fast_data = data
        self.taken = 0  # steps so far
        self.moves = not len(data[1])
        self.block = 4 + 2**21 // (mass.size + 2**9)  # steps, to bound the memory and the wait
        for guard in guards:
            guard.attached(self)

    def levels(self, times: Array) -> Array:
        return _levels(times, self.data)

    def now(self, t: float) -> Array:
        level: Array = self.levels(np.full(1, t))[0]
        return level

    def start(self, name: str, u: object, t: float) -> Array:
        y, now, fixed = _state(name, u, self.x), self.now(t), self.system[0]
        for guard in self.guards:
            guard.read(self, y, now, name)
        _impose(y, fixed, now)
        self.first_rate, self.width = _rate(y, fixed, now), len(now)
        if not _largest(self.first_rate) < np.inf:
            _rate(y, self.fixed, now)
            raise ValueError(
                f"The equation is not finite at {name}. Look for a zero capacity, or a value "
                f"outside the range of a function.{self.complaints()}"
            )
        for guard in self.guards:
            guard.started(self, y, t, now, name)
        return _shown(y)

    def leeway(self, y: Array) -> Array:
        if not (share := min((guard.share for guard in self.guards if guard.share), default=0)):
            return _NOTHING
        return np.array([share * np.ptp(_part(y, a)) + 1e-300 for a in range(len(_FIELDS))])

    def complaints(self) -> str:
        """What the inputs that depend on the state have failed with since this was last asked."""
        texts = [getattr(item, "failure", "") for item in self.fixed]
        for item, text in zip(self.fixed, texts, strict=True):
            if text:
                vars(item)["failure"] = ""
        return "".join(texts)

    def balance(
        self,
        density: Callable[[Array, float], _Densities],
        flux: Callable[[Array, float, float, float], _Ends],
    ) -> None:
        self.density, self.flux = density, flux

    def total(self, u: object, t: float) -> _Totals:
        with np.errstate(all="ignore"):
            densities = self.density(_shown(_state("u", u, self.x)), _number("t", t))
            return _totals(densities, _cell_widths(self.x))

    def wall_flux(self, u: object, t: float, dt: float, theta: float) -> _Fluxes:
        with np.errstate(all="ignore"):
            return _fluxes(self.flux(_shown(_state("u", u, self.x)), _number("t", t), dt, theta))


def _data(feed: _Feed, moves: bool, kept: Array = _NOTHING) -> _Data:
    """`kept` holds the profiles, if there are any and they do not change in time."""
    data = feed, np.empty((0, 0)), kept
    return data if moves else (feed, _levels(np.zeros(1), data), kept)

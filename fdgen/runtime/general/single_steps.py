"""The engine of Rosenbrock's method, whose `Stepper` takes single steps of a given length."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.failures import _CAUSES, _OVERFLOW
from fdgen.runtime.general.holding import _crossed
from fdgen.runtime.general.rosenbrock import _attempt
from fdgen.runtime.general.rows import _Rows
from fdgen.runtime.general.stages import _NODES
from fdgen.runtime.general.states import _shown
from fdgen.runtime.schedule import _Steps


class _Engine(_Rows):
    def step(self, u: object, t: float, dt: float, theta: float) -> Array:
        with np.errstate(all="ignore"):
            return _shown(self.single(self.start("u", u, t).ravel(), t, t + dt, dt))

    def advance(self, u: Array, steps: _Steps, out: Array) -> Array:
        y = u.ravel()
        for k, dt in enumerate(steps.sizes):
            y = self.single(y, steps.times[k], steps.times[k + 1], dt)
        return _shown(y)

    def wants_scan(self) -> bool:
        """Whether a scan of the data over the span could make the steps faster."""
        return False

    def use_scan(self, roughness: float, signals: Array, start: float, end: float) -> None:
        """The steps read the data itself."""

    def single(self, y: Array, start: float, end: float, dt: float) -> Array:
        levels = self.levels(np.minimum(start + (end - start) * _NODES, end))
        y, failure = _crossed(y, self.system, levels[0], levels[0 if dt else -1])
        if dt and failure <= 0:
            y, _, _, _, failure = _attempt(y, dt, 1.0, self.system, levels)
        if failure > 0:
            raise (FloatingPointError if failure == _OVERFLOW else RuntimeError)(
                f"The step from t = {start:.9g} with dt = {dt:.3g} failed. {_CAUSES[failure]} Take "
                f"a smaller dt, or let `solve` choose the steps.{self.complaints()}"
            )
        return y

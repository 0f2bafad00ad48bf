"""The steps in compiled loops. Python reads the data for a block of them."""

from fdgen.runtime.arrays import Array
from fdgen.runtime.linear.engine import _CACHED, _Data, _Engine
from fdgen.runtime.linear.kernels.calm import _is_calm
from fdgen.runtime.linear.kernels.implicit import _steps
from fdgen.runtime.linear.kernels.once import _one_step
from fdgen.runtime.linear.terms import _Walls
from fdgen.runtime.schedule import _Steps


class _Compiled(_Engine):
    def _length(self, size: int) -> int:
        if self.source.moves or (self.operator.moves and not self.operator.in_blocks):
            return 1 + _CACHED // size
        return 64 + 2**27 // (size + 2**11)  # between these, Python can see Ctrl-C

    def _take(self, u: Array, data: _Data, steps: _Steps, out: Array) -> Array:
        _steps(u, *data, self.ends.fixed, steps.sizes, steps.slots, steps.theta, out)
        return u

    def is_calm(self, u: Array) -> bool:
        """Whether a state is sure not to ring. Ask only if the engine `stands_still`."""
        rows, sources, walls = self._latest
        return _is_calm(u, rows[0], sources[0], walls[0], self.ends.fixed, self.dt)

    def stands_still(self) -> bool:
        """Whether it is one line, and nothing on it changes in time."""
        return bool(self._shortcut and self.ends.terms and not self._moving)

    def _once(
        self, u: Array, source: Array, walls: _Walls, dt: float, theta: float
    ) -> Array | None:
        new = u.copy()
        return (
            new if _one_step(new, self.rows, source, self.ends.fixed, dt, theta, *walls) else None
        )

"""The steps in compiled loops. Python reads the data for a block of them."""

from fdgen.runtime.arrays import Array
from fdgen.runtime.linear.engine import _CACHED, _Data, _Engine
from fdgen.runtime.linear.kernels.implicit import _steps
from fdgen.runtime.linear.kernels.parts import _LEAST
from fdgen.runtime.schedule import _Steps


class _Compiled(_Engine):
    def _length(self, size: int) -> int:
        if self.source.moves or (self.operator.moves and not self.operator.in_blocks):
            return 1 + _CACHED // size
        return 64 + 2**27 // (size + 2**11)  # between these, Python can see Ctrl-C

    def _take(self, u: Array, data: _Data, steps: _Steps, out: Array) -> Array:
        self._run(u, _Data(data.rows, data.sources + _LEAST / self.dt, data.walls), steps, out)
        return u

    def _run(self, u: Array, data: _Data, steps: _Steps, out: Array) -> None:
        _steps(u, *data, self.ends.fixed, steps.sizes, steps.slots, steps.theta, out)

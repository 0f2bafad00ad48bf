"""Events in adaptive steps."""

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.adaptive import _Adaptive as _EndlessAdaptive
from fdgen.runtime.general.control import _stage_times
from fdgen.runtime.general.events import _locate
from fdgen.runtime.general.failures import _STOPPED
from fdgen.runtime.general.holding import _crossed
from fdgen.runtime.general.rosenbrock import _attempt


class _Adaptive(_EndlessAdaptive):
    """Ends where a stop holds."""

    def advance(self) -> int:
        if (status := super().advance()) != _STOPPED:
            return status
        rows, (t, dt, stop, output, steps, *rest) = self.rows, self.clock
        (begin, after), (end, before) = self.stops[stop - 1 : stop + 1].tolist()
        low, high, theta = begin + after, end - before, 1.0 if steps < rest[2] else self.theta
        y = self.y
        if t == begin:
            old = rows.now(begin - after if steps else low)
            y = _crossed(y, rows.system, old, rows.now(low))[0]

        def reach(time: float) -> Array:
            if time <= t:
                return y
            levels = rows.levels(_stage_times(t, time - t, low, high))
            return _attempt(y, time - t, theta, rows.system, levels)[0]

        event = _locate(rows, t, min(t + dt, high), reach)
        while self.outputs[output] < event.t:
            self.out[output], output = reach(self.outputs.item(output)), output + 1
        self.clock = (event.t, dt, stop, output, steps + 1, *self.clock[5:])
        raise event

"""Events in adaptive steps."""

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.adaptive import _Adaptive as _EndlessAdaptive
from fdgen.runtime.general.control import _stage_times
from fdgen.runtime.general.events import _locate
from fdgen.runtime.general.failures import _STOPPED
from fdgen.runtime.general.holding import _crossed
from fdgen.runtime.general.rosenbrock import _attempt
from fdgen.runtime.scalars.equation import _margins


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

        def holds(state: Array, time: float) -> bool:
            return bool(_margins(state, rows.system[0], rows.now(time)).max() >= 0)

        is_the_jump = t == begin and holds(y, low)
        event = _locate(rows, t, low if is_the_jump else min(t + dt, high), reach)
        while (time := self.outputs.item(output)) < event.t:
            if holds(state := reach(time), time):
                event = _locate(rows, t, time, reach)
            else:
                self.out[output], output = state, output + 1
        self.clock = (event.t, dt, stop, output, steps + 1, *self.clock[5:])
        raise event

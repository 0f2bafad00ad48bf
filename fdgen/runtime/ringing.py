"""Crank-Nicolson leaves a stiff mode undamped, so that it changes sign at every step."""

import warnings

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.fixed_steps import _Run
from fdgen.runtime.scans import _any_turns
from fdgen.runtime.schedule import _Steps

_RINGS = 0.02  # of a field's range
_FLUX_RINGS = 0.1  # of its steepest gradient
_WATCHED_JUMPS = 4  # in a block of steps


class _WatchedRun(_Run):
    """Looks at the three steps before the first output, the first after a jump, and the last."""

    has_warned = False

    def advance(self, u: Array, steps: _Steps, states: Array) -> Array:
        done, out = 0, states[1:]
        for first, after in () if self.has_warned or self.theta < 0.5 else _windows(steps):
            recent, slots = np.empty((after - first + 1, *u.shape)), steps.slots[done:after]
            if first > done and slots[slots[: first - done].argmax()] >= 0:
                u, done = self.engine.advance(u, steps.part(done, first), out), first
            # Each step of the window, and the one before it, now ends on a row of `recent`.
            recent[0], rows = u, np.arange(done - first + 1, after - first + 1)
            rows[: max(first - done - 1, 0)] = -1
            times, sizes, _, theta = steps.part(done, after)
            u = self.engine.advance(u, _Steps(times, sizes, rows, theta), recent)
            for row, slot in enumerate(steps.slots[first:after].tolist(), start=1):
                if slot >= 0:
                    out[slot] = recent[row]
            self.watch(recent, steps.part(first, after), states[0])
            done = after
        if done < len(steps.sizes):
            u = self.engine.advance(u, steps.part(done, len(steps.sizes)), out)
        return u

    def watch(self, recent: Array, steps: _Steps, start: Array) -> None:
        if self.has_warned or not len(swings := _swings(recent, steps.sizes)):
            return
        swings, last, start = (self.by_field(a) for a in (swings, recent[-1], start))
        ranges = np.ptp(last, axis=1) + 0.01 * np.ptp(start, axis=1)
        ranges += 1e-7 * np.abs(last).max(axis=1) + 1e-11 * np.abs(last).max()
        rises = np.abs(np.diff(last)).max(axis=1) + 0.01 * ranges / len(self.x)
        # With under three steps nothing tells ringing from a coarse step, unless it is gross.
        limit = _RINGS if len(recent) == 4 else 10 * _RINGS
        inside = swings.max(axis=1) > limit * ranges
        beside = swings[:, [1, -2]].max(axis=1) > _FLUX_RINGS / 2 * rises
        at_wall = swings[:, [0, -1]].max(axis=1) > 1e-9 * ranges
        if not (inside.any() or (len(recent) == 4 and (beside | at_wall).any())):
            return
        # Data can swing too. Only a stiff mode changes its sign in one step but not in two halves.
        k = int(steps.sizes.argmax())
        time, half = steps.times[k + 1], steps.sizes[k] / 2
        try:
            halves = self.taken(recent[k], [steps.times[k], time - half, time], half)
            calm = (recent[k + 1] + halves) / 2
            ringing = np.where(swings > 0, self.by_field(recent[k + 1] - calm), 0.0)
            if np.any(np.abs(ringing).max(axis=1) > limit * ranges):
                self.warn("The solution", steps.times[-1])
            elif len(recent) == 4:
                at_walls = self.as_rises(recent[k + 1], calm, time, half, 1e-3 * ranges)
                rises_ring = np.abs(np.diff(ringing)[:, [0, -1]])
                at_walls = np.maximum(rises_ring, at_walls * (swings[:, [0, -1]] > 0))
                if np.any(at_walls.max(axis=1) > _FLUX_RINGS * rises):
                    self.warn("The flux at a wall", steps.times[-1])
        except (ValueError, FloatingPointError, RuntimeError):
            return  # a probe must not end the run

    def as_rises(self, u: Array, calm: Array, t: float, dt: float, nudges: Array) -> Array:
        """At each wall, the change in the next node that would move it as `u - calm` does.

        A fast reaction at a wall turns a swing that no plot would show into a large flux.
        """
        nudged = calm.copy()
        self.by_field(nudged)[:, [1, -2]] += nudges[:, None]
        base, rung, pushed = (
            self.by_field(self.taken(state, [t, t], 1e-6 * dt) - state)[:, [0, -1]]
            for state in (calm, u, nudged)
        )
        is_free = np.abs(pushed - base) > 1e-10 * nudges[:, None]  # else its value is prescribed
        return np.where(is_free, np.abs((rung - base) / (pushed - base)) * nudges[:, None], 0.0)

    def taken(self, u: Array, times: list[float], size: float) -> Array:
        count = len(times) - 1
        steps = _Steps(np.array(times), np.full(count, size), np.full(count, -1), self.theta)
        return self.engine.advance(u.copy(), steps, np.empty((1, *u.shape)))

    def by_field(self, u: Array) -> Array:
        n = len(self.x)
        return u.reshape(-1)[: u.size // n * n].reshape(-1, n)

    def warn(self, what: str, t: float) -> None:
        self.has_warned = True
        warnings.warn(
            f"{what} is ringing at t = {t:g}: it swings from step to step, since Crank-Nicolson "
            "does not damp a rough start or a jump. Generate with --startup rannacher, or take "
            "a smaller dt.",
            stacklevel=2,
        )


def _windows(steps: _Steps) -> list[tuple[int, int]]:
    """Ranges of up to three steps that end on an output, or hold one, and cross no jump."""
    count, slots = len(steps.sizes), steps.slots
    if slots[-1] == 0 and np.count_nonzero(steps.sizes) == count:  # the usual call
        return [(max(count - 3, 0), count)]
    jumps, outputs = np.flatnonzero(steps.sizes == 0), np.flatnonzero(slots >= 0)
    begins, ends = np.append(0, jumps + 1), np.append(jumps, count)
    windows: list[tuple[int, int]] = []
    stretches = np.flatnonzero(ends > begins).tolist()
    for k in dict.fromkeys(stretches[: _WATCHED_JUMPS + 1] + stretches[-1:]):
        # An output at a jump lies just after the stretch that led to it.
        own = outputs[slice(*outputs.searchsorted((begins[k], ends[k] + 1)))].tolist()
        for output in own[:1] + own[-1:]:
            after = int(min(max(output + 1, begins[k] + 3), ends[k]))
            first = int(max(after - 3, begins[k]))
            if not windows or first >= windows[-1][1]:
                windows.append((first, after))
    return windows


def _swings(recent: Array, sizes: Array) -> Array:
    """How far each value swings about its trend, or nothing if none does."""
    flat = recent.reshape(len(recent), -1)
    if len(sizes) < 3:
        return np.abs(flat[-1] - flat[-2]) / 2
    lengths = sizes.tolist()
    a, b, c = (max(lengths) / length for length in lengths)
    if not _any_turns(flat, a, b, c):
        return sizes[:0]
    bends = np.diff(np.array([[a], [b], [c]]) * np.diff(flat, axis=0), axis=0)
    return np.where(bends[0] * bends[1] < 0, np.abs(bends).min(axis=0) / 4, 0.0)

"""Fixed steps laid out in time, so that they land on every output and every switch."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fdgen.runtime.arrays import Array, Indices
from fdgen.runtime.switches import _nudge, _stops, _Switches


class _Steps(NamedTuple):
    """A block of steps. One of no length crosses a jump in the data."""

    times: Array  # at which the data is read, one more than there are steps
    sizes: Array
    slots: Indices  # the output that each step ends on, or -1
    theta: float

    def part(self, first: int, last: int) -> "_Steps":
        times = self.times[first : last + 1]
        return _Steps(times, self.sizes[first:last], self.slots[first:last], self.theta)


def _schedule(
    outputs: Array, dt: float, theta: float, switches: _Switches, block: int
) -> Iterator[_Steps]:
    """Whole steps from each stop, and a shorter one where the last would pass the next stop.

    `outputs` rise strictly from the start, and `outputs[k + 1]` has the slot k.
    """
    start, end = outputs.item(0), outputs.item(-1)
    slack = 1e-9 * dt + 1e-15 * max(-start, end)  # what is only rounding
    kinks, jumps = (outputs[:0],) * 2 if switches.is_empty else switches.within(start, end, dt)
    whole = round((end - start) / dt)
    if 0 < whole <= block and abs(end - start - whole * dt) <= slack and not len(jumps):
        # The usual call, in which no step is shortened, must cost next to nothing.
        times = np.arange(0.0, (whole + 0.5) * dt, dt)
        times = start + times if start else times
        sizes, slots = np.empty(whole), np.empty(whole, np.int64)
        sizes.fill(dt)
        slots.fill(-1)
        times[-1], slots[-1] = end, len(outputs) - 2
        if _fall_on(times, kinks, dt, slack) and (
            len(outputs) == 2 or _fall_on(times, outputs[1:-1], dt, slack, slots)
        ):
            yield _Steps(times, sizes, slots, theta)
            return
    stops, levels, slots = outputs, outputs, np.arange(-1, len(outputs) - 1)
    if len(kinks) or len(jumps):
        stops, levels, slots = _with_switches(outputs, kinks, jumps, slack)
    gaps = stops[1:] - stops[:-1]
    wholes = ((gaps + slack) / dt).astype(np.int64)
    rests = gaps - wholes * dt
    is_short = (rests > slack) | (wholes == 0)
    counts = wholes + is_short
    ends = counts.cumsum()
    time = levels[0]
    for first in range(0, ends[-1], block):
        last = min(first + block, ends[-1])
        low, high = ends.searchsorted((first, last), "right")
        landings = ends[low:high] - 1 - first
        # How many steps of each gap lie in this block; the last gap may run on past it.
        reached = slice(low, high + 1)
        begins = ends[reached] - counts[reached]
        shares = np.minimum(ends[reached], last) - np.maximum(begins, first)
        times = np.empty(last - first + 1)
        taken = np.arange(first + 1, last + 1) - begins.repeat(shares)
        times[0], times[1:] = time, stops[low : low + len(shares)].repeat(shares) + dt * taken
        times[landings + 1] = levels[low + 1 : high + 1]
        sizes, kept = np.full(last - first, dt), np.full(last - first, -1)
        sizes[landings] = np.where(is_short[low:high], rests[low:high], dt)
        kept[landings], time = slots[low + 1 : high + 1], times[-1]
        yield _Steps(times, sizes, kept, theta)


def _fall_on(
    times: Array, stops: Array, dt: float, slack: float, slots: Indices | None = None
) -> bool:
    """Whether only rounding parts each stop from one of the times. Outputs then take `slots`."""
    if not len(stops):
        return True
    levels = ((stops - (times[0] - dt / 2)) / dt).astype(np.int64)
    if np.abs(times.take(levels, mode="clip") - stops).max() > slack:
        return False
    if slots is not None:
        if levels[0] < 1 or levels[-1] >= len(slots) or (levels[1:] == levels[:-1]).any():
            return False
        times[levels], slots[levels - 1] = stops, np.arange(len(stops))
    return True


def _with_switches(
    outputs: Array, kinks: Array, jumps: Array, slack: float
) -> tuple[Array, Array, Indices]:
    """The stops, the times at which to read their data, and their slots.

    A jump is three stops at one time: with the data from before it, at it, and from after it.
    """
    stops, is_jump = _stops(outputs, kinks, jumps, slack)
    slots = np.full(len(stops), -1)
    slots[stops.searchsorted(outputs[1:])] = np.arange(len(outputs) - 1)
    if not len(jumps):
        return stops, stops, slots
    exists = np.array([is_jump, np.ones_like(is_jump), is_jump]).T
    exists[0, 0] = exists[-1, -1] = False
    stop, side = np.nonzero(exists)
    levels = stops[stop] + (side - 1) * _nudge(stops[0], stops[-1])
    return stops[stop], levels.clip(stops[0], stops[-1]), np.where(side == 1, slots[stop], -1)

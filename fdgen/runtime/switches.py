"""The times at which the data jumps or kinks, on which steps must land."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence

import numpy as np

from fdgen.runtime.arrays import Array, Values
from fdgen.runtime.coefficients import _crossings
from fdgen.runtime.inputs import _Input

_NO_TIMES = np.empty(0)


def _nudge(start: float, end: float) -> float:
    """How far from a jump each side's own value is read: past the rounding error of its time."""
    return 4e-15 * max(-start, end)


class _Switches:
    """The `breaks` of the inputs that depend on time, and the `times` at which formulas switch."""

    def __init__(self, inputs: Sequence[_Input], times: Sequence[Values] = ()) -> None:
        self.kinks = self.jumps = _NO_TIMES
        self.unsure: list[tuple[_Input, Array]] = []
        if times:
            self.jumps = np.unique(np.hstack(times).astype(float))
        for item in inputs:
            if item.moves and (breaks := np.asarray(item.breaks, float).ravel()).size:
                self._add(item, breaks)
        self.is_empty = not (len(self.kinks) or len(self.jumps) or self.unsure)

    def _add(self, item: _Input, breaks: Array) -> None:
        gaps = breaks[1:] - breaks[:-1]
        if (least := gaps.min(initial=np.inf)) < 0:
            return self._add(item, np.sort(breaks))
        if item.x is None:
            self.kinks = breaks if least and not len(self.kinks) else np.union1d(self.kinks, breaks)
        if item.x is None and least <= 1e-3 * gaps.max(initial=0):
            # A repeated time is a jump, and a ramp far shorter than its neighbours rings like one.
            around = np.concatenate([[0], gaps, [0]])
            is_steep = gaps <= 1e-3 * np.maximum(around[:-2], around[2:])
            self.jumps = np.union1d(self.jumps, breaks[1:][is_steep])
        if not hasattr(item.function, "outside"):  # a table has no other jumps
            self.unsure.append((item, breaks))

    def touch(self, start: float, end: float) -> bool:
        """Whether a step over this span may have to be divided."""
        if self.is_empty:
            return False
        slack = 1e-9 * (end - start)
        k = bisect_left(kinks := self.kinks.data, start + slack)
        if k < len(kinks) and kinks[k] < end - slack:
            return True
        if not (len(self.jumps) or self.unsure):
            return False
        nudge = _nudge(start, end)
        for times in (self.jumps, *(breaks for _, breaks in self.unsure)):
            if len(times) and times.searchsorted(start - nudge) < times.searchsorted(end + nudge):
                return True
        return False

    def within(self, start: float, end: float, dt: float) -> tuple[Array, Array]:
        """The kinks and the jumps of a span, both of its ends included."""
        nudge = _nudge(start, end)

        def inside(times: Array) -> Array:
            return times[
                times.searchsorted(start - nudge) : times.searchsorted(end + nudge, "right")
            ]

        jumps = [inside(self.jumps)]
        for item, breaks in self.unsure:
            if len(times := inside(breaks)):
                jumps.append(_true_jumps(item, times, nudge, start, end))
        return inside(self.kinks), np.unique(np.concatenate(jumps)) if jumps[1:] else jumps[0]


def _true_jumps(item: _Input, times: Array, nudge: float, start: float, end: float) -> Array:
    """The times across which it changes as no slope would: by nearly as much as further out."""
    sides = (times + nudge * np.array([[-1000], [-1], [1], [1000]])).clip(start, end)
    if item.x is None:
        values = (item(sides.ravel()) + np.zeros(sides.size))[:, None]
    else:  # the breaks of f(x,t) are places, unless it does jump at those times
        order = 1 - 2 * item.position
        values = np.array([item(*(item.x, t)[::order]) for t in sides.ravel()])
    far_before, before, after, far_after = values.reshape(4, len(times), -1)
    least = 0.1 * np.abs(far_after - far_before) + 1e-12 * np.abs(after)
    return times[(np.abs(after - before) > least).any(axis=1)]


class _SearchedSwitches(_Switches):
    """Also the times at which formulas that are not linear in time change their sign."""

    def __init__(
        self,
        inputs: Sequence[_Input],
        times: Sequence[Values],
        signs: Sequence[Callable[[Array], Values]],
    ) -> None:
        super().__init__(inputs, times)
        self.signs, self.is_empty = signs, False

    def touch(self, start: float, end: float) -> bool:
        return super().touch(start, end) or bool(len(self.within(start, end, end - start)[1]))

    def within(self, start: float, end: float, dt: float) -> tuple[Array, Array]:
        kinks, jumps = super().within(start, end, dt)
        count = min(max(2**14, 16 * math.ceil((end - start) / dt)), 2**22)
        points = np.linspace(start, end, 2**10 if end - start <= 1.01 * dt else count)
        found = [_crossings(sign, points) for sign in self.signs]
        return kinks, np.unique(np.concatenate([jumps, *found]))


def _stops(outputs: Array, kinks: Array, jumps: Array, slack: float) -> tuple[Array, Array]:
    """All the times to land on, from the start in `outputs[0]`, and which of them are jumps.

    A switch gives way to a neighbour from which only rounding parts it.
    """
    nudge = _nudge(outputs[0], outputs[-1])
    jumps = jumps[np.diff(jumps, prepend=-np.inf) > 2 * nudge]
    jumps = _snapped(jumps, outputs, nudge / 2).clip(outputs[0], outputs[-1])
    stops = np.union1d(outputs, jumps)
    stops = np.union1d(stops, _snapped(kinks, stops, slack + nudge))
    is_jump = np.zeros(len(stops), bool)
    is_jump[stops.searchsorted(jumps)] = True
    return stops, is_jump


def _snapped(times: Array, marks: Array, slack: float) -> Array:
    nearest = marks[marks.searchsorted(times - slack).clip(0, len(marks) - 1)]
    return np.where(np.abs(nearest - times) <= slack, nearest, times)

"""The choice of each adaptive step, for any integrator that gives an `_attempt`."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _impose, _System
from fdgen.runtime.general.failures import _LEAP
from fdgen.runtime.general.holding import _crossed
from fdgen.runtime.general.levels import _Data, _levels
from fdgen.runtime.general.parts import _has_moved, _noise, _part
from fdgen.runtime.general.rosenbrock import _attempt, _output
from fdgen.runtime.general.stages import _GROWTH, _NODES, _tempered
from fdgen.runtime.general.vectors import _copy_into, _largest, _largest_share

# rtol, theta, the steps to damp after a jump, the longest and the shortest step, and a cap.
_Settings = tuple[float, float, int, float, float, float]
# The time, the step to try, the next stop and output, the steps taken, rejected and failed, the
# step until which to damp, and the last failure.
_Clock = tuple[float, float, int, int, int, int, int, int, int]
# A step's first and last state, its record and its data; its start, its length and its theta.
_Taken = tuple[Array, Array, Array, Array, float, float, float]
_STALLED = 1
_PATIENCE = 200  # failed steps, after which Python looks at the progress


def _integrate(
    y: Array,
    clock: _Clock,
    settings: _Settings,
    scales: Array,
    stops: Array,
    outputs: Array,
    out: Array,
    system: _System,
    data: _Data,
    budget: int,
    leeway: Array,
) -> tuple[Array, _Clock, int]:
    """Try up to `budget` steps. A row of `stops` holds a time and how far a jump there reaches."""
    t, proposal, stop, output, steps, rejected, failures, calm, cause = clock
    rtol, theta, damped, longest, shortest, cap = settings
    start, status, last_dt, last_error, is_retry = y, 0, 0.0, 0.0, False
    for _ in range(budget):
        begin, end = stops[stop - 1, 0], stops[stop, 0]
        dt, growth = _fitted_step(min(proposal, longest), end - t), _GROWTH
        if cap < dt:
            dt, growth = cap, 1.05
        if dt < end - t and dt <= max(4e-16 * abs(t), shortest):
            status = _STALLED
            break
        low, high = begin + stops[stop - 1, 1], end - stops[stop, 1]
        levels = _levels(_stage_times(t, dt, low, high), data)
        here, failure = y, 0
        if t == begin and (low > begin or steps == 0):
            before = levels if steps == 0 else _levels(np.full(1, 2 * begin - low), data)
            (here, failure), calm = _crossed(y, system, before[0], levels[0]), steps + damped
        weight = 1.0 if steps < calm else theta
        new, error, order, record, flaw = _judged(here, dt, weight, rtol, scales, system, levels)
        if max(failure, flaw) > 0:
            proposal, cause = dt / 4, max(failure, flaw)
            rejected, failures = rejected + 1, failures + 1
            if failures % _PATIENCE == 0:
                break
            continue
        factor = min(growth, max(0.1, 0.9 * (error + 1e-300) ** (-1 / (order + 1))))
        if not error <= 1:
            proposal, rejected, is_retry = dt * min(factor, 0.9), rejected + 1, True
            continue
        step = here, new, record, levels, t, dt, weight
        share, flaw = _cut_at_stop(step, flaw, low, high, outputs[output:], system, data)
        if share < 1:
            proposal, rejected = share * dt, rejected + 1
            continue
        if flaw < _LEAP:
            proposal, status = dt, flaw
            break
        reached, last = end if dt == end - t else t + dt, output
        while last < len(outputs) and outputs[last] <= reached:
            last += 1
        if last > output:
            is_plain = outputs[output] == reached <= high
            nows = levels[len(levels) - 1 :] if is_plain else _levels(outputs[output:last], data)
            _keep(out[output:last], outputs[output:last], t, reached, new, record, system, nows)
        if error > 0.1:  # accuracy limits the step, not the last failure
            cause = 0
        factor = _tempered(factor, dt, error, last_dt, last_error, is_retry)
        last_dt, last_error, is_retry = dt * (reached != end), error, False
        # A step that was cut to land somewhere says nothing against the longer one.
        proposal = max(dt * factor, proposal) if reached == end and error < 0.5 else dt * factor
        y, t, stop, output, steps = new, reached, stop + (reached == end), last, steps + 1
        if stop == len(stops) or (len(leeway) and _has_moved(y, start, leeway)):
            break
    return y, (t, proposal, stop, output, steps, rejected, failures, calm, cause), status


def _cut_at_stop(
    step: _Taken, flaw: int, low: float, high: float, ahead: Array, system: _System, data: _Data
) -> tuple[float, int]:
    """With no stop to meet, the whole step stands."""
    return 1.0, flaw


def _fitted_step(dt: float, room: float) -> float:
    """Land on the next stop, and leave no sliver before it."""
    return room if room <= dt else room / 2 if room < 2 * dt else dt


def _stage_times(t: float, dt: float, low: float, high: float) -> Array:
    times = t + dt * _NODES
    if t < low or t + dt > high:
        for k in range(len(times)):
            times[k] = min(max(times[k], low), high)
    return times


def _judged(
    y: Array, dt: float, theta: float, rtol: float, scales: Array, system: _System, levels: Array
) -> tuple[Array, float, int, Array, int]:
    """Attempt a step, and give its error as a share of what is allowed.

    A row of `scales` holds a part's atol (negative if it is left to us), its peak, its scale, and
    the share of that scale which atol may not pass.
    """
    new, difference, order, record, failure = _attempt(y, dt, theta, system, levels)
    if failure > 0:
        return y, np.inf, order, record, failure
    error, tops, noise = 0.0, np.empty(len(scales)), scales[0, :0]
    for a in range(len(scales)):
        old, ahead, change = _part(y, a), _part(new, a), _part(difference, a)
        atol, peak, tops[a] = scales[a, 0], scales[a, 1], _largest(ahead)
        scale = max(scales[a, 2], tops[a], _largest(old) if peak == 0 else 0.0)
        if peak == 0:  # a field that is still zero takes its scale from the attempts to move it
            scales[a, 2] = scale
        else:
            atol = min(atol, scales[a, 3] * scale)
        least = 1e-3 * rtol * scale if peak == 0 or atol < 0 else 0.0
        share = _largest_share(change, old, ahead, max(atol, least) + 1e-300, rtol)
        if share > 1 and len(scales) > 1:  # it may be only the rounding errors of the others
            noise = noise if len(noise) else _noise(y, dt, system, levels[0])
            share = _largest_share(change, old, ahead, max(atol, least, noise[a]) + 1e-300, rtol)
        error = max(error, share) if share < np.inf else np.inf
    for a in range(len(scales) if error <= 1 else 0):
        if tops[a] > scales[a, 1]:
            scales[a, 1] = scales[a, 2] = tops[a]
    return new, error, order, record, failure


def _keep(
    out: Array,
    times: Array,
    t: float,
    reached: float,
    new: Array,
    record: Array,
    system: _System,
    levels: Array,
) -> None:
    for k in range(len(times)):
        now, share = levels[min(k, len(levels) - 1)], (times[k] - t) / (reached - t)
        _copy_into(out[k], _output(new, record, share, reached - t, system, now))
        _impose(out[k], system[0], now)

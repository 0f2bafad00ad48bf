"""An event that begins and ends inside one adaptive step."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.control import _Taken
from fdgen.runtime.general.equation import _impose, _System
from fdgen.runtime.general.failures import _STOPPED
from fdgen.runtime.general.levels import _Data, _levels
from fdgen.runtime.general.rosenbrock import _output
from fdgen.runtime.general.stages import _NODES
from fdgen.runtime.general.vectors import _copy_into
from fdgen.runtime.scalars.equation import _margins

_IN_ORDER = np.argsort(_NODES)
_GOLDEN = (3 - 5**0.5) / 2


def _cut_at_stop(
    step: _Taken, flaw: int, low: float, high: float, ahead: Array, system: _System, data: _Data
) -> tuple[float, int]:
    """The share at which a step should have ended to meet a stop, and whether it meets one."""
    y, new, _, levels, t, dt, _ = step
    first = _margins(y, system[0], levels[0])
    if first.max() >= 0:  # just after a jump
        return 1.0, _STOPPED
    shares, margins = _NODES[_IN_ORDER], np.empty((len(_NODES), len(first)))
    _copy_into(margins[0], first)
    _copy_into(margins[-1], _margins(new, system[0], levels[len(levels) - 1]))
    for k in range(1, len(shares) - 1):
        now = levels[min(_IN_ORDER[k], len(levels) - 1)]
        _copy_into(
            margins[k], _margins(_state_within(step, shares[k], system, now), system[0], now)
        )
    cut = 1.0
    for which in range(len(first)):
        cut = min(cut, _brief_hold(step, shares, margins, which, low, high, system, data))
    ends_in_stop = margins[-1].max() >= 0
    count = 0
    while not ends_in_stop and count < len(ahead) and ahead[count] < t + cut * dt:
        count += 1
    nows = _levels(ahead[:count], data) if count else levels
    for k in range(count):  # the outputs, so that none can show what the samples missed
        share, now = (ahead[k] - t) / dt, nows[min(k, len(nows) - 1)]
        if _margins(_state_within(step, share, system, now), system[0], now).max() >= 0:
            cut = share
            break
    is_sliver = cut * dt < 1e-14 * abs(t) or cut < 1e-12
    return 1.0 if is_sliver else cut, _STOPPED if ends_in_stop else 0


def _brief_hold(
    step: _Taken,
    shares: Array,
    margins: Array,
    which: int,
    low: float,
    high: float,
    system: _System,
    data: _Data,
) -> float:
    """The first share found at which one stop holds, or 1 if it holds from there to the end."""
    own, last = margins[:, which], len(shares) - 1
    for k in range(last):
        if own[k + 1] >= 0:
            return 1.0 if own[k + 1 :].min() >= 0 else float(shares[k + 1])
        # A peak between two samples lies below the lines through their neighbours.
        reach, peak = 2 * (shares[k + 1] - shares[k]), np.inf
        if k > 0:
            peak = own[k] + reach * max(own[k] - own[k - 1], 0.0) / (shares[k] - shares[k - 1])
        if k + 1 < last:
            fall = max(own[k + 1] - own[k + 2], 0.0) / (shares[k + 2] - shares[k + 1])
            peak = min(peak, own[k + 1] + reach * fall)
        if peak >= 0:
            share = _climb(step, shares[k], shares[k + 1], which, low, high, system, data)
            if share < 1:
                return share
    return 1.0


def _climb(
    step: _Taken,
    near: float,
    far: float,
    which: int,
    low: float,
    high: float,
    system: _System,
    data: _Data,
) -> float:
    """Golden sections towards a margin's peak. Gives a share where the stop holds, or else 1."""
    t, dt, best, top = step[4], step[5], near, -np.inf
    for _ in range(32):
        share = best + _GOLDEN * (far - best)
        now = _levels(np.full(1, min(max(t + share * dt, low), high)), data)[0]
        margin = _margins(_state_within(step, share, system, now), system[0], now)[which]
        if margin >= 0:
            return share
        if margin > top:
            best, top, near = share, margin, best
        else:
            near, far = share, near
    return 1.0


def _state_within(step: _Taken, share: float, system: _System, now: Array) -> Array:
    state = _output(step[1], step[2], share, step[5], system, now)
    _impose(state, system[0], now)
    return state

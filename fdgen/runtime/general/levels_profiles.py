"""The same where some of the data also varies over the grid."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _profiles, _signals
from fdgen.runtime.general.levels import _Data
from fdgen.runtime.general.vectors import _copy_into


def _levels(times: Array, data: _Data) -> Array:
    feed, still, kept = data
    if len(still):
        return still
    signals = _signals(times, feed)
    count, profiles = signals.shape[1], kept if len(kept) else _profiles(times[0], feed)
    levels = np.empty((len(times), count + len(profiles)))
    for k in range(len(times)):
        _copy_into(levels[k][:count], signals[k])
        _copy_into(levels[k][count:], _profiles(times[k], feed) if k > 0 == len(kept) else profiles)
    return levels

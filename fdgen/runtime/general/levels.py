"""The data that changes in time, as one row of numbers for each time level."""

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _Feed, _signals

# The inputs; the one level that serves if nothing changes; and profiles that do not change.
_Data = tuple[_Feed, Array, Array]


def _levels(times: Array, data: _Data) -> Array:
    feed, still, _ = data
    return still if len(still) else _signals(times, feed)

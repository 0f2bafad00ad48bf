"""The first output, where a tank has had to fill the half cell beside it."""

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _FIELDS
from fdgen.runtime.general.rows import _Rows
from fdgen.runtime.scalars.equation import _FEEDING, _POOLED, _SCALARS
from fdgen.runtime.scalars.results import _more as _more_than_tanks
from fdgen.runtime.scalars.states import _Beginning


def _more(rows: _Rows, times: Array, states: Array, levels: Array) -> dict[str, Array]:
    """The start is shown as it was given, which holds the same total as all that follows."""
    (beginning,), n = (guard for guard in rows.guards if isinstance(guard, _Beginning)), len(rows.x)
    pooled = [len(_FIELDS) * n + _SCALARS.index(name) for name in _POOLED]
    for k in pooled + [a * n + node % n for a, node in _FEEDING]:
        states[times == beginning.time, k] = beginning.given[k]
    return _more_than_tanks(rows, times, states, levels)

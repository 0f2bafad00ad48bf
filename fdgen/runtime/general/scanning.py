"""The engine's side of that."""

from typing import cast

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _Feed
from fdgen.runtime.general.interpreting import _Interpreted
from fdgen.runtime.general.single_steps import _Engine as _ExactEngine

_ROUNDING = 2e-12  # an eighth difference of this size leaves an interpolation error of 1e-15


class _Engine(_ExactEngine):
    """Spares the steps their calls of Python, where the data is smooth enough to interpolate."""

    def wants_scan(self) -> bool:
        return type(cast("object", self.fast_data[0])) is _Interpreted

    def use_scan(self, roughness: float, signals: Array, start: float, end: float) -> None:
        if roughness < _ROUNDING and self.wants_scan():
            feed, _, kept = self.data
            scan, unused = np.empty((len(signals) + 1, signals.shape[1] + 2)), np.empty((2, 2))
            scan[:-1, :-2], scan[-1, 0], scan[-1, 1] = signals, start, end
            readable = tuple([unused if callable(item) else item for item in feed])
            self.fast_data = cast("_Feed", readable), scan, kept

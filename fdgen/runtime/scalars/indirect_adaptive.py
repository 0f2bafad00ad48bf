"""Adaptive steps where a constraint settles its unknown only through the fields' rates."""

import math

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.fixed_steps import _Run
from fdgen.runtime.general.adaptive import _Adaptive as _StrictAdaptive
from fdgen.runtime.general.adaptive import _Control
from fdgen.runtime.general.equation import _FIELDS
from fdgen.runtime.scalars.equation import _SCALARS
from fdgen.runtime.scalars.indirect import _is_indirect


class _Adaptive(_StrictAdaptive):
    """Such an unknown's error grows as the steps shrink. So the fields' errors speak for it."""

    def __init__(self, run: _Run, outputs: Array, out: Array, control: _Control) -> None:
        super().__init__(run, outputs, out, control)
        if _is_indirect(self.rows, self.y, self.rows.now(outputs[0])):
            for part in len(_FIELDS) + np.flatnonzero(self.rows.mass[-len(_SCALARS) :] == 0):
                self.scales[part, [0, 3]] = math.inf

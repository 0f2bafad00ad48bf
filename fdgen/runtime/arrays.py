"""The types of a module, and the smallest numbers that it keeps."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Values = float | Array
Function = ArrayLike | Callable[..., ArrayLike]
State = Mapping[str, Function] | Array

# Subnormal numbers are slow. A floor keeps compiled sweeps above them, and is cut off afterwards.
_FLOOR = 1e-295
_TINY = 1e-280

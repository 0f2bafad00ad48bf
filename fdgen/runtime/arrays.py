"""The types of a module."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Values = float | Array
Function = ArrayLike | Callable[..., ArrayLike]
State = Mapping[str, Function] | Array

"""An input that moving nodes follow, whose derivative is needed as that of a property is."""

import numpy as np

from fdgen.runtime.general.properties import _Property


class _Followed(_Property):
    """A number, a callable or a table, but no array: the nodes do not stay where they are."""

    def __init__(self, name: str, value: object) -> None:
        if np.ndim(np.asarray(value)):
            raise ValueError(
                f"{name} cannot be an array, since an end moves. Give a number or a function."
            )
        super().__init__(name, value)
        self.moves = callable(value) and getattr(value, "moves", True)

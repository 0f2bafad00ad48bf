"""How hard to try on one of the grids of a solve to a tolerance."""

from typing import NamedTuple

from fdgen.runtime.arrays import Array


class _Effort(NamedTuple):
    allowed: Array  # the error of a step, for each part of the state
    share: float  # of its size so far, which that error may not pass either: small things may grow
    memo: dict[str, tuple[float, Array]]  # what all the grids can share

"""The fullest form of a result. A module declares the part of it that its options give."""

from dataclasses import dataclass

from fdgen.runtime.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class Solution:
    x: Array
    t: Array
    u: Array
    steps: int | Indices = 0
    rejected: int | Indices = 0
    error: float | dict[str, float] | None = None
    nodes: int = 0

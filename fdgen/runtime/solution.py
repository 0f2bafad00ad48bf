"""The fullest form of a result. A module declares the part of it that its options give."""

from collections.abc import Mapping
from dataclasses import dataclass, field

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
    scalars: Mapping[str, Array] = field(default_factory=dict)
    stopped: str | None = None

"""What a solve gave, in one form for every kind of problem."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Estimate:
    """The largest error of one quantity, and its parts if they are known."""

    total: float
    space: float | None = None
    time: float | None = None


@dataclass(frozen=True)
class Errors:
    fields: Mapping[str, Estimate]  # over the nodes and the output times
    last: Mapping[str, Array] = field(default_factory=dict)  # at the probes, or of a series or `t`


@dataclass(frozen=True, eq=False)
class Results:
    space: str
    names: tuple[str, ...]  # of the fields
    x: Array  # (nodes,), or (times, nodes) if an end moves
    t: Array  # [inf] for a steady state
    u: Array  # (times, fields, nodes)
    probes: Array
    at_probes: Array  # (times, fields, probes); beyond a moving end, the value at that end
    series: Mapping[str, Array]  # scalar unknowns and watched outputs, each (times,)
    stopped: str | None = None
    steps: tuple[int, int] | None = None  # accepted and rejected, if they were chosen on the way
    finest: int = 0  # the nodes that a tolerance needed
    error: float | Mapping[str, float] | None = None
    errors: Errors | None = None

    @property
    def is_steady(self) -> bool:
        return bool(np.isinf(self.t[-1]))

    @property
    def fields(self) -> dict[str, Array]:
        return dict(zip(self.names, self.u.swapaxes(0, 1), strict=True))

    @property
    def histories(self) -> dict[str, Array]:
        """Each field as (times, probes), with NaN where a moving end has left a probe outside."""
        inside = np.where(self.is_inside[:, None], self.at_probes, np.nan)
        return dict(zip(self.names, inside.swapaxes(0, 1), strict=True))

    @property
    def is_inside(self) -> NDArray[np.bool_]:
        low, high = self.nodes[:, :1], self.nodes[:, -1:]
        slack = 1e-12 * (high - low)
        return (low - slack <= self.probes) & (self.probes <= high + slack)

    @property
    def nodes(self) -> Array:
        """The positions as (times, nodes), whether or not they move."""
        return np.broadcast_to(self.x, (len(self.t), self.x.shape[-1]))

    def not_finite(self) -> Iterator[str]:
        """Each quantity that holds NaN or an infinity, with the first time that it does."""
        arrays = [*self.fields.items(), *self.series.items(), (self.space, self.nodes)]
        arrays += zip(self.names, self.at_probes.swapaxes(0, 1), strict=True)
        for name, array in arrays:
            is_finite = np.isfinite(array).reshape(len(self.t), -1).all(axis=1)
            if not is_finite.all():
                yield name if self.is_steady else f"{name} at t = {self.t[is_finite.argmin()]:.10g}"


def interpolated(u: Array, x: Array, points: Array, order: int, shift: int = 0) -> Array:
    """Interpolate (times, fields, nodes) to (times, fields, points), by `order` nodes.

    They lie around each point, or `shift` nodes further on.
    """
    if x.ndim == 2 and len(points):
        return np.stack(
            [interpolated(*pair, points, order, shift) for pair in zip(u, x, strict=True)]
        )
    width = min(order, len(x))
    values = np.zeros((*u.shape[:-1], len(points)))
    for index, point in enumerate(points):
        point = np.clip(point, x[0], x[-1])
        first = np.clip(np.searchsorted(x, point) - width // 2 + shift, 0, len(x) - width)
        nodes = np.arange(first, first + width)
        for node in nodes:
            others = x[nodes[nodes != node]]
            values[..., index] += np.prod((point - others) / (x[node] - others)) * u[..., node]
    return values

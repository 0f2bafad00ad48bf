"""The rows of the scalars, which border those of the fields, and the sums that they read."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy
from sympy import Expr

from fdgen.problem.model import Output, Problem, Side
from fdgen.problem.moving import Motion
from fdgen.problem.quantities import LEFT, RIGHT, Reading, Scalar
from fdgen.problem.symbols import Jet, Space, Where


@dataclass(frozen=True)
class AtEnd:
    """An expression in the nodal values beside a wall, which is its origin."""

    side: Side
    value: Expr


@dataclass(frozen=True)
class AtPoint:
    """A field or its gradient, from the polynomial through the `width` nodes around `place`."""

    jet: Jet
    place: Expr
    width: int
    factor: Expr  # turns a gradient on the fixed grid into a physical one


@dataclass(frozen=True)
class OverCells:
    """The sum of each cell's width times its mean, which is cut off at the limits."""

    means: Mapping[int | None, Expr]  # by node, as in Row
    limits: tuple[Expr, Expr]


def below(space: Space, limit: Expr) -> Expr:
    """1 before a limit of integration, and 0 past it."""
    return {LEFT: sympy.S.Zero, RIGHT: sympy.S.One}.get(limit, Where(space, limit, 1, 0))


Probe = AtEnd | AtPoint | OverCells


def parts_of(probe: Probe) -> list[Expr]:
    if isinstance(probe, AtEnd):
        return [probe.value]
    if isinstance(probe, AtPoint):
        return [probe.factor, probe.place]
    return [*probe.means.values(), *probe.limits]


@dataclass(frozen=True)
class ScalarRow:
    """`unknown_t = rate`, or `0 = rate` if it is algebraic. Probes may stand in `rate`."""

    unknown: Scalar
    rate: Expr
    algebraic: bool
    start: Expr | None = None  # for an unknown of the scheme's own, from the user's start


@dataclass(frozen=True)
class Border:
    physical: Problem  # before moving ends were mapped
    motion: Motion
    rows: tuple[ScalarRow, ...]  # the user's unknowns come first
    probes: Mapping[Scalar, Probe]  # a probe holds unknowns, but no other probe
    readings: Mapping[Reading, Scalar]  # the probe of each
    watches: tuple[Output, ...]
    stops: tuple[Output, ...]
    feeding: tuple[tuple[Jet, Side], ...]  # the end nodes whose half cell is pooled with a tank

    @property
    def unknowns(self) -> tuple[Scalar, ...]:
        return tuple(row.unknown for row in self.rows)

    @property
    def dynamics(self) -> list[Expr]:
        """The rates of the rows, and all that their probes hold."""
        return self._with_probes([row.rate for row in self.rows])

    @property
    def outputs(self) -> list[Expr]:
        return self._with_probes([output.value for output in self.watches + self.stops])

    def _with_probes(self, values: list[Expr]) -> list[Expr]:
        used = sympy.Tuple(*values)
        return values + [
            p for name, probe in self.probes.items() if used.has(name) for p in parts_of(probe)
        ]

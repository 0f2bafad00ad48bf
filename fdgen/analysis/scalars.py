"""The order in space of each reading and of each scalar's row, against the text as it was typed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from math import ceil

import sympy

from fdgen.analysis.points import Sample, magnitude
from fdgen.analysis.series import Series, Singular
from fdgen.analysis.taylor import Place, Taylor
from fdgen.analysis.wall_values import equations_at_wall, impose
from fdgen.discretise.border import AtEnd, AtPoint, Border, OverCells, ScalarRow, below
from fdgen.discretise.rows import Discretisation
from fdgen.problem.model import SIDES, ScalarEquation, Side
from fdgen.problem.quantities import Reading, Scalar
from fdgen.problem.symbols import Jet, Space

_DEPTH, _SEEDS, _NEGLIGIBLE_BITS = 6, 4, -900
_NOW, _NEXT = Place(), Place(0, 1)


@dataclass(frozen=True)
class ScalarOrder:
    name: str
    space: int | None  # None where no error was found
    required: int
    remark: str = ""  # why it was not expanded

    @property
    def fault(self) -> str:
        if self.space is None or self.space >= self.required:
            return ""
        return f"the {self.name} has order {self.space} in dx, where {self.required} is required."


class _Wall(Sample):
    """A sample with fields of its own, which shares the constants and scalars of its seed."""

    def __init__(self, seed: int, side: Side) -> None:
        super().__init__(seed, _DEPTH)
        self.side = side

    def symbol(self, symbol: sympy.Symbol) -> Fraction:
        if isinstance(symbol, Jet | Space) and symbol not in self.given:
            return self._draw((self.side, symbol.name), Fraction(1, 2), isinstance(symbol, Jet))
        return super().symbol(symbol)


def scalar_orders(scheme: Discretisation) -> tuple[ScalarOrder, ...]:
    return () if scheme.border is None else tuple(_orders(scheme, scheme.border))


def _orders(scheme: Discretisation, border: Border) -> Iterator[ScalarOrder]:
    # The flux at a wall is as accurate as the differences beside it.
    required = 1 if scheme.problem.options.advection == "upwind" else 2
    for reading, symbol in border.readings.items():
        probe, name = border.probes[symbol], f"reading {reading}"
        if isinstance(probe, AtPoint):
            remark = f"It is read from the polynomial through {probe.width} nodes."
            yield ScalarOrder(name, None, required, remark)
        elif isinstance(probe, AtEnd):
            yield _order(name, required, partial(_end_error, scheme, border, reading, probe))
        else:
            yield _order(name, required, partial(_cell_error, scheme, border, reading, probe))
    for scalar in border.physical.scalars:
        yield _order(f"row of {scalar.name}", required, partial(_row_error, scheme, border, scalar))


def _order(name: str, required: int, error: Callable[[int], Series]) -> ScalarOrder:
    trusted: list[Fraction] = []
    doubtful: list[Fraction] = []  # at made-up values, which can break an identity
    remark = "It has no expansion."
    for seed in range(_SEEDS):
        try:
            series = error(seed)
        except Singular as reason:
            remark = f"Not expanded: it meets {reason}."
            continue
        left = (
            i for (i, j), v in series.terms.items() if not j and magnitude(v) > _NEGLIGIBLE_BITS
        )
        order = min(left, default=series.known)
        (doubtful if getattr(series.arithmetic, "outside_domain", False) else trusted).append(order)
        if trusted:
            break
    if not trusted + doubtful:
        return ScalarOrder(name, None, required, remark)
    order = max(trusted or doubtful)
    return ScalarOrder(name, ceil(order) if order <= 2 else None, required)


def _solution_at(scheme: Discretisation, side: Side, seed: int) -> Taylor:
    """Expansions at a wall, of functions that meet its conditions and the equations."""
    problem, point = scheme.problem, _Wall(seed, side)
    conditions = tuple(c for c in problem.conditions if c.side == side)
    impose(conditions, point)
    impose(equations_at_wall(problem, side), point)
    return Taylor(point, graded=problem.options.grid != "uniform")


def _end_error(
    scheme: Discretisation, border: Border, reading: Reading, probe: AtEnd, seed: int
) -> Series:
    if not reading.of.nx:
        return Taylor(_Wall(seed, probe.side))(probe.value - reading.of, _NOW)
    exact = border.motion.mapped(reading.of)
    return _solution_at(scheme, probe.side, seed)(probe.value - exact, _NOW)


def _cell_error(
    scheme: Discretisation, border: Border, reading: Reading, probe: OverCells, seed: int
) -> Series:
    """The error of each cell's mean. A half cell counts for one order less, being one of many."""
    exact = border.motion.mapped(reading.of) * border.motion.stretch
    taylor = Taylor(Sample(seed, _DEPTH), graded=scheme.problem.options.grid != "uniform")
    # The cell is taken to lie between the limits.
    steps = [below(border.motion.space, limit) for limit in probe.limits]
    inside = {step: sympy.S(k) for k, step in enumerate(steps) if step.has(Space)}
    exact *= (steps[1] - steps[0]).xreplace(inside)
    means = {node: mean.xreplace(inside) for node, mean in probe.means.items()}
    error = taylor(means[None] - exact, _NOW)
    for side, node in zip(SIDES, (0, -1), strict=True):
        if node in means:
            point = _Wall(seed, side)
            impose(tuple(c for c in scheme.problem.conditions if c.side == side), point)
            wall = Taylor(point, taylor.graded)
            error += wall(means[node] - exact, _NOW).scaled(1, (1, 0))
            _inherit_doubts(taylor, wall)
    return error


def _row_error(scheme: Discretisation, border: Border, scalar: ScalarEquation, seed: int) -> Series:
    """The rate that the rows give the unknown, less the one that its ode gives."""
    rows = {row.unknown: row for row in border.rows}
    taylor, typed = _with_probes(scheme, border, seed), border.motion.mapped(scalar.residual)
    row, rate = rows[scalar.unknown], scalar.unknown.rate
    errors = [taylor(rows[rate].rate + typed, _NOW)] if rate in rows else []
    if row.rate == rate and not row.algebraic:
        return errors[0]
    if scalar.is_constraint:
        return taylor(row.rate + typed, _NOW)
    target = taylor(typed / typed.diff(rate), _NOW)
    if not row.algebraic:
        return (taylor(rate - row.rate, _NOW) - target).plus(errors)
    pool = _pool_of(row, rows)
    content = taylor(pool.unknown - row.rate, _NEXT)
    parts = (((i, 0), value) for (i, j), value in content.terms.items() if j == 1)
    change = content.like(parts, content.known - 1)
    slope = taylor(-row.rate.diff(scalar.unknown), _NOW)
    return (change - taylor(pool.rate, _NOW) - slope * target).plus(errors)


def _pool_of(row: ScalarRow, rows: dict[Scalar, ScalarRow]) -> ScalarRow:
    return next(r for p, r in rows.items() if r.start is not None and row.rate.diff(p) == 1)


def _with_probes(scheme: Discretisation, border: Border, seed: int) -> Taylor:
    """Expansions in which a reading is exact. What a pool holds and receives is as derived."""
    taylor = Taylor(Sample(seed, _DEPTH))
    own = {s: p for s, p in border.probes.items() if s not in border.readings.values()}
    sides = {probe.side for probe in own.values() if isinstance(probe, AtEnd)}
    walls = {side: _solution_at(scheme, side, seed) for side in sides}
    ends = {"left": border.motion.left, "right": border.motion.right}
    for place in (_NOW, _NEXT):
        for symbol, probe in own.items():
            assert isinstance(probe, AtEnd)
            taylor.define(symbol, place, walls[probe.side](probe.value, place))
    for reading in sympy.Tuple(*border.physical.expressions).atoms(Reading):
        value = taylor(reading, _NOW)
        for side, wall in walls.items():
            if [border.motion.mapped(place) for place in reading.places] == [ends[side]]:
                value = wall(border.motion.mapped(reading.of), _NOW)
        taylor.define(reading, _NOW, value)
        if reading in border.readings:
            taylor.define(border.readings[reading], _NOW, value)
    for wall in walls.values():
        _inherit_doubts(taylor, wall)
    return taylor


def _inherit_doubts(taylor: Taylor, other: Taylor) -> None:
    assert isinstance(taylor.point, Sample) and isinstance(other.point, Sample)
    taylor.point.rounded |= other.point.rounded
    taylor.point.outside_domain |= other.point.outside_domain

"""Readings as sums over the nodes, and a row for each scalar that the state has to hold."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import sympy
from sympy import Expr

from fdgen.discretise.border import (
    AtEnd,
    AtPoint,
    Border,
    OverCells,
    Probe,
    ScalarRow,
    below,
    parts_of,
)
from fdgen.discretise.cells import Cell
from fdgen.discretise.ghosts import Solved
from fdgen.discretise.materials import cell_average
from fdgen.discretise.rows import Discretisation, Node
from fdgen.discretise.walls import is_pinned
from fdgen.problem.model import Equation, Output, Problem, ScalarEquation, Side
from fdgen.problem.moving import Motion
from fdgen.problem.quantities import LEFT, RIGHT, Rate, Reading, Scalar, readings_in
from fdgen.problem.symbols import TIME, Call, Jet, collect_terms, is_known_to_jump, total_derivative

_ENDS: dict[Expr, Side] = {LEFT: "left", RIGHT: "right"}
_SLOPE = sympy.Dummy("slope")


@dataclass(frozen=True)
class HalfCell:
    cell: Cell
    solved: Solved


def border_of(
    physical: Problem, scheme: Discretisation, inner: Cell, ends: Mapping[Side, HalfCell]
) -> Border | None:
    outputs = physical.watches or physical.stops
    if not (physical.scalars or outputs or physical.moving or readings_in(*physical.residuals)):
        return None
    return _Builder(physical, scheme, inner, ends).border()


@dataclass
class _Builder:
    physical: Problem
    scheme: Discretisation
    inner: Cell
    ends: Mapping[Side, HalfCell]
    probes: dict[Scalar, Probe] = field(default_factory=dict)
    readings: dict[Reading, Scalar] = field(default_factory=dict)
    feeding: list[tuple[Jet, Side]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.motion = Motion.of(self.physical)
        self.equations = {e.field: e for e in self.scheme.problem.equations}
        self.odes = {scalar.unknown: scalar for scalar in self.physical.scalars}

    def border(self) -> Border:
        watches, stops = map(self._outputs, (self.physical.watches, self.physical.stops))
        own = [self._own_rows(scalar) for scalar in self.physical.scalars]
        rows = [found[0] for found in own] + [row for found in own for row in found[1:]]
        # What a field's row or a probe holds must be in the state, and so needs a row too.
        while needed := self._without_rows(rows, watches + stops):
            rows = self._with_row(rows, needed[0])
        probes, feeding = self.probes, tuple(dict.fromkeys(self.feeding))
        return Border(
            self.physical, self.motion, tuple(rows), probes, self.readings, watches, stops, feeding
        )

    def _without_rows(self, rows: list[ScalarRow], outputs: tuple[Output, ...]) -> list[Scalar]:
        used = [row.rate for row in rows] + [output.value for output in outputs]
        used += [part for row in self.scheme.rows for part in (row.rate, row.stored or 0)]
        used += [part for probe in self.probes.values() for part in parts_of(probe)]
        known = {row.unknown for row in rows} | set(self.probes)
        return sorted(sympy.Tuple(*used).atoms(Scalar) - known, key=str)

    def _with_row(self, rows: list[ScalarRow], unknown: Scalar) -> list[ScalarRow]:
        if isinstance(unknown, Reading):
            probe = self._probe_of(unknown)
            return [*rows, ScalarRow(unknown, probe - unknown, True, probe)]
        assert isinstance(unknown, Rate)
        scalar = self.odes[unknown.unknown]
        rows = [*rows, ScalarRow(unknown, -self._probed(scalar.residual), True, sympy.S.Zero)]
        index = list(self.odes).index(scalar.unknown)
        if scalar.is_constraint or not rows[index].algebraic:
            rows[index] = ScalarRow(scalar.unknown, unknown, False)
        return rows

    def _outputs(self, outputs: tuple[Output, ...]) -> tuple[Output, ...]:
        return tuple(replace(output, value=self._probed(output.value)) for output in outputs)

    def _probed(self, expr: Expr) -> Expr:
        readings = sorted(expr.atoms(Reading), key=str)
        return self.motion.mapped(expr).xreplace({r: self._probe_of(r) for r in readings})

    def _own_rows(self, scalar: ScalarEquation) -> list[ScalarRow]:
        unknown, residual = scalar.unknown, scalar.residual
        if scalar.is_constraint:
            return [ScalarRow(unknown, -self._probed(residual), True)]
        capacity = residual.diff(unknown.rate)
        if capacity.has(unknown.rate):
            return [ScalarRow(unknown, unknown.rate, False)]
        rate = -residual.xreplace({unknown.rate: sympy.S.Zero}) / capacity
        if scalar.stored is None:
            pooled = self._pooled(unknown, unknown, rate)
        else:
            content, gain = scalar.stored
            pooled = self._pooled(unknown, self.motion.mapped(content), sympy.expand_mul(gain))
        return pooled or [ScalarRow(unknown, self._probed(rate), False)]

    def _pooled(self, tank: Scalar, content: Expr, rate: Expr) -> list[ScalarRow]:
        """Step a tank together with the half cells that feed it.

        Where a wall's value is prescribed, the flux through it is what crosses the next face, less
        what the half cell takes up. The pool receives just the former, so nothing is lost.
        """
        if sympy.Tuple(*self.physical.moving.values()).has(tank):
            return []
        held = inflow = sympy.S.Zero
        for reading in sorted(rate.atoms(Reading), key=str):
            side = self._side(reading)
            if side is None or not reading.of.nx or not self._is_prescribed(reading.of.base, side):
                continue
            u = reading.of.base
            balance = self._balance(self.equations[u], side)
            weight = self._at_wall(rate.diff(reading), side) / self.motion.stretch
            share = sympy.cancel(-weight / balance.diff(_SLOPE))
            if share.has(Node, Scalar, TIME, _SLOPE, sympy.zoo, sympy.nan):
                continue
            rate = rate.xreplace({reading: sympy.S.Zero})
            inflow += self._add(f"inflow_{u}_{side}", AtEnd(side, share * balance.subs(_SLOPE, 0)))
            if (in_cell := self._content(self.equations[u], side)) != 0:
                held += self._add(f"held_{u}_{side}", AtEnd(side, share * in_cell))
                self.feeding.append((u, side))
        if held == 0 and content == tank:
            return [ScalarRow(tank, self._probed(rate) + inflow, False)] if inflow != 0 else []
        pool = Scalar(self._fresh(f"{tank}_pooled"))
        return [
            ScalarRow(tank, pool - content - held, True),
            ScalarRow(pool, self._probed(rate) + inflow, False, content + held),
        ]

    def _at_wall(self, expr: Expr, side: Side) -> Expr:
        """Write the values that are read at this wall as its nodes."""
        here = (r for r in expr.atoms(Reading) if self._side(r) == side and not r.of.nx)
        return self.motion.mapped(expr).xreplace({r: Node(r.of) for r in here})

    def _is_prescribed(self, u: Jet, side: Side) -> bool:
        """Whether a value takes the place of a half cell's balance, which then gives the flux."""
        solved = self.ends[side].solved
        if u not in solved.algebraic or u.d(1) in solved.given:
            return False
        return not any(jet.nx for jet in solved.algebraic[u].atoms(Jet))

    def _balance(self, equation: Equation, side: Side) -> Expr:
        """The half cell's rate, with the gradient at the wall left open."""
        cell = self.ends[side].cell
        return replace(cell, slopes={**cell.slopes, equation.field.d(1): _SLOPE}).rate(equation)

    def _side(self, reading: Reading) -> Side | None:
        if reading.is_integral or not self.ends:
            return None
        return _ENDS.get(self.motion.start_of(reading.places[0]))

    def _fresh(self, name: str) -> str:
        taken = {*self.physical.inputs, *map(str, [*self.odes, *self.equations, *self.probes])}
        return next(name + "_" * k for k in range(len(taken) + 1) if name + "_" * k not in taken)

    def _add(self, name: str, probe: Probe) -> Scalar:
        self.probes[symbol := Scalar(self._fresh(name))] = probe
        return symbol

    def _probe_of(self, reading: Reading) -> Scalar:
        if reading not in self.readings:
            where = self._side(reading) or "at"
            name = "integral" if reading.is_integral else f"{reading.of}_{where}"
            self.readings[reading] = self._add(
                f"{name}_{len(self.readings) + 1}", self._probe(reading)
            )
        return self.readings[reading]

    def _probe(self, reading: Reading) -> Probe:
        motion, places = self.motion, [self.motion.start_of(place) for place in reading.places]
        if reading.is_integral:
            low, high = places
            inside = below(motion.space, high) - below(motion.space, low)
            means = self._means(motion.mapped(reading.of) * motion.stretch, inside)
            return OverCells(means, (low, high))
        factor = 1 / motion.stretch**reading.of.nx
        if (side := self._side(reading)) is not None:
            value = self._gradient(reading.of.base, side) if reading.of.nx else Node(reading.of)
            return AtEnd(side, factor * value)
        # A cubic through a kink would be first order, even where the kink is on a node.
        equation = self.equations[reading.of.base]
        is_kinked = (is_known_to_jump(equation.diffusion) or equation.points) and not reading.of.nx
        return AtPoint(reading.of, places[0], 2 if is_kinked else 4, factor)

    def _means(self, integrand: Expr, inside: Expr) -> dict[int | None, Expr]:
        terms = collect_terms(integrand, Jet).items()
        integrand = sympy.Add(*(inside * value * part for part, value in terms))
        cells = {0: self.ends["left"].cell, -1: self.ends["right"].cell} if self.ends else {}
        return {
            node: cell.at_node(
                cell_average(integrand, min(0, *cell.faces), max(0, *cell.faces), always=True)
            )
            for node, cell in [(None, self.inner), *cells.items()]
        }

    def _gradient(self, u: Jet, side: Side) -> Expr:
        """By the condition, or by the half cell's balance, or else from the inside."""
        end, equation = self.ends[side], self.equations[u]
        inside = end.cell.at_node(u.d(1))
        if u not in end.solved.values or u.d(1) in end.solved.given:
            return inside
        value = end.solved.values[u]
        change = total_derivative(self._content(equation, side).subs(Node(u), value), TIME)
        change = sympy.S.Zero if self.physical.options.steady else change
        balance = self._balance(equation, side)
        weight = balance.diff(_SLOPE)
        vanishes = weight.xreplace({Node(u): value}) == 0 or (
            side == "left" and is_pinned(self.physical, equation)
        )
        is_shared = self._content(equation, side).atoms(Node) - {Node(u)}
        if vanishes or is_shared or weight.has(_SLOPE) or not self._is_known(change):
            return inside
        return (change - balance.subs(_SLOPE, 0)) / weight

    def _content(self, equation: Equation, side: Side) -> Expr:
        """What the half cell's balance is the rate of."""
        if equation.storage is not None:
            return self.ends[side].cell.stored(equation, equation.storage.quantity)
        return sympy.S.Zero if equation.is_constraint else Node(equation.field)

    def _is_known(self, change: Expr) -> bool:
        """Whether a wall value's rate is a formula, in the rates of scalars that have one."""
        rates = (self.odes.get(rate.unknown) for rate in change.atoms(Rate))
        return not change.has(Call) and all(ode and not ode.is_constraint for ode in rates)

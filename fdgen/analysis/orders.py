"""The orders of the finished rows, and the orders that follow for the solution."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import ceil

import sympy

from fdgen.analysis.claims import Claim, claims_of
from fdgen.analysis.plain import plain
from fdgen.analysis.remainders import powers_left, term_left
from fdgen.analysis.rosenbrock import method
from fdgen.analysis.scalars import ScalarOrder, scalar_orders
from fdgen.analysis.series import Powers, Singular
from fdgen.discretise.rows import DT, DX, Discretisation
from fdgen.errors import VerificationError
from fdgen.problem.model import SIDES, Side
from fdgen.problem.symbols import Jet


@dataclass(frozen=True)
class RowOrder:
    """The truncation error of one row is O(dx**space + dt**time); None means no error."""

    claim: Claim
    space: int | None
    time: int | None
    gain: int  # the orders in space that the solution gains on this row, given stability
    leading: tuple[Powers, ...]
    fault: str = ""  # why the row falls short
    remark: str = ""

    @cached_property
    def terms(self) -> tuple[sympy.Expr | None, ...]:
        """The leading terms as formulas, which take longer to find than the orders."""
        return tuple(term_left(self.claim, powers) for powers in self.leading)

    def global_order(self, interior: int) -> int:
        """The order in space that this row allows the solution."""
        return interior if self.space is None else min(interior, max(0, self.space + self.gain))

    @property
    def unverified(self) -> bool:
        return self.space is None and bool(self.remark)

    @property
    def exact(self) -> bool:
        return self.space is None and self.time is None and not (self.fault or self.remark)


@dataclass(frozen=True)
class EndOrder:
    """`local_order` is derived. `global_order` follows from it by a stability argument."""

    side: Side
    rows: tuple[RowOrder, ...]  # none when periodic
    local_order: int | None
    global_order: int

    @property
    def exact(self) -> bool:
        return bool(self.rows) and all(row.exact for row in self.rows)

    def __str__(self) -> str:
        if self.exact:
            return "exact"
        if any(row.unverified and not row.claim.at_centre for row in self.rows):
            return "not verified, since the problem is not smooth there"
        if self.local_order is None:
            return "exact in space"
        return (
            f"local order {self.local_order} in space; "
            f"order {self.global_order} follows for the solution, given stability"
        )


@dataclass(frozen=True)
class Orders:
    interior: tuple[RowOrder, ...]  # one for each field
    ends: tuple[EndOrder, ...]
    scalars: tuple[ScalarOrder, ...] = ()

    @property
    def rows(self) -> tuple[RowOrder, ...]:
        return (*self.interior, *(row for end in self.ends for row in end.rows))

    @property
    def faults(self) -> tuple[str, ...]:
        faults = [row.fault for row in self.rows] + [row.fault for row in self.scalars]
        return tuple(filter(None, faults))

    @property
    def time(self) -> int:
        if self.interior[0].claim.problem.options.method == "rosenbrock":
            return method().order
        found = (row.time for row in self.rows if row.time is not None)
        return min(found, default=_required_in_time(self.interior[0].claim))

    @property
    def interior_space(self) -> int:
        return _in_space(self.interior)

    @property
    def space(self) -> int:
        return min(end.global_order for end in self.ends)

    def of_field(self, field: Jet) -> "Orders":
        rows = [row for row in self.rows if row.claim.row.field == field]
        interior = tuple(row for row in rows if row.claim.side is None)
        return Orders(interior, tuple(end_order(end.side, interior, rows) for end in self.ends))

    def summary(self) -> list[str]:
        problem = self.interior[0].claim.problem
        time = f"order {self.time} in time"
        if problem.theta.is_Symbol:
            time += " (2 at theta = 1/2)"
        graded = " on a smooth grid" if problem.options.grid != "uniform" else ""
        lines = [f"Interior: {time}, order {self.interior_space} in space{graded}."]
        if problem.options.steady:
            lines = [f"Interior: order {self.interior_space} in space{graded}."]
        if any(row.unverified for row in self.interior):
            lines = ["Interior: not verified, since the equation has no Taylor series."]
        if found := [row.space or 2 for row in self.scalars if not row.remark]:
            lines.append(f"Scalars and readings: order {min(found)} in space.")
        if problem.periodic:
            return [*lines, "Ends: periodic, so every row is the interior row."]
        lines += [f"{end.side.capitalize()} end: {end}." for end in self.ends]
        if any(row.unverified and row.claim.at_centre for row in self.rows):
            lines.append(f"At {problem.space} = 0: not verified, since the equation is singular.")
        return lines


def verify_orders(discretisation: Discretisation) -> Orders:
    """Return the orders, or raise VerificationError if a row falls short."""
    orders = find_orders(discretisation)
    if orders.faults:
        raise VerificationError(
            f"{orders.faults[0]} This is a fault in fdgen, not in the problem; please report it."
        )
    return orders


def find_orders(discretisation: Discretisation) -> Orders:
    rows = [_row_order(claim) for claim in claims_of(discretisation)]
    interior = tuple(row for row in rows if row.claim.side is None)
    ends = tuple(end_order(side, interior, rows) for side in SIDES)
    return Orders(interior, ends, scalar_orders(discretisation))


def end_order(side: Side, interior: tuple[RowOrder, ...], rows: list[RowOrder]) -> EndOrder:
    own = tuple(row for row in rows if row.claim.side == side)
    inside = _in_space(interior)
    if not own:
        return EndOrder(side, (), inside, inside)
    errors = [(row.space, row.gain) for row in own if row.space is not None]
    local = min((order for order, _ in errors), default=None)
    return EndOrder(side, own, local, min([inside, *(max(0, sum(pair)) for pair in errors)]))


def _in_space(interior: tuple[RowOrder, ...]) -> int:
    found = (row.space for row in interior if row.space is not None)
    return min(found, default=interior[0].claim.problem.options.accuracy)


def _required_in_time(claim: Claim) -> int:
    return 2 if claim.problem.theta == sympy.S.Half else 1


def _required_in_space(claim: Claim) -> int:
    equation, options = claim.equation, claim.problem.options
    carried = any(term.flux.has(equation.field) for term in equation.fluxes)
    advected = carried or equation.source.has(equation.field.d(1))
    return 1 if advected and options.advection == "upwind" else options.accuracy


def _must_be_exact(claim: Claim) -> bool:
    return claim.is_condition and not any(jet.nx or jet.nt for jet in claim.target.atoms(Jet))


def _gain(claim: Claim) -> int:
    """An error in one row acts on a cell of width dx, and a fixed end beside it damps it again."""
    if claim.side is None or claim.is_condition:
        return 0
    condition = claim.problem.condition(claim.row.field, claim.side)
    return 2 if claim.nodes_from_wall and condition and condition.order == 0 else 1


def _row_order(claim: Claim) -> RowOrder:
    gain, in_time = _gain(claim), _required_in_time(claim)
    in_space = _required_in_space(claim) - gain
    degree = claim.problem.options.accuracy
    if claim.row.residual.has(sympy.nan, sympy.zoo):
        return RowOrder(claim, 0, None, gain, (), f"the {claim.name} divides by zero.")
    try:
        left = powers_left(claim, degree)
    except Singular as reason:
        return RowOrder(claim, None, None, gain, (), remark=f"Not expanded: it meets {reason}.")
    remark = ""
    if any(Fraction(i).denominator != 1 for i, _ in left):
        remark = "The equation is not smooth here, so fractional orders are rounded up."
    in_dx = min((p for p in left if p[1] == 0), default=None)
    space = None if in_dx is None else ceil(in_dx[0])
    if space is None and claim.equation.needs_conditions and not _must_be_exact(claim):
        space = degree  # the error lies beyond the terms that were looked at
    # Under an error of order 0 in space, the time derivatives of that error are no further news.
    in_dt = min((p for p in left if p[0] == 0 < p[1] and (0, 0) not in left), default=None)
    time = None if in_dt is None else in_dt[1]

    def is_short(i: int, j: int) -> bool:
        if _must_be_exact(claim):
            return True
        return i < 0 or j < 0 or ceil(i) * in_time + j * in_space < in_space * in_time

    short = [p for p in left if is_short(*p)]
    if in_dt and in_dt[1] < in_time:
        short.append(in_dt)
    if not short and claim.problem.options.method == "rosenbrock":
        # Its steps use the row's rate alone, so the weighting of the levels leaves no trace.
        return RowOrder(
            claim, space, time and method().order, gain, (in_dx,) if in_dx else (), "", remark
        )
    if not short:
        leading = tuple(p for p in (in_dt, in_dx) if p)
        return RowOrder(claim, space, time, gain, leading, remark=remark)
    worst = min(short, key=lambda p: (sum(p), p[1]))
    if worst[0] < 0 < worst[1]:  # as dt/dx, which costs the solution an order in time
        time = min(time or worst[1], worst[1])
    fault = _fault(claim, worst, in_space, in_time)
    return RowOrder(claim, space, time, gain, (worst,), fault, remark)


def _fault(claim: Claim, powers: Powers, in_space: int, in_time: int) -> str:
    i, j = powers
    term = term_left(claim, powers)
    shown = f"a term in {DX ** sympy.Rational(i) * DT**j}" if term is None else plain(term)
    found = " and ".join(
        f"{n} in {name}" for n, name in ((i, "dx"), (j, "dt")) if n or (name == "dx" and not j)
    )
    required = f"order {in_space} in dx and {in_time} in dt"
    if _must_be_exact(claim):
        required = "an exact row"
    return f"the {claim.name} leaves {shown}: order {found}, where {required} is required."

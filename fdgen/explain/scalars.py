"""The parts of `derive` and `verify` that concern scalars and moving ends."""

from collections.abc import Iterator, Sequence
from typing import Any

import sympy
from sympy import Expr

from fdgen.analysis.nodal import Nodal
from fdgen.analysis.scalars import ScalarOrder
from fdgen.discretise.border import AtEnd, AtPoint, Border, Probe
from fdgen.discretise.rows import Discretisation
from fdgen.problem.model import SIDES, Equation, Problem
from fdgen.problem.quantities import LEFT, RIGHT, Scalar
from fdgen.problem.symbols import TIME, Partial
from fdgen.report.document import Block, Heading, Table, formula, say
from fdgen.report.readback import readable_back


def mapping_section(scheme: Discretisation) -> Iterator[Block]:
    if scheme.border is None or not scheme.problem.moving:
        return
    motion, x = scheme.border.motion, scheme.problem.space
    now, stretch, velocity = (_unused(scheme.problem, *n) for n in ("XYZ", "SJH", "vwV"))
    yield Heading("Mapping to a fixed grid")
    yield say(
        "The nodes keep their proportions. From here on ", x, " names a node by where it started, "
        "between ", LEFT, " and ", RIGHT, ". Its place now, the stretch and its velocity are",
    )  # fmt: skip
    yield formula(now, "=", motion.position)
    yield formula(stretch, "=", motion.stretch)
    yield formula(velocity, "=", motion.velocity)
    u = scheme.problem.fields[0]
    yield say(
        "By the chain rule a physical gradient is ", u.d(1) / stretch, ", and a rate at a fixed "
        "place is ", u.d(nt=1) - velocity * u.d(1) / stretch, ". Multiplied by the stretch, and "
        "with what the faces sweep up written as a flux, the problem is",
    )  # fmt: skip
    for equation in scheme.problem.equations:
        yield formula(*_sides(equation))
    for side in SIDES:
        yield say(f"with, at the {side} end,")
        conditions = (c for c in scheme.problem.conditions if c.side == side)
        yield from (formula(c.residual, "=", sympy.S.Zero) for c in conditions)


def _unused(problem: Problem, *letters: str) -> sympy.Symbol:
    taken = {symbol.name for part in problem.expressions for symbol in part.free_symbols}
    return sympy.Symbol(next((n for n in letters if n not in taken), f"{letters[0]}_grid"))


def _sides(equation: Equation) -> tuple[Expr, str, Expr]:
    u, storage = equation.field, equation.storage
    change = Partial(storage.quantity, TIME) if storage else u.d(nt=1)
    inflow = sympy.Add(*(term.weight * Partial(term.flux, u.space) for term in equation.fluxes))
    return equation.rate_weight * change, "=", inflow + equation.source


def scalar_section(border: Border | None) -> Iterator[Block]:
    if border is None or not (border.rows or border.probes):
        return
    yield Heading("Scalars")
    readings = {symbol: reading for reading, symbol in border.readings.items()}
    for symbol, probe in border.probes.items():
        yield from _definition(symbol, readings.get(symbol), probe)
    if border.feeding:
        yield say(
            "A tank is stepped together with the half cell that feeds it. That pool receives what "
            "crosses the next face, so the sum over tank and cells is conserved exactly."
        )
    if border.rows:
        yield say("These rows are stepped with those of the fields, and border their matrix:")
    for row in border.rows:
        change = sympy.S.Zero if row.algebraic else Partial(row.unknown, TIME)
        yield formula(change, "=", row.rate)


def _definition(symbol: Scalar, reading: Expr | None, probe: Probe) -> Iterator[Block]:
    if isinstance(probe, AtEnd):
        value = Nodal(1 if probe.side == "left" else "N", timed=False)(probe.value)
        yield formula(*([] if reading is None else [reading, "~"]), symbol, "=", value)
    elif isinstance(probe, AtPoint):
        yield say(
            symbol, " stands for ", reading, f", from the polynomial through the {probe.width} ",
            "nodes around ", probe.place, ".",
        )  # fmt: skip
    else:
        mean = Nodal("i", timed=False)(probe.means[None])
        yield say(symbol, " stands for ", reading, ": each cell's width times ", mean, ", summed.")


def rows_json(border: Border) -> dict[str, Any]:
    rows = [
        {"unknown": row.unknown.name, "rate": readable_back(row.rate), "algebraic": row.algebraic}
        for row in border.rows
    ]
    position = readable_back(border.motion.position) if border.physical.moving else None
    return {"scalar_rows": rows, "position": position}


def scalar_orders_section(orders: Sequence[ScalarOrder]) -> Iterator[Block]:
    if not orders:
        return
    yield Heading("Scalars")
    yield say(
        "Each reading and each scalar's row is expanded about a solution, and compared with its "
        "text. In time they are stepped as the fields are."
    )
    expanded = [order for order in orders if not order.remark]
    cells = [(o.name, "above 2" if o.space is None else str(o.space)) for o in expanded]
    if cells:
        yield Table(("row", "order in dx"), cells)
    yield from (say(f"The {order.name}. {order.remark}") for order in orders if order.remark)


def scalar_orders_json(orders: Sequence[ScalarOrder]) -> list[dict[str, Any]]:
    return [{"name": o.name, "local_order": o.space, "note": o.remark} for o in orders]

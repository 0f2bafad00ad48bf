"""The truncation errors and orders of the rows, as a section of a report and as JSON."""

from collections.abc import Iterator
from typing import Any

import sympy

from fdgen.analysis.orders import EndOrder, Orders, RowOrder
from fdgen.analysis.taylor import grading
from fdgen.discretise.rows import DT, DX
from fdgen.explain.fourier_sections import LONGEST_SHOWN
from fdgen.explain.scalars import scalar_orders_json, scalar_orders_section
from fdgen.problem.symbols import Larger, Magnitude, Smaller, Where, is_interface
from fdgen.report.document import Block, Code, Heading, Table, formula, in_order, say
from fdgen.report.readback import readable_back
from fdgen.report.text import as_text

_ERROR = sympy.Symbol("tau")
_ORDER_OF = sympy.Function("O")


def orders_json(orders: Orders) -> dict[str, Any]:
    fields = orders.interior[0].claim.problem.fields
    result = _orders_json(orders) | {"faults": list(orders.faults)}
    if orders.scalars:
        result["scalars"] = scalar_orders_json(orders.scalars)
    if len(fields) > 1:
        result["fields"] = {field.name: _orders_json(orders.of_field(field)) for field in fields}
    return result


def _orders_json(orders: Orders) -> dict[str, Any]:
    return {
        "order": {"time": orders.time, "space": orders.space},
        "interior": {"local_order": orders.interior_space, "rows": _rows_json(orders.interior)},
        "boundaries": {end.side: _end_json(end) for end in orders.ends},
    }


def _end_json(end: EndOrder) -> dict[str, Any]:
    return {
        "local_order": end.local_order,
        "global_order": end.global_order,
        "exact": end.exact,
        "rows": _rows_json(end.rows),
    }


def _rows_json(rows: tuple[RowOrder, ...]) -> list[dict[str, Any]]:
    return [
        {
            "name": row.claim.name,
            "local_order": row.space,
            "leading_terms": [readable_back(term) for term in row.terms],
            "note": row.remark,
        }
        for row in rows
    ]


def truncation_section(orders: Orders) -> Iterator[Block]:
    yield Heading("Truncation error")
    yield say(
        "Each finished row is expanded in a Taylor series, and compared with the equation and the "
        "conditions as they were typed."
    )
    header = ("row", "local order in dx", "order in dt", "order that follows in dx")
    table = [header, *(_table_row(row, orders.interior_space) for row in orders.rows)]
    if orders.interior[0].claim.problem.options.steady:
        table = [(*cells[:2], *cells[3:]) for cells in table]
    yield Table(table[0], table[1:])
    for row in orders.rows:
        yield from _leading_terms(row)
    yield from _basis(orders)
    yield from _caveats(orders)
    yield from scalar_orders_section(orders.scalars)


def _table_row(row: RowOrder, interior: int) -> tuple[str, ...]:
    if row.unverified:
        return row.claim.name, "unknown", "unknown", "unknown"
    follows = row.global_order(interior)
    hidden = row.space is not None and row.space <= 0 and not row.claim.row.algebraic
    time = "-" if hidden else "exact" if row.time is None else str(row.time)
    return row.claim.name, "exact" if row.space is None else str(row.space), time, str(follows)


def _leading_terms(row: RowOrder) -> Iterator[Block]:
    terms = []
    for (i, j), term in zip(row.leading, row.terms, strict=True):
        if term is None or len(as_text(term)) > LONGEST_SHOWN:
            term = _ORDER_OF(DX ** sympy.Rational(i) * DT**j)
        if not (j and row.claim.problem.options.steady):
            terms.append((term, sympy.S.One))
    if terms:
        yield say(f"The {row.claim.name} leaves")
        yield formula(_ERROR, "=", *in_order(terms), "+", "...")
    if row.remark:
        yield say(f"The {row.claim.name}. {row.remark}")


def _basis(orders: Orders) -> Iterator[Block]:
    text = (
        "The local orders are derived. The orders of the solution are not: they follow if the "
        "scheme is stable and the solution smooth."
    )
    lower = [r for r in orders.rows if r.space is not None and r.space < orders.interior_space]
    if any(row.gain for row in lower):
        text += (
            " A row at an end may be one order lower than the solution, by a stability argument: "
            "its error acts like a source on one cell of width dx, and so like an error in the "
            "flux that is one order smaller."
        )
    if any(row.gain == 2 for row in lower):
        text += " Next to a fixed value the same argument gains two orders."
    yield say(text)


def _caveats(orders: Orders) -> Iterator[Block]:
    problem = orders.interior[0].claim.problem
    equations = sympy.Tuple(*(equation.residual for equation in problem.equations))
    if problem.options.grid != "uniform":
        yield say(
            "The grid is taken to be a smooth map X(s) of an even one. ",
            DX,
            " is the local spacing, and ",
            grading(2),
            " the rate at which its logarithm grows. A rough grid can lose an order.",
        )
    if any(row.claim.at_centre for row in orders.rows):
        yield say(
            "The left row is checked at a positive radius and again at the centre. A smooth "
            "solution is even there, so its odd derivatives vanish and the centre gains an order."
        )
    if any(map(is_interface, equations.atoms(Where))):
        yield say(
            "The expansions hold inside each layer. The order across an interface is a matter for ",
            Code("fdgen study"),
            ".",
        )
    elif equations.has(Where, Magnitude, Larger, Smaller):
        yield say("The expansions hold on each branch of a switch, but not where it switches.")
    if problem.options.advection == "fitted":
        yield say(
            "Fitting is second order once the cell Peclet number is small. Where that is large, or "
            "the diffusivity is zero, it acts as upwinding does, which is first order."
        )
    if problem.options.startup != "none" or problem.options.adaptive:
        yield say("This is the order of a plain step; start-up and step control are left out.")

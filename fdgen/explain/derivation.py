"""The result of `derive`: from the PDE to the matrices, one step at a time."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import sympy

from fdgen.analysis.frozen import freeze, is_constant
from fdgen.analysis.grid_numbers import GridNumbers, fresh
from fdgen.analysis.linear_rows import (
    LinearRow,
    grouped,
    is_linear,
    linear_row,
    nodal_of,
    offsets_read,
    pattern,
)
from fdgen.analysis.nodal import Nodal
from fdgen.analysis.step_matrices import StepMatrices, is_substitution, step_matrices
from fdgen.discretise.rows import (
    DT,
    Discretisation,
    Row,
    Wall,
)
from fdgen.errors import InputError, suggestion
from fdgen.explain.difference_section import difference_section
from fdgen.explain.fourier_sections import listed
from fdgen.explain.matrix_sections import NAMES, by_name, matrix_section
from fdgen.explain.rosenbrock_sections import step_section
from fdgen.explain.scalars import mapping_section, rows_json, scalar_section
from fdgen.problem.symbols import Jet
from fdgen.report.document import Block, Document, Formula, Heading, Matrix, formula, in_order, say
from fdgen.report.readback import ordinary, readable_back
from fdgen.report.result import Report
from fdgen.report.statement import names_of, scheme_name, statement, typed
from fdgen.report.text import as_text

MOST_NODES = 20
# In characters. Past these, a matrix shows names for its entries and a derivative is left out.
_LONGEST_ENTRY = 90
_LONGEST_DERIVATIVE = 900
GHOSTS = ("eliminate", "keep")


class Derivation(Report):
    """The derivation of a scheme.

    Attributes:
        A, B: the SymPy matrices in `A u^{n+1} = B u^n + b`, in terms of dx and dt. They are None
            for a nonlinear problem or a system.
        L, S, S_EE, S_IE: likewise, as in lecture notes. `S` belongs to explicit and implicit
            Euler and the last two to Crank-Nicolson; for another scheme they are None.
    """

    def __init__(self, discretisation: Discretisation, nodes: int, ghost: str = GHOSTS[0]) -> None:
        if (word := str(ghost).strip().lower()) not in GHOSTS:
            raise InputError(f"unknown ghost '{ghost}'. {suggestion(word, GHOSTS)}")
        least = 1 + max(2, *(abs(j) for row in discretisation.rows for j in offsets_read(row)))
        least = max(least, discretisation.problem.options.accuracy + 1)
        if (
            isinstance(nodes, bool)
            or not hasattr(nodes, "__index__")
            or not least <= nodes <= MOST_NODES
        ):
            raise InputError(
                f"nodes must be a whole number from {least} to {MOST_NODES}, not {nodes!r}. "
                "For larger matrices, call Stepper.matrices() of the generated module."
            )
        self._discretisation, self._nodes = discretisation, int(nodes)
        self._problem = problem = discretisation.problem
        taken = names_of(problem)
        self._rate, self._jacobian = fresh(taken, "F", "R").name, fresh(taken, "J", "K").name
        self._stored = fresh(taken, "G", "M").name
        self._theta = problem.theta if problem.theta.is_Symbol else fresh(taken, "theta", "omega")
        self._scalar_linear = len(problem.fields) == 1 and all(map(is_linear, discretisation.rows))
        is_bordered = bool(discretisation.border and discretisation.border.rows)
        self._scalar_linear &= not is_bordered
        self._numbers = None
        if is_constant(discretisation) and not is_bordered:
            frozen = freeze(problem, discretisation.interior[0])
            equation, velocity = problem.equations[0], frozen.in_users_terms(frozen.velocity)
            self._numbers = GridNumbers.of(equation.diffusion / equation.capacity, velocity, taken)
        self._keeps_ghosts = word == "keep"
        if self._keeps_ghosts:
            self._require_ghosts()

    def _require_ghosts(self) -> None:
        scheme, remedy = self._discretisation, "Leave out --ghost keep."
        if not self._scalar_linear or self._is_rosenbrock:
            raise InputError(
                f"ghosts are kept in the matrices of one linear equation and a theta step. {remedy}"
            )
        for wall in scheme.walls:
            if not all(row.algebraic for row in wall.rows) and not is_substitution(scheme, wall):
                raise InputError(
                    f"the {wall.side} end balances half a cell, which with upwinding or varying "
                    f"coefficients is no interior row with a ghost substituted. {remedy}"
                )

    @property
    def _is_rosenbrock(self) -> bool:
        return self._problem.options.method == "rosenbrock"

    @cached_property
    def _matrices(self) -> StepMatrices | None:
        if not self._scalar_linear or self._is_rosenbrock:
            return None
        return step_matrices(self._discretisation, self._nodes, self._numbers, self._keeps_ghosts)

    @property
    def _named(self) -> dict[str, sympy.ImmutableMatrix]:
        return by_name(self._matrices, self._problem.theta) if self._matrices else {}

    def _in_steps(self, name: str) -> sympy.ImmutableMatrix | None:
        values = self._numbers.values if self._numbers else {}
        return ordinary(self._named[name].xreplace(values)) if name in self._named else None

    @property
    def A(self) -> sympy.ImmutableMatrix | None:
        return self._in_steps("A")

    @property
    def B(self) -> sympy.ImmutableMatrix | None:
        return self._in_steps("B")

    @property
    def L(self) -> sympy.ImmutableMatrix | None:
        return self._in_steps("L")

    @property
    def S(self) -> sympy.ImmutableMatrix | None:
        return self._in_steps("S")

    @property
    def S_EE(self) -> sympy.ImmutableMatrix | None:
        return self._in_steps("S_EE")

    @property
    def S_IE(self) -> sympy.ImmutableMatrix | None:
        return self._in_steps("S_IE")

    def to_json(self) -> dict[str, Any]:
        values = self._numbers.values if self._numbers else {}
        result: dict[str, Any] = {
            "nodes": self._nodes,
            "definitions": {number.name: readable_back(value) for number, value in values.items()},
            "rows": [
                {
                    "field": row.field.name,
                    "node": nodal_of(row).index(),
                    "residual": readable_back(nodal_of(row)(row.residual)),
                }
                for row in self._discretisation.rows
            ],
            "unknowns": list(self._matrices.nodes) if self._matrices else None,
            "b": list(map(readable_back, self._matrices.b)) if self._matrices else None,
            **dict.fromkeys(NAMES),
        }
        if self._discretisation.border:
            result |= rows_json(self._discretisation.border)
        for name, matrix in self._named.items():
            result[name] = [list(map(readable_back, row)) for row in matrix.tolist()]
        return result

    def _compose(self) -> Document:
        blocks = [Heading("Problem"), *statement(self._problem)]
        blocks += mapping_section(self._discretisation)
        blocks += difference_section(self._discretisation, self._numbers is not None)
        blocks += self._interior()
        for wall in self._discretisation.walls:
            blocks += self._end(wall)
        if self._problem.periodic:
            blocks += [
                Heading("Periodic ends"),
                say(
                    "Node N is node 1 again, so it leaves the unknowns. Every other node has the "
                    "interior row, with indices that wrap around."
                ),
            ]
        blocks += [*scalar_section(self._discretisation.border), *self._assembly()]
        return Document(f"Derivation of {scheme_name(self._problem)}", tuple(blocks))

    def _interior(self) -> Iterator[Block]:
        problem, theta = self._problem, self._theta
        row = min(self._discretisation.interior, key=lambda row: row.algebraic)
        nodal, name = Nodal("i"), self._name(row.field)
        yield Heading("Interior")
        yield say("At node i the differences turn the right-hand side into")
        yield from map(self._right_side, self._discretisation.interior)
        if self._is_rosenbrock:
            rows = self._discretisation.interior
            yield from (self._stored_quantity(one) for one in rows if one.stored is not None)
            yield from self._finished(rows)
            return
        weighted = [(theta, nodal.symbol(name, 0, 1)), (1 - theta, nodal.symbol(name))]
        change = (nodal.value(row.field, 1) - nodal.value(row.field)) / DT
        if stored := [other for other in self._discretisation.interior if other.stored is not None]:
            yield say("The step takes the change of the stored quantity itself, and so keeps it:")
            yield from map(self._stored_quantity, stored)
            name = self._name(stored[0].field)
            weighted = [(theta, nodal.symbol(name, 0, 1)), (1 - theta, nodal.symbol(name))]
            name = self._name(stored[0].field, self._stored)
            change = (nodal.symbol(name, 0, 1) - nodal.symbol(name)) / DT
        value = [] if problem.theta.is_Symbol else [", with ", formula(theta, "=", problem.theta)]
        if problem.options.steady:
            yield say(
                "The steady state makes it zero. Where Newton's method fails, steps lead there:"
            )
        elif not row.algebraic:
            yield say("A step weights it between the old and the new time level", *value, ":")
        if not row.algebraic:
            yield formula(change, "=", *in_order(weighted))
        for other in self._discretisation.interior:
            if other.algebraic:
                zero = formula(nodal.symbol(self._name(other.field), 0, 1), "=", sympy.S.Zero)
                yield say("The constraint holds at the new level alone: ", zero, ".")
        yield from self._finished(self._discretisation.interior, define=True)

    def _name(self, field: Jet, letter: str = "") -> str:
        letter = letter or self._rate
        return letter if len(self._problem.fields) == 1 else f"{letter}_{field}"

    def _stored_quantity(self, row: Row) -> Block:
        nodal = nodal_of(row, timed=False)
        return formula(nodal.symbol(self._name(row.field, self._stored)), "=", nodal(row.stored))

    def _right_side(self, row: Row) -> Block:
        nodal = nodal_of(row, timed=False)
        rate = nodal(row.rate)
        is_plain = self._numbers is not None and is_linear(row)
        return formula(
            nodal.symbol(self._name(row.field)), "=", grouped(rate) if is_plain else rate
        )

    def _finished(self, rows: tuple[Row, ...], define: bool = False) -> Iterator[Block]:
        if (
            self._numbers is not None
            and not self._is_rosenbrock
            and len(self._problem.fields) == 1
            and all(map(is_linear, rows))
        ):
            names = ["With ", *listed(self._numbers.definitions()), ", the"] if define else ["The"]
            yield say(*names, " finished rows are" if len(rows) > 1 else " finished row is")
            for row in rows:
                is_free = self._problem.theta.is_Symbol
                yield _as_formula(linear_row(row, nodal_of(row), self._numbers, is_free))
            return
        yield say("The derivatives by the unknowns, which fill the matrices, are")
        omitted = False
        for row in rows:
            nodal = nodal_of(row, timed=False)
            for symbol, slope in nodal.slopes(nodal(row.rate)).items():
                node = nodal.unknowns[symbol]
                pair = f"_{row.field}_{node.field}" if len(self._problem.fields) > 1 else ""
                entry = f"{self._jacobian}{pair}[{nodal.index()},{nodal.index(node.offset)}]"
                fits = len(as_text(slope)) <= _LONGEST_DERIVATIVE
                omitted |= not fits
                yield formula(sympy.Symbol(entry), "=", slope if fits else "...")
        if omitted:
            yield say("Those left as dots are too long to print; the generated module holds them.")

    def _end(self, wall: Wall) -> Iterator[Block]:
        problem, nodal = self._problem, nodal_of(wall.rows[0], timed=False)
        yield Heading(f"{wall.side.capitalize()} end")
        evolving = []
        for row in wall.rows:
            condition = problem.condition(row.field, wall.side)
            if row.node == wall.node and condition and row.field in wall.values:
                yield say(
                    "The condition ",
                    typed(condition.text, self._problem),
                    " is the row, at the new level:",
                )
                timed = nodal_of(row)
                yield formula(timed.value(row.field, 1), "=", timed(wall.values[row.field], 0, 1))
            else:
                evolving.append(row)
        if not evolving:
            return
        if self._numbers is not None and is_substitution(self._discretisation, wall):
            yield from self._ghosts(wall, nodal)
            yield say("Substituting, at each time level with that level's data, gives")
        elif not all(row.algebraic for row in evolving):
            yield say(
                "The end node balances half a cell, with the flux through the wall taken from the "
                "condition. For plain diffusion that is the same as eliminating a ghost node."
            )
        if any(row.algebraic for row in evolving):
            yield say(
                "A row without a time derivative sets its right-hand side to zero at the new level."
            )
        yield from map(self._right_side, evolving)
        yield from self._finished(tuple(evolving))

    def _ghosts(self, wall: Wall, nodal: Nodal) -> Iterator[Block]:
        names = [nodal(ghost.node) for ghost in wall.ghosts]
        (condition,) = (c for c in self._problem.conditions if c.side == wall.side)
        ghost_or_ghosts = "ghost " if len(names) == 1 else "ghosts "
        yield say(
            "The interior row reaches past the wall, to the ", ghost_or_ghosts, *listed(names), "."
        )
        for k, ghost in enumerate(wall.ghosts):
            if k == 0 and condition.order and not wall.rows[0].algebraic:
                yield say(
                    "With a central difference, the condition ",
                    typed(condition.text, self._problem),
                    " reads",
                )
            else:
                yield say("A vanishing fifth difference extrapolates without loss of order:")
            yield formula(nodal(ghost.equation.lhs), "=", nodal(ghost.equation.rhs))
        yield say("Its solution is" if len(names) == 1 else "Their solution is")
        for name, ghost in zip(names, wall.ghosts, strict=True):
            yield formula(name, "=", nodal(ghost.value))

    def _assembly(self) -> Iterator[Block]:
        A, B, b, J, unit, before = sympy.symbols(["A", "B", "b", self._jacobian, "Id", "Id"])
        theta = self._theta
        field = self._problem.fields[0].name if len(self._problem.fields) == 1 else "U"
        new, old = (Nodal("i").symbol(field, None, level) for level in (1, 0))
        step = formula(A * new, "=", *in_order([(B, old), (sympy.S.One, b)]))
        yield Heading(f"Matrices on {self._nodes} nodes")
        if self._is_rosenbrock:
            mass = fresh({*names_of(self._problem), self._stored}, "M", "W").name
            yield from step_section(self._rate, self._jacobian, mass)
            yield Matrix(J, pattern(self._discretisation, self._nodes, J.name))
            return
        found = self._matrices
        if found and (
            self._numbers
            or max(len(as_text(e)) for e in (*found.A, *found.B)) <= _LONGEST_ENTRY / 3
        ):
            yield from matrix_section(found, self._problem.theta, step, field, self._nodes)
            return
        at = [Nodal("i").symbol(J.name, None, level) for level in (1, 0)]
        if any(row.stored is not None for row in self._discretisation.rows):
            unit, before = (Nodal("i").symbol(f"d{self._stored}", None, k) for k in (1, 0))
            yield say(unit, " holds the slopes of the stored quantities in each node's own values.")
        if self._discretisation.border and self._discretisation.border.rows:
            yield say(
                "Each scalar adds a full row and column. They are eliminated last, so a solve "
                "stays linear in the number of nodes. The block of the fields is"
            )
            yield formula(A, "=", unit, "-", theta * DT * at[0])
        elif all(map(is_linear, self._discretisation.rows)):
            yield say("A step solves ", step, ". With the derivatives above,")
            yield formula(A, "=", unit, "-", theta * DT * at[0])
            yield formula(B, "=", before, "+", (1 - theta) * DT * at[1])
        elif self._problem.theta == 0 and not any(
            r.algebraic for r in self._discretisation.interior
        ):
            yield say("An explicit step needs no matrix. Its stability depends on")
        else:
            yield say("The rows are nonlinear, so there is no fixed matrix. Newton's method uses")
            yield formula(A, "=", unit, "-", theta * DT * at[0])
        yield Matrix(J, pattern(self._discretisation, self._nodes, J.name))
        if len(self._problem.fields) > 1:
            yield say(
                "Each entry is a block, with a row and a column for each field in the order ",
                *listed(self._problem.fields),
                ". The unknowns are interleaved, so the matrix stays banded.",
            )
        if any(row.algebraic for row in self._discretisation.rows):
            yield say(
                "A row without a time derivative is ",
                -J,
                " in ",
                A,
                ", and has no part at the "
                "old level. For a fixed value that is a row of the identity.",
            )


def _as_formula(row: LinearRow) -> Formula:
    sides = [[(weight, u) for u, weight in side.items()] for side in (row.new, row.old)]
    sides[1] += [(term, sympy.S.One) for term in sympy.Add.make_args(row.forcing)]
    return formula(*in_order(sides[0]), "=", *in_order(sides[1]))

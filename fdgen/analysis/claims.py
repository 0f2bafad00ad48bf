"""What each row claims to stand for, and the series that is left when that is taken away."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy
from sympy import Expr

from fdgen.analysis.points import General, Point, Sample
from fdgen.analysis.series import Series, Singular
from fdgen.analysis.taylor import Place, Taylor
from fdgen.analysis.wall_values import equations_at_wall, impose
from fdgen.discretise.rows import CellMean, Discretisation, Node, Row
from fdgen.problem.model import Condition, Equation, Problem, Side
from fdgen.problem.symbols import Jet, differentiate


@dataclass(frozen=True)
class Claim:
    """`row` approximates `target = 0`, for every smooth function that meets `conditions`."""

    problem: Problem
    row: Row
    target: Expr
    side: Side | None = None
    conditions: tuple[Condition, ...] = ()
    is_condition: bool = False  # the target is the boundary condition, not the PDE
    at_centre: bool = False

    @property
    def equation(self) -> Equation:
        return self.problem.equations[self.problem.fields.index(self.row.field)]

    @property
    def nodes_from_wall(self) -> int:
        node = self.row.node or 0
        return node if node >= 0 else -1 - node

    @property
    def name(self) -> str:
        place = f"{self.side} row" if self.side else "interior row"
        if self.at_centre:
            place = f"centre row ({self.problem.space} = 0)"
        elif self.nodes_from_wall:
            place = f"row next to the {self.side} end"
        return f"{place} of {self.row.field}" if len(self.problem.fields) > 1 else place

    def remainder(self, point: Point) -> Series:
        """The row less its target, as a series about the wall or an interior node."""
        row, target = self._expansions(point)
        if not self.row.algebraic:
            return row - target
        return row - target.scaled(self._scale(point, row, target))

    def _expansions(self, point: Point) -> tuple[Series, Series]:
        if self.at_centre:
            point.given[self.problem.space] = point.number(0)
        impose(self.conditions, point)
        taylor = Taylor(point, graded=self.problem.options.grid != "uniform")
        inward = -1 if self.side == "right" else 1

        def target(level: int) -> Series:
            # Read just inside, and then in the limit, an equation holds at r = 0 as well.
            beside = taylor(self.target, Place(inward, level, probe=True))
            return beside if self.nodes_from_wall else beside.limit()

        offset = inward * self.nodes_from_wall
        if self.row.algebraic:  # it holds at the new level, which is made the centre
            row = taylor(self.row.residual, Place(offset, -1))
            if self.at_centre and (leading := row.leading()):  # its factor may be a power of r
                row = row.scaled(1, (-leading[0][0], 0))
            return row, target(0)
        old, theta = target(0), taylor(self.problem.theta, Place())
        return taylor(self.row.residual, Place(offset)), old + theta * (target(1) - old)

    def _scale(self, point: Point, row: Series, target: Series) -> Any:
        """An algebraic row may carry any factor that is free of its field."""
        own = [self.row.field.d(k) for k in (2, 1, 0)]
        if isinstance(point, General):
            values = (row.coefficient(), target.coefficient())
            jet = next((jet for jet in own if values[1].has(jet)), None)
            return 1 if jet is None else sympy.cancel(values[0].diff(jet) / values[1].diff(jet))
        twin = Sample(point.seed, point.depth, point.branches, point.states)
        twin.given = {jet: point.symbol(jet) * Fraction(17, 19) for jet in own}
        there, wanted = (series.coefficient() for series in self._expansions(twin))
        point.rounded |= twin.rounded
        point.outside_domain |= twin.outside_domain
        if not wanted:
            raise Singular("an equation that vanishes identically")
        return there / wanted or 1


def claims_of(discretisation: Discretisation) -> list[Claim]:
    problem = discretisation.problem
    is_needed = any(row.stored is None for row in discretisation.interior)
    targets = _solved_for_rates(problem) if is_needed else {}
    equations = dict(zip(problem.fields, problem.equations, strict=True))

    def pde(row: Row) -> Expr:
        if row.stored is None:
            return targets.get(row.field, equations[row.field].residual)
        return _in_units_of(row.stored, equations[row.field])

    claims = [Claim(problem, row, pde(row)) for row in discretisation.interior]
    for wall in discretisation.walls:
        conditions = {c.field: c for c in problem.conditions if c.side == wall.side}
        ends = [row for row in wall.rows if row.node == wall.node]
        imposed = [row for row in ends if _is_condition(row, conditions.get(row.field), problem)]
        for row in imposed:
            del conditions[row.field]
        used = tuple(c for c in conditions.values() if _gives_derivative(c))
        for row in wall.rows:
            if row.field in conditions and conditions[row.field].stores:
                claims.append(_storing_wall(problem, row, conditions[row.field], used))
                continue
            condition = problem.condition(row.field, wall.side) if row in imposed else None
            target = condition.residual if condition else pde(row)
            claims.append(Claim(problem, row, target, wall.side, used, row in imposed))
        is_radial = any(equation.radial_power != 0 for equation in problem.equations)
        if wall.side == "left" and is_radial and not imposed and all(map(_is_symmetry, used)):
            claims += [Claim(problem, row, pde(row), "left", used, at_centre=True) for row in ends]
    return claims


def _gives_derivative(condition: Condition) -> bool:
    return condition.order > 0 and bool(condition.residual.has(condition.subject))


def _storing_wall(
    problem: Problem, row: Row, condition: Condition, used: tuple[Condition, ...]
) -> Claim:
    """The wall outweighs its half cell, so the row stands for the condition, given the PDE."""
    unit = condition if row.stored is None else condition.lumped
    target = condition.residual / unit.residual.diff(row.field.d(nt=1))
    known = used + equations_at_wall(problem, condition.side)
    return Claim(problem, row, target, condition.side, known, is_condition=True)


def _is_symmetry(condition: Condition) -> bool:
    slopes = (jet for jet in condition.residual.atoms(Jet) if jet.nx == 1)
    return bool(condition.residual.xreplace(dict.fromkeys(slopes, sympy.S.Zero)) == 0)


def _is_condition(row: Row, condition: Condition | None, problem: Problem) -> bool:
    """Whether the condition takes the place of the field's equation at the wall."""
    if condition is None or not row.algebraic:
        return False
    if not problem.equations[problem.fields.index(row.field)].is_constraint:
        return True
    one_sided = any(n.field == row.field and abs(n.offset) > 1 for n in row.residual.atoms(Node))
    return one_sided or not _gives_derivative(condition)


def _in_units_of(stored: Expr, equation: Equation) -> Expr:
    """The equation as typed, scaled so that its field's rate has the slope of `stored`."""
    field = equation.field
    in_the_limit = stored.replace(CellMean, lambda value, *_: value)
    in_the_limit = in_the_limit.xreplace({node: node.field for node in stored.atoms(Node)})
    typed = differentiate(equation.residual, field.d(nt=1))
    return equation.residual * (differentiate(in_the_limit, field) / typed)


def _solved_for_rates(problem: Problem) -> dict[Jet, Expr]:
    """The equations as typed, combined so that each reads `u_t - ...` with no other rate."""
    residuals = {equation.field: equation.residual for equation in problem.equations}
    for field in problem.fields:
        rate = field.d(nt=1)
        capacity = residuals[field].diff(rate)
        if capacity == 0:
            continue
        value = -residuals[field].xreplace({rate: sympy.S.Zero}) / capacity
        residuals = {u: residual.xreplace({rate: value}) for u, residual in residuals.items()}
        residuals[field] = rate - value
    return residuals

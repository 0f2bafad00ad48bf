"""Give the derivatives at a wall the values that make its conditions hold at all times."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy

from fdgen.analysis.points import BITS, General, Point, Sample, magnitude
from fdgen.analysis.series import Singular
from fdgen.analysis.taylor import Place, Taylor
from fdgen.problem.model import Condition, Problem, Side
from fdgen.problem.symbols import Jet, Larger, Partial, Smaller, Where, total_derivative

_MOST_ITERATIONS = 150


def impose(conditions: tuple[Condition, ...], point: Point) -> None:
    switching = any(c.residual.has(Where, Larger, Smaller) for c in conditions)
    if type(point) is not Sample or switching or point.given or point.states:
        _impose(conditions, point)
        return
    solved = _imposed_once(conditions, point.seed, point.depth)
    point.given |= solved.given
    point.rounded |= solved.rounded
    point.outside_domain |= solved.outside_domain


def equations_at_wall(problem: Problem, side: Side) -> tuple[Condition, ...]:
    """The equations as conditions, each of which settles a second derivative."""
    found: dict[Jet, Condition] = {}
    taken = {c.subject for c in problem.conditions if c.side == side}
    for equation in problem.equations:
        residual = equation.residual.replace(Partial, total_derivative)
        curvatures = (u.d(2) for u in (equation.field, *problem.fields) if residual.has(u.d(2)))
        if jet := next((jet for jet in curvatures if jet not in {*found, *taken}), None):
            found[jet] = Condition(equation.field, side, "equation", residual, equation.text, jet)
    return tuple(found.values())


@lru_cache(maxsize=32)
def _imposed_once(conditions: tuple[Condition, ...], seed: int, depth: int) -> Sample:
    """All the rows of a system share the conditions at their wall."""
    sample = Sample(seed, depth)
    _impose(conditions, sample)
    return sample


def _impose(conditions: Sequence[Condition], point: Point) -> None:
    """Each power of dt in the conditions settles one more time derivative of their unknowns."""
    for power in range(int(min(point.depth, point.most_dt + 1)) if conditions else 0):
        unknowns = [c.subject.d(0, power) for c in conditions]
        if isinstance(point, General):
            _solve_formulas(conditions, unknowns, power, point)
        else:
            _solve_numbers(conditions, unknowns, power, point)


def _misfits(conditions: Sequence[Condition], power: int, point: Point) -> list[Any]:
    depth, point.depth = point.depth, power + 1
    try:
        taylor = Taylor(point)
        return [taylor(c.residual, Place(0, 1)).coefficient((0, power)) for c in conditions]
    finally:
        point.depth = depth


def _solve_formulas(
    conditions: Sequence[Condition], unknowns: list[Jet], power: int, point: General
) -> None:
    """What is not linear stays unsolved, and the formulas hold subject to it."""
    solution: dict[Jet, Any] = {}
    for unknown, misfit in zip(unknowns, _misfits(conditions, power, point), strict=True):
        misfit = misfit.xreplace(solution)
        slope = misfit.diff(unknown)
        if slope != 0 and not slope.has(unknown):
            value = {unknown: -misfit.xreplace({unknown: sympy.S.Zero}) / slope}
            solution = {jet: old.xreplace(value) for jet, old in solution.items()} | value
    point.given |= solution


def _solve_numbers(
    conditions: Sequence[Condition], unknowns: list[Jet], power: int, point: Sample
) -> None:
    """Newton's method, whose first step is exact where the conditions are linear."""
    for iteration in range(_MOST_ITERATIONS):
        misfits = _misfits(conditions, power, point)
        if not any(misfits):
            return
        values = [point.symbol(unknown) for unknown in unknowns]
        columns = []
        for unknown, value in zip(unknowns, values, strict=True):
            nudge = Fraction(2) ** (magnitude(value) - 60) if iteration else Fraction(1)
            point.given[unknown] = value + nudge
            moved = _misfits(conditions, power, point)
            columns.append([(new - old) / nudge for new, old in zip(moved, misfits, strict=True)])
            point.given[unknown] = value
        point.rounded |= iteration > 0
        for unknown, value, step in zip(unknowns, values, _solve(columns, misfits), strict=True):
            value = point.total([value, -step])
            if abs(magnitude(value)) > 4 * BITS:
                raise Singular("conditions without a real solution")
            grain = Fraction(2) ** (magnitude(value) - BITS)
            point.given[unknown] = round(value / grain) * grain if iteration else value
    raise Singular("conditions without a simple solution")


def _solve(columns: list[list[Fraction]], right: list[Fraction]) -> list[Fraction]:
    rows = [list(row) for row in zip(*columns, right, strict=True)]
    for k in range(len(rows)):
        rows[k:] = sorted(rows[k:], key=lambda row: not row[k])
        if not rows[k][k]:
            raise Singular("conditions that do not settle the gradients")
        pivot = [value / rows[k][k] for value in rows[k]]
        rows = [[a - row[k] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows[k] = pivot
    return [row[-1] for row in rows]

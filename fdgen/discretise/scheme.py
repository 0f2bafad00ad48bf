"""A Problem to its rows."""

from collections.abc import Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import permutations

import sympy
from sympy import Expr

from fdgen.discretise.cells import Cell
from fdgen.discretise.ghosts import (
    Solved,
    ghost_nodes,
    in_nodal_values,
    one_sided_slope,
    solve_conditions,
)
from fdgen.discretise.quadrature import rewritten
from fdgen.discretise.range_means import written_out
from fdgen.discretise.rows import (
    HALF,
    At,
    Conserved,
    Discretisation,
    Ghost,
    Node,
    Stepped,
    Wall,
    derivative,
    flattened,
    make_row,
)
from fdgen.discretise.scalars import HalfCell, border_of
from fdgen.discretise.stencils import Grid
from fdgen.discretise.walls import is_pinned, wall_content, with_wall_capacity
from fdgen.errors import InputError
from fdgen.problem.model import SIDES, Equation, Problem, Side
from fdgen.problem.moving import on_fixed_grid
from fdgen.problem.quantities import Scalar
from fdgen.problem.storage import continued_below_zero
from fdgen.problem.symbols import (
    TIME,
    Jet,
    Magnitude,
    Space,
    Where,
    collect_terms,
    differentiate,
    total_derivative,
)

_MOST_STORED_TOGETHER = 4  # past this, the inverse of their Jacobian is too long a formula


def discretise(problem: Problem) -> Discretisation:
    return in_sums(with_range_means(problem))


def in_sums(scheme: Discretisation) -> Discretisation:
    """The same rows in nodal values alone, as the analysis takes them."""
    return rewritten(scheme, written_out, residuals=True)


def with_range_means(physical: Problem) -> Discretisation:
    """The rows with each `RangeMean` whole, so that a module can read a law once for its points."""
    problem = on_fixed_grid(physical)
    grid = Grid(problem.options.grid == "uniform")
    centred = _centred(problem)
    slopes = {u.d(1): grid.difference(u.d(1), centred) for u in problem.fields}
    cell = Cell(problem, grid, slopes)
    rates = [
        cell.rate(e) if len(centred) == 3 else _wide_rate(e, problem) for e in problem.equations
    ]
    interior = tuple(
        make_row(e.field, None, rate, e.is_constraint, problem.theta, _stored(e, cell))
        for e, rate in zip(problem.equations, rates, strict=True)
    )
    sides = () if problem.periodic else SIDES
    built = [_wall(problem, side, grid) for side in sides]
    diffusivities = {
        e.field: _diffusivities(e, cell)
        for e in problem.equations
        if e.diffusion != 0 and not e.is_constraint
    }
    conserved = tuple(
        _conserved(equation, cell, built)
        for equation in problem.equations
        if equation.balance is not None and len(centred) == 3 and not _has_gradient(equation)
    )
    # The rate of a field that only a condition fixes is not known from one state.
    conserved = tuple(
        item for item in conserved if _rates_are_known(item, [wall for wall, _ in built])
    )
    stencils = {order: grid.weights(order, centred) for order in (1, 2)}
    walls = tuple(wall for wall, _ in built)
    determinant = _diffusion_determinant(problem, cell)
    matrix = _diffusion_matrix(problem, cell)
    scheme = Discretisation(
        problem, stencils, interior, walls, diffusivities, determinant, conserved, matrix
    )
    ends = {wall.side: end for wall, end in built}
    return replace(scheme, border=border_of(physical, scheme, cell, ends))


def _diffusivities(equation: Equation, cell: Cell) -> tuple[Expr, ...]:
    """Only their signs count. The slope of a stored quantity may be zero, so it multiplies."""
    factor = 1 / cell.rate_weight(equation)
    if (stored := _stored(equation, cell)) is not None:
        factor *= derivative(stored, Node(equation.field))
    return tuple(dict.fromkeys(factor * cell.conductance(equation, face) for face in cell.faces))


def _stored(equation: Equation, cell: Cell) -> Expr | None:
    return equation.storage and cell.stored(
        equation, continued_below_zero(equation.storage.quantity)
    )


def _diffusion_matrix(problem: Problem, cell: Cell) -> tuple[tuple[Expr, ...], ...] | None:
    """With cross-diffusion both ways, a mode can diffuse backward though no field does."""
    equations = [e for e in problem.equations if e.needs_conditions]
    if any(e.is_constraint for e in equations):
        return None
    slopes = [e.field.d(1) for e in equations]
    matrix = [
        [sum(t.weight * t.flux.diff(slope) for t in e.fluxes) / e.capacity for slope in slopes]
        for e in equations
    ]
    if any(e.storage and e.storage.quantity.atoms(Jet) != {e.field} for e in problem.equations):
        if len(problem.equations) > _MOST_STORED_TOGETHER:
            return None
        matrix = (_unmixing(problem) * sympy.Matrix(matrix)).tolist()
    drives = {
        a: [b for b, entry in enumerate(row) if entry != 0 and b != a]
        for a, row in enumerate(matrix)
    }
    try:
        TopologicalSorter(drives).prepare()
    except CycleError:
        return tuple(tuple(map(cell.at_node, row)) for row in matrix)
    return None


def _unmixing(problem: Problem) -> sympy.Matrix:
    """What turns the rates of the stored quantities, each over its capacity, into the fields'."""
    mixing, masks = sympy.eye(len(problem.fields)), {}
    for a, equation in enumerate(problem.equations):
        for b, other in enumerate(problem.fields):
            if a != b and (storage := equation.storage) and storage.quantity.has(other):
                mixing[a, b] = mask = sympy.Dummy()
                masks[mask] = storage.weight * storage.quantity.diff(other) / equation.capacity
    diffusing = [k for k, equation in enumerate(problem.equations) if equation.needs_conditions]
    return (mixing.adjugate() / mixing.det()).extract(diffusing, diffusing).xreplace(masks)


def _diffusion_determinant(problem: Problem, cell: Cell) -> Expr | None:
    """With cross-diffusion both ways, a negative one means that a mode diffuses backward."""
    equations = [e for e in problem.equations if e.needs_conditions]
    if not 1 < len(equations) <= 4 or any(e.is_constraint for e in problem.equations):
        return None
    slopes = [e.field.d(1) for e in equations]
    matrix = [
        [sum(t.weight * t.flux.diff(slope) for t in e.fluxes) / e.capacity for slope in slopes]
        for e in equations
    ]
    terms = [
        sympy.LeviCivita(*order) * sympy.Mul(*(matrix[a][b] for a, b in enumerate(order)))
        for order in permutations(range(len(equations)))
    ]
    if not any(terms[1:]):
        return None
    # The margin lets a singular matrix pass, whichever way it is rounded.
    return cell.at_node(sympy.Add(*(term + Magnitude(term) / 10**9 for term in terms)))


def _centred(problem: Problem) -> range:
    reach = problem.options.accuracy // 2
    return range(-reach, reach + 1)


def _has_gradient(equation: Equation) -> bool:
    """Whether what stands in front of `u_t` or of the flux holds a gradient."""
    scale = equation.balance.scale if equation.balance else sympy.S.One
    return any(jet.nx for jet in sympy.Tuple(equation.rate_weight, scale).atoms(Jet))


def _expanded_rate(equation: Equation) -> Expr:
    space = equation.field.space
    inflow = sum(term.weight * total_derivative(term.flux, space) for term in equation.fluxes)
    return (inflow + equation.source) / equation.rate_weight


def _wide_rate(equation: Equation, problem: Problem) -> Expr:
    """The fourth-order row: each derivative by its centred difference."""
    rate, grid = _expanded_rate(equation), Grid(uniform=True)
    return rate.xreplace({jet: grid.difference(jet, _centred(problem)) for jet in rate.atoms(Jet)})


def _wall(problem: Problem, side: Side, grid: Grid) -> tuple[Wall, HalfCell]:
    inward, node = (1, 0) if side == "left" else (-1, -1)
    solved = solve_conditions(problem, side)
    ghosts = ghost_nodes(problem, side, grid, solved)
    slopes = {u.d(1): one_sided_slope(u, grid, inward) for u in problem.fields}
    cell = Cell(problem, grid, slopes, (inward * HALF,), solved.given)
    lumps = tuple(condition.lumped for condition in problem.conditions)
    lumped = solved
    if lumps != problem.conditions:
        lumped = solve_conditions(replace(problem, conditions=lumps), side)
    beyond = {ghost.node: ghost.value for ghost in ghosts}
    rows, changes = [], {}
    for equation in problem.equations:
        field, stored = equation.field, _stored(equation, cell)
        condition = problem.condition(field, side)
        if field in solved.algebraic:
            rate = -in_nodal_values(solved.algebraic[field].xreplace(solved.given), grid, inward)
        elif condition is not None and field in solved.rates:
            rate = in_nodal_values(lumped.rates[field], grid, inward)
            stored = wall_content(condition)
        elif problem.options.accuracy == 4:
            rate = _wide_rate(equation, problem).xreplace(beyond)
        elif field.d(2) in solved.given:
            rate = _curvature_rate(equation, solved, ghosts[0], grid.gap(inward * HALF))
            rate += cell.points(equation) / cell.rate_weight(equation)
        else:
            rate = cell.rate(equation)
        if rate.has(sympy.nan, sympy.zoo):
            raise InputError(
                f"the equation of {field} is singular where the {side} condition holds, as 0/0 is. "
                "Regularise it, for instance with sqrt(u_x^2 + eps) in place of abs(u_x)."
            )
        if condition is not None and rate.has(field.d(nt=1)):
            lumped_rate = replace(cell, given=lumped.given).rate(equation)
            rate, stored = with_wall_capacity(condition, rate, lumped_rate, stored)
            changes[field.d(nt=1)] = rate / (1 if stored is None else stored.diff(Node(field)))
        algebraic = field in solved.algebraic or equation.is_constraint
        rows.append(make_row(field, node, rate, algebraic, problem.theta, stored))
        if problem.options.accuracy == 4:
            rate = _wide_rate(equation, problem).xreplace(_seen_from(inward, beyond))
            rows.append(make_row(field, node + inward, rate, False, problem.theta))
    mirrored = frozenset(u for u in problem.fields if solved.given.get(u.d(1)) == 0)
    mirrored |= {e.field for e in problem.equations if side == "left" and is_pinned(problem, e)}
    # A value that depends on a scalar is solved for with it, like any other row.
    values = {u: value for u, value in solved.values.items() if not value.has(Scalar)}
    cell = replace(cell, given={jet: old.xreplace(changes) for jet, old in solved.given.items()})
    wall = Wall(side, tuple(rows), ghosts, values, solved.divisors, mirrored)
    return wall, HalfCell(cell, solved)


def _seen_from(offset: int, beyond: Mapping[Node, Expr]) -> dict[Expr, Expr]:
    """The ghost values, read from the node next to the wall."""
    return {At(node, -offset, 0): flattened(value, -offset) for node, value in beyond.items()}


def _curvature_rate(equation: Equation, solved: Solved, ghost: Ghost, gap: Expr) -> Expr:
    """The row where the condition gives `u_xx`, as at the far end of an option's grid."""
    field = equation.field
    if any(term.flux.has(Space) or term.flux.diff(field.d(1)).has(Jet) for term in equation.fluxes):
        raise InputError(
            f"a condition on {field.d(2)} needs an equation that is written with {field.d(2)}, "
            "not in flux form or with a radius. Expand the equation, or prescribe the gradient."
        )
    inward = -ghost.node.offset
    slope = inward * (Node(field, inward) - ghost.value) / (2 * gap)
    rate = _expanded_rate(equation).xreplace(solved.given)
    return rate.xreplace({field: Node(field), field.d(1): sympy.expand_mul(slope)})


def _conserved(equation: Equation, inner: Cell, walls: list[tuple[Wall, HalfCell]]) -> Conserved:
    assert equation.balance is not None
    scale, field = equation.balance.scale, equation.field
    shares = {term: term.weight / scale for term in equation.fluxes}
    shares = {term: share for term, share in shares.items() if not share.has(Space, Jet)}
    crossing = sympy.Add(*(s * inner.face_flux(term, equation) for term, s in shares.items()))
    others = replace(equation, fluxes=tuple(t for t in equation.fluxes if t not in shares))

    def wall_flux(wall: Wall, cell: Cell) -> Expr:
        if field not in wall.values:
            return cell.at_node(sympy.Add(*(s * term.flux for term, s in shares.items())))
        # Where the value is prescribed, the flux is whatever balances the half cell.
        stored = cell.rate_weight(equation) * (_change(equation, cell, wall) - cell.rate(others))
        (face,) = cell.faces
        return At(crossing, face, 0) - 2 * face * cell.width * stored / cell.at_node(scale)

    seam = (At(crossing, -HALF, 0) + At(crossing, HALF, 0)) / 2
    left, right = [wall_flux(wall, end.cell) for wall, end in walls] or [seam, seam]
    weight = inner.at_node(inner.average(equation.rate_weight, equation) / scale)
    return Conserved(field, weight * (_stored(equation, inner) or Node(field)), (left, right))


def _rates_are_known(item: Conserved, walls: list[Wall]) -> bool:
    pairs = zip(item.wall_fluxes, walls, strict=False)
    return all(jet.base in wall.values for flux, wall in pairs for jet in flux.atoms(Jet))


def _change(equation: Equation, cell: Cell, wall: Wall) -> Expr:
    """The rate of what a half cell stores, where its field is prescribed."""
    if equation.storage is None:
        return equation.field.d(nt=1) * int(not equation.is_constraint)
    quantity = continued_below_zero(equation.storage.quantity)
    if sympy.Tuple(quantity, *wall.values.values()).has(Scalar):
        return cell.stored(equation, total_derivative(quantity, TIME))
    total = _driven_change(equation, cell, wall)
    for row in wall.rows:
        if quantity.has(row.field) and row.field not in wall.values:
            rate = row.field.d(nt=1) if row.algebraic else row.rate
            if row.stored is not None:
                other = cell.problem.equations[cell.problem.fields.index(row.field)]
                rate = (rate - _driven_change(other, cell, wall)) / derivative(
                    row.stored, Node(row.field)
                )
            slope = cell.stored(equation, differentiate(quantity, row.field))
            # A value at rest stores nothing, even where the slope is infinite.
            total += Where(0, Magnitude(rate), slope * rate, 0)
    return total


def _driven_change(equation: Equation, cell: Cell, wall: Wall) -> Expr:
    """What time and the prescribed values add to the stored quantity."""
    assert equation.storage is not None
    terms = collect_terms(continued_below_zero(equation.storage.quantity), Jet, TIME).items()
    driven = ((part.xreplace(wall.values), factor) for part, factor in terms)
    return sympy.Add(
        *(
            cell.stored(equation, factor)
            * Stepped(part.xreplace({u: Node(u) for u in part.atoms(Jet)}))
            for part, factor in driven
            if part.has(TIME)
        )
    )

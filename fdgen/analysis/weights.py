"""What the rows of one field weigh, ends included, as far as a bound on its eigenvalues needs.

Where no neighbour has a negative weight, Gershgorin's discs bound the eigenvalues: none lies left
of minus the largest sum of sizes in a row, nor right of the largest plain sum in a row or a column.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import sympy
from sympy import Expr

from fdgen.analysis.frozen import Frozen, freeze, spatial_weights
from fdgen.analysis.parameters import is_small
from fdgen.analysis.plain import plain
from fdgen.analysis.signs import NoClosedForm, inequality
from fdgen.discretise.rows import DX, Discretisation, Row, Wall, nodes_of
from fdgen.problem.model import Condition, Equation, Problem, Side
from fdgen.problem.symbols import TIME, Call, Jet, Space, usual_sign

# At accuracy 4, an end with `u_n = -h*u` has no eigenvalue below -(8 + 4*h*dx)*D/dx**2. The discs
# are too wide there, so this is a bound on the computed spectra, and a test holds it to them.
_WIDE_END = (8, 4)
# The outer wall of a sphere over the mean area of its half cell, on the coarsest grid.
_OUTER_WALL = sympy.Rational(4, 3)


@dataclass(frozen=True)
class Extremes:
    rates: tuple[Expr, ...]  # of the rows that may have the largest
    is_interior: bool  # whether no end exceeds the interior


@dataclass(frozen=True)
class Weights:
    """Rates in the user's terms, without the reaction."""

    diagonals: Extremes | None  # None where they are not known
    sizes: Extremes | None  # how far left of zero an eigenvalue may lie
    reaction: Expr
    decay: Expr  # the reaction where it is negative, turned over
    feed: Expr  # how much faster than by its reaction an end may make the field grow
    advected: bool
    by_rows: bool  # whether the sums are those of rows, so that the maximum is bounded too
    assumed: tuple[Expr, ...]  # taken not to be negative, as is usual
    provided: tuple[sympy.Rel, ...]


@dataclass(frozen=True)
class _End:
    side: Side
    loss: Expr  # what a constant state loses through the wall
    core: Expr  # the part of that which decides its sign
    extra: Expr  # the weight of the inner neighbour, less both weights of an interior row
    doubled: bool  # whether that neighbour has twice its interior weight, as in a half cell
    column: Expr  # what the end's column loses, if `doubled`
    provided: tuple[Expr, ...]


def field_weights(scheme: Discretisation, row: Row) -> Weights:
    """Raises NoClosedForm, with the reason, where the discs prove nothing."""
    problem, frozen = scheme.problem, freeze(scheme.problem, row)
    equation = problem.equations[problem.fields.index(row.field)]
    diffusivity, velocity, reaction, added = frozen.in_users_terms(
        sympy.Tuple(frozen.diffusivity, frozen.velocity, frozen.reaction, frozen.added)
    )
    walls = open_walls(scheme, row.field)
    if velocity != 0 and (equation.radial_power != 0 or problem.options.accuracy == 4):
        where = "a cylinder or a sphere" if equation.radial_power != 0 else "the wide end rows"
        raise NoClosedForm(f"advection meets {where}")
    spread = 2 * (diffusivity + added) / DX**2
    provided = []
    if velocity != 0 and added == 0:  # central, or fitted to two velocities in turn
        provided.append(2 * diffusivity - abs(velocity) * DX)
    if velocity == 0 and not any(_carried(equation)):
        ends = [_conducting_end(problem, equation, wall, diffusivity) for wall in walls]
    else:
        ends = [_end(problem, wall, row, frozen) for wall in walls]
    provided += [margin for end in ends for margin in end.provided]

    decays = usual_sign(reaction) < 0
    signed = _names(velocity) - _names(diffusivity) - (_names(reaction) if decays else set())
    by_rows, cores = _no_growth(problem, equation, ends, signed, velocity != 0)
    unsure = [core for core in cores if not is_usually_positive(core, signed)]
    feeds = [end.loss for end in ends if end.core in unsure] if velocity == 0 else []
    if feeds and (problem.options.accuracy == 4 or equation.radial_power != 0):
        feeds = []  # the rate of growth is not bounded there, so the signs become conditions
    provided += [] if feeds else unsure
    assumed = [diffusivity, *(core for core in cores if core not in unsure)]
    if any(margin != 0 and is_usually_positive(-margin, signed) for margin in provided):
        raise NoClosedForm("a weight of an end row has the wrong sign")
    diagonals, sizes = _extremes(scheme, equation, ends, spread, by_rows and not feeds)
    return Weights(
        diagonals,
        sizes,
        reaction,
        -reaction if decays else largest([sympy.S.Zero, -reaction]),
        largest([sympy.S.Zero, *(-sympy.factor(loss) for loss in feeds)]),
        velocity != 0,
        by_rows and not feeds,
        tuple(a for a in dict.fromkeys([*assumed, *[-reaction] * decays]) if not a.is_number),
        conditions(provided),
    )


def open_walls(scheme: Discretisation, field: Jet) -> list[Wall]:
    """The walls at which the field is an unknown of the step, and not simply given."""
    walls = []
    for wall in scheme.walls:
        if scheme.problem.condition(field, wall.side) is not None:
            row = _end_row(wall, field)
            if not row.algebraic:
                walls.append(wall)
            elif any(node.field == field and node.offset for node in nodes_of(row.rate)):
                raise NoClosedForm(f"the {wall.side} condition stands as a row of its own")
    return walls


def _end_row(wall: Wall, field: Jet) -> Row:
    return next(row for row in wall.rows if (row.field, row.node) == (field, wall.node))


def _end(problem: Problem, wall: Wall, interior: Row, frozen: Frozen) -> _End:
    field, inward = interior.field, 1 if wall.side == "left" else -1
    inner, own = (spatial_weights(problem, row) for row in (interior, _end_row(wall, field)))
    if not is_small([*inner.values(), *own.values()]):
        raise NoClosedForm("the end rows are too large to analyse")
    if own.get(2 * inward, 0) != 0:
        raise NoClosedForm(f"the {wall.side} row reaches past its neighbour")
    toward, away = inner.get(inward, sympy.S.Zero), inner.get(-inward, sympy.S.Zero)
    neighbour = own.get(inward, sympy.S.Zero)
    loss = _tidy(sympy.Add(*inner.values()) - own[0] - neighbour)
    condition = problem.condition(field, wall.side)
    if condition is not None and not condition.residual.has(field):
        loss = sympy.S.Zero  # what k'(u) makes of a given gradient is no loss
    extra = _tidy(neighbour - toward - away)
    doubled = _tidy(neighbour - 2 * toward) == 0
    diffusivity = frozen.in_users_terms(frozen.diffusivity)
    # The weights of the interior are not negative, so they leave the sign as it is.
    scales = [diffusivity, *[plain(toward), plain(away)] * (problem.options.advection == "central")]
    provided = () if doubled or extra == 0 else (_core(_tidy(neighbour), scales),)
    return _End(
        wall.side,
        loss,
        _core(loss, scales),
        extra,
        doubled,
        _core(loss + 2 * extra, scales),
        provided,
    )


def _conducting_end(problem: Problem, equation: Equation, wall: Wall, diffusivity: Expr) -> _End:
    """With no flow, a half cell loses just what its condition draws through the wall."""
    condition = problem.condition(equation.field, wall.side)
    assert condition is not None
    loss, zero = 2 * diffusivity * plain(_exchange(condition)) / DX, sympy.S.Zero
    return _End(wall.side, loss, drawn(equation, condition), zero, False, zero, ())


def _exchange(condition: Condition) -> Expr:
    """The h of `u_n = -h*u`, for small changes about a flat state."""
    field, outward = condition.field, -1 if condition.side == "left" else 1
    by_value = condition.residual.diff(field).xreplace({field.d(1): sympy.S.Zero})
    if by_value == 0 or condition.order != 1:
        return sympy.S.Zero
    return outward * by_value / condition.residual.diff(field.d(1))


def drawn(equation: Equation, condition: Condition) -> Expr:
    """What is positive if an end without flow draws the field out, as briefly as it can be put."""
    rate = _exchange(condition)
    shorter, divisors = rate, sympy.denom(rate).atoms(sympy.Symbol, Call) - {TIME}
    if any(term.flux.has(*divisors) for term in equation.fluxes):
        area = equation.field.space**equation.radial_power
        shorter = min(rate, rate * equation.diffusion / area, key=sympy.count_ops)
    number, rest = sympy.factor_terms(plain(shorter)).as_coeff_Mul()
    return sympy.sign(number) * rest


def _no_growth(
    problem: Problem, equation: Equation, ends: list[_End], signed: set[Expr], advected: bool
) -> tuple[bool, list[Expr]]:
    """Whether rows or columns show that the ends feed nothing, and what must not be negative."""
    field, options = equation.field, []
    if not _compresses(equation):
        options.append((True, [end.core for end in ends]))
    conservative = len(equation.fluxes) == 1 and not equation.source.has(field.d(1))
    if advected and all(end.doubled for end in ends) and (conservative or _even(problem, equation)):
        options.append((False, [end.column for end in ends]))
    if not options:
        raise NoClosedForm("the velocity varies, and is not in conservation form")
    by_rows, cores = min(
        options, key=lambda option: sum(not is_usually_positive(c, signed) for c in option[1])
    )
    return by_rows, cores


def _extremes(
    scheme: Discretisation, equation: Equation, ends: list[_End], spread: Expr, draining: bool
) -> tuple[Extremes | None, Extremes | None]:
    """Of the diagonals and of the sizes. `draining` says that no end's loss is negative."""
    problem, power, zero = scheme.problem, equation.radial_power, sympy.S.Zero

    def contenders(rows: list[tuple[Expr, Expr, Expr]]) -> Extremes:
        """From each row's multiple of `spread`, its loss and its other terms; interior first."""
        kept = [
            row
            for row in dict.fromkeys(rows)
            if not any(
                other != row
                and other[0] >= row[0]
                and other[2] == row[2]
                and (other[1] == row[1] or (draining and row[1] == 0))
                for other in rows
            )
        ]
        return Extremes(tuple(a * spread + b + c for a, b, c in kept), kept == rows[:1])

    if problem.options.accuracy == 4:
        inner = sympy.Add(*map(abs, scheme.stencils[2].values())) * DX**2 / 2
        walls = [(_WIDE_END[0] // 2, _WIDE_END[1] * end.loss / 2, zero) for end in ends]
        return None, contenders([(inner, zero, zero), *walls])
    if power not in (0, 1, 2) or _compresses(equation) or _is_uneven(equation):
        return None, None
    # No cell has more surface for its volume than the one at the centre.
    rows = [(1, zero, zero), (power + 1, zero, zero)]
    for end in ends:
        is_outer = power != 0 and end.side == "right"
        rows += [(1, end.loss * _OUTER_WALL, end.extra)] * is_outer
        rows += [(power + 1, end.loss, end.extra)] * (not is_outer)
    # Scaled by the powers of the ratio of its weights, a half cell is no wider than the rest.
    scalable = _even(problem, equation) and all(end.doubled for end in ends)
    sizes = [(2 * a, loss, zero if scalable else 2 * extra) for a, loss, extra in rows]
    return contenders(rows), contenders(sizes)


def _even(problem: Problem, equation: Equation) -> bool:
    """Whether the weights are the same at every node."""
    parts = [equation.capacity, equation.source.diff(equation.field.d(1))]
    parts += [part for term in equation.fluxes for part in (term.weight, term.flux)]
    return problem.options.grid == "uniform" and not sympy.Tuple(*parts).has(Space)


def _carried(equation: Equation) -> list[Expr]:
    """The velocity at which each flux carries the field."""
    flat = {equation.field.d(1): sympy.S.Zero}
    return [term.flux.diff(equation.field).xreplace(flat) for term in equation.fluxes]


def _compresses(equation: Equation) -> bool:
    return any(velocity.has(Space) for velocity in _carried(equation))


def _is_uneven(equation: Equation) -> bool:
    """Whether capacity and conductivity both vary: a row then sees them at different places."""
    area, slope = equation.field.space**equation.radial_power, equation.field.d(1)
    for term in equation.fluxes:
        parts = (equation.capacity / term.weight / area, term.flux.diff(slope) / area)
        if all(sympy.factor_terms(part).has(Space) for part in parts):
            return True
    return False


def _tidy(weight: Expr) -> Expr:
    return plain(sympy.expand_mul(weight))


def _core(value: Expr, scales: list[Expr]) -> Expr:
    """`value` without the positive factors that it can shed."""
    if value == 0:
        return value
    if value.has(sympy.Piecewise):
        return sympy.factor_terms(value * DX)
    cores = []
    for scale in (sympy.S.One, *filter(None, scales)):
        number, rest = sympy.factor(value / scale).as_coeff_Mul()
        cores.append(sympy.sign(number) * rest / DX ** rest.as_powers_dict().get(DX, 0))
    return min(cores, key=lambda core: (len(core.free_symbols), sympy.count_ops(core)))


def _names(value: Expr) -> set[Expr]:
    calls = value.atoms(Call)
    return calls | value.xreplace(dict.fromkeys(calls, DX)).free_symbols - {DX}


def is_usually_positive(value: Expr, signed: Iterable[Expr] = ()) -> bool:
    """Whether it is zero, or positive when every name is, whatever the sign of those `signed`."""
    value = value.xreplace({name: sympy.Dummy() - sympy.Dummy() for name in signed})
    return bool(value == 0 or usual_sign(value) > 0)


def conditions(margins: Iterable[Expr]) -> tuple[sympy.Rel, ...]:
    """That no margin is negative, without those that go without saying."""
    relations = dict.fromkeys(map(inequality, margins))
    if sympy.false in relations:
        raise NoClosedForm("a weight has the wrong sign")
    return tuple(relation for relation in relations if relation != sympy.true)


def largest(values: Iterable[Expr]) -> Expr:
    values = list(dict.fromkeys(values))
    if all(value.is_number for value in values):
        return sympy.Max(*values)
    return sympy.Max(*values, evaluate=False) if len(values) > 1 else values[0]

"""Options and values to a Problem."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy
from sympy import Expr

from fdgen.errors import InputError
from fdgen.problem.conditions import data_name, read_conditions
from fdgen.problem.equations import read_equations, regular_at_the_centre, require_parabolic
from fdgen.problem.inputs import Value, find_inputs, with_defaults, with_formulas
from fdgen.problem.model import Condition, Input, Problem
from fdgen.problem.options import Options
from fdgen.problem.point_sources import ONLY_IN_A_SOURCE
from fdgen.problem.quantities import Scalar
from fdgen.problem.scalars import require_consistent, scalar_names, scalar_unknowns, with_scalars
from fdgen.problem.steady import require_timeless, steady_options, with_pseudo_time
from fdgen.problem.storage import require_continuous
from fdgen.problem.symbols import TIME, Call, Delta, Jet, Space, is_known_to_jump

THETA = sympy.Symbol("theta")


def build_problem(options: Options, values: Mapping[str, Value] | None = None) -> Problem:
    unknowns = scalar_unknowns(options.ode, values or {})
    vocabulary, equations, names = read_equations(options.pde, values, unknowns)
    _require_no_field(unknowns, vocabulary.fields)
    problem = with_scalars(Problem(vocabulary.space, equations, (), {}, THETA, options), vocabulary)
    scalars_rest = all(scalar.is_constraint for scalar in problem.scalars)
    is_driven = bool(problem.moving) or not scalars_rest
    ends_rest = not any(end.has(TIME) for end in problem.moving.values())
    is_timeless = all(e.is_constraint for e in equations) and scalars_rest and ends_rest
    if options.steady or (is_timeless and not _has_rate(names, vocabulary.fields)):
        options = steady_options(options)
        equations = tuple(map(with_pseudo_time, equations)) if is_timeless else equations
    require_parabolic(equations, needs_rate=not (is_driven or options.steady))
    conditions, more_names = read_conditions(options, vocabulary, equations)
    mirrored = {c.field for c in conditions if c.side == "left" and _is_symmetry(c)}
    equations = tuple(regular_at_the_centre(e) if e.field in mirrored else e for e in equations)
    problem = replace(problem, equations=equations, conditions=conditions)
    names += more_names + scalar_names(options)
    stored = _stored_quantities(problem)
    inputs = find_inputs(problem.expressions + stored, names, problem.space)

    zero = {"f", "left", "right"} | {
        data_name(c.side, c.field, vocabulary.fields) for c in conditions
    }
    # The constant in (a + G(u))_t changes nothing but the total.
    zero |= set(inputs) - set(find_inputs(problem.expressions, names, problem.space))
    if options.theta is None:
        if "theta" in (*inputs, *(field.name for field in vocabulary.fields)):
            raise InputError("'theta' collides with the free theta of the scheme. Rename it.")
        inputs = {"theta": Input("theta"), **inputs}
    inputs = with_defaults(
        inputs, dict.fromkeys(zero, sympy.S.Zero) | dict(values or {}), vocabulary
    )
    theta = THETA if options.theta is None else sympy.Rational(*options.theta.as_integer_ratio())

    # Equal problems get equal options, and so equal modules, however they were asked for.
    canonical = {
        side: _canonical(
            [c.text if c.kind == "equation" else c.kind for c in conditions if c.side == side]
        )
        for side in ("left", "right")
    }
    options = replace(options, left=canonical["left"], right=canonical["right"])
    if not conditions:
        options = replace(options, left=("periodic",))
    problem = replace(problem, inputs=inputs, theta=theta, options=options)
    require_consistent(problem)
    _require_compatible(problem)
    if options.steady:
        require_timeless(problem)
    return problem


def _stored_quantities(problem: Problem) -> list[Expr]:
    storages = [e.storage for e in problem.equations] + [c.storage for c in problem.conditions]
    tanks = [scalar.stored.content for scalar in problem.scalars if scalar.stored]
    return [storage.quantity for storage in storages if storage] + tanks


def _require_no_field(unknowns: Sequence[Scalar], fields: Sequence[Jet]) -> None:
    for name in sorted({p.name for p in unknowns} & {field.name for field in fields}):
        raise InputError(
            f"the name '{name}' is used for both a field and a scalar unknown. Rename one."
        )


def _has_rate(names: Sequence[str], fields: Sequence[Jet]) -> bool:
    return any(field.d(nt=1).name in names for field in fields)


def _is_symmetry(condition: Condition) -> bool:
    return bool((condition.residual / condition.field.d(1)).is_number)


def _canonical(entries: list[str]) -> tuple[str, ...]:
    return () if set(entries) == {"dirichlet"} else tuple(entries)


def has_constant_coefficients(problem: Problem) -> bool:
    """Whether it is one linear equation whose coefficients vary in neither space nor time."""
    equation, *others = problem.equations
    if equation.storage or any(point.strength.has(Jet) for point in equation.points):
        return False
    parts = [equation.source, *(term.weight * term.flux for term in equation.fluxes)]
    coefficients = [part.diff(jet) for part in parts for jet in part.atoms(Jet)]
    coefficients += [equation.capacity, *(term.weight for term in equation.fluxes)]
    switching = any(applied.has(Jet) for part in parts for applied in part.atoms(sympy.Function))
    return not (
        others or switching or sympy.Tuple(*coefficients).has(Jet, Scalar, Space, TIME, Call)
    )


def _require_compatible(problem: Problem) -> None:
    options = problem.options
    if problem.periodic and any(equation.radial_power != 0 for equation in problem.equations):
        raise InputError("a radius cannot be periodic. Use symmetry at the centre.")
    data = problem.expressions[len(problem.equations) :]
    data += [item.default for item in problem.inputs.values() if isinstance(item.default, Expr)]
    if sympy.Tuple(*data).has(Delta):
        raise InputError(ONLY_IN_A_SOURCE)
    for quantity in _stored_quantities(problem):
        if quantity.has(Call):
            require_continuous(with_formulas(quantity, problem))
    if options.accuracy == 4:
        if problem.equations[0].points:
            raise InputError("a point source puts a kink in the solution. Use accuracy 2.")
        fluxes = [term.flux for term in problem.equations[0].fluxes]
        if not has_constant_coefficients(problem) or sympy.Tuple(*fluxes).has(Space):
            raise InputError(
                "accuracy 4 needs one linear equation with constant coefficients; a source may "
                "vary. Use accuracy 2."
            )
        if options.grid != "uniform" or options.advection != "central":
            raise InputError("accuracy 4 needs a uniform grid and central advection.")
        if any(condition.order == 2 for condition in problem.conditions):
            raise InputError("accuracy 4 takes no second derivative in a condition. Use 2.")
        if is_known_to_jump(problem.equations[0].source):
            warnings.warn(
                "accuracy 4 needs a smooth source, and is first order where it jumps. "
                "Accuracy 2 averages over the jump, and keeps its order.",
                stacklevel=1,
            )

"""A steady problem, as the end of a march in time that its solver can fall back on."""

from dataclasses import replace
from fractions import Fraction

import sympy

from fdgen.errors import InputError
from fdgen.problem.model import Equation, Problem
from fdgen.problem.options import Options
from fdgen.problem.symbols import TIME, Call, Partial, total_derivative
from fdgen.tables.table import Table


def steady_options(options: Options) -> Options:
    """How time is stepped does not matter, so a transient problem's file serves as it is."""
    if options.stop:
        raise InputError("steady cannot be combined with stop, since no time passes. Use watch.")
    if options.batch:
        raise InputError("steady cannot be combined with batch. Use a sweep instead.")
    return replace(
        options, steady=True, theta=Fraction(1), startup="none", adaptive=False, method="theta"
    )


def with_pseudo_time(equation: Equation) -> Equation:
    """Give `0 = F` the rate that makes it relax to its solution, weighted by the geometry."""
    if equation.diffusion == 0:
        return equation
    field = equation.field
    capacity = field.space**equation.radial_power
    typed = equation.residual.replace(Partial, total_derivative).diff(field.d(2))
    rate = sympy.factor_terms(-typed / equation.diffusion) * capacity * field.d(nt=1)
    return replace(equation, capacity=capacity, residual=equation.residual + rate)


def require_timeless(problem: Problem) -> None:
    """An input such as `left(t)` may stay, for it can be given as a number."""
    everything = sympy.Tuple(*problem.expressions)
    if everything.xreplace(dict.fromkeys(everything.atoms(Call), sympy.S.One)).has(TIME):
        raise InputError(
            "a steady problem cannot depend on t. Put in the value that it tends to, or solve in "
            "time, with a derivative such as u_t and without steady."
        )
    for item in problem.inputs.values():
        value = item.default
        varies = isinstance(value, Table) or (value is not None and value.has(TIME))
        if varies and TIME in item.arguments:
            raise InputError(
                f"a steady problem cannot depend on t, but the value of {item.name} does. "
                "Give it a number."
            )

"""The kinds of problem that the analysis of stability does not reach."""

import sympy

from fdgen.discretise.rows import Discretisation
from fdgen.problem.model import Problem
from fdgen.problem.quantities import Scalar
from fdgen.problem.symbols import Jet


def beyond_a_matrix(problem: Problem) -> str:
    """Why the rows of the fields are not all that a step does, if that is so."""
    if problem.moving:
        return "an end moves"
    if problem.scalars or sympy.Tuple(*problem.residuals).has(Scalar):
        return "quantities that depend on time alone couple distant nodes"
    return ""


def out_of_reach(scheme: Discretisation) -> str:
    """Why no limit in symbols can be proved for this kind of problem, if that is so."""
    problem = physical(scheme)
    if any(condition.stores for condition in problem.conditions):
        return "a wall stores"
    if any(point.strength.has(Jet) for e in problem.equations for point in e.points):
        return "a point source depends on the solution"
    if any(condition.lent is not None for condition in problem.conditions):
        return "the conditions belong to a fourth derivative"
    return beyond_a_matrix(problem)


def physical(scheme: Discretisation) -> Problem:
    """The problem as it was stated, before a moving end was mapped to a fixed one."""
    return scheme.problem if scheme.border is None else scheme.border.physical

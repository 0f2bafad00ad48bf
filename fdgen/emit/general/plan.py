"""Which of the runtime's variants a scheme links, and what they may ask about it."""

import json

from fdgen.discretise.range_means import POINTS, WEIGHTS
from fdgen.discretise.rows import Discretisation
from fdgen.emit import features
from fdgen.emit.general.scalar_plan import border_facts, border_files
from fdgen.emit.link import File
from fdgen.problem.model import END_NODE

_RULE = f"""\
# Kirchhoff's mean: its points between the values at two nodes, and their weights.
_ALONG = np.array({[[float(point)] for point in POINTS]})
_MEAN = np.array({[float(weight) for weight in WEIGHTS]})"""


def files(
    scheme: Discretisation, reach: int, has_profiles: bool, may_scan: bool, adds_data: bool
) -> tuple[File, ...]:
    """Each later file takes over the names that it shares with an earlier one."""
    problem, options = scheme.problem, scheme.problem.options
    numba, is_system = options.backend == "numba", len(problem.fields) > 1
    rosenbrock, stores = options.method == "rosenbrock", features.stores(scheme)
    looped = "_looped" * numba

    def python(*names: str) -> list[File]:
        return [File(f"general/{name}") for name in names if name]

    def kernels(*names: str) -> list[File]:
        return [File(f"general/{name}", numba) for name in names if name]

    linked = python("rows", "single_steps" if rosenbrock else "theta")
    linked += python("states_coupled" if is_system else "states")
    linked += kernels("steps", "newton", "linear_steps" * features.keeps_factors(scheme))
    if features.has_nonlinear_growth(problem):
        linked += kernels("growth_coupled" if is_system else "growth")
    linked += kernels("holding")
    if stores:
        linked += kernels("newton_stored", "storing", "holding_stored", "storing_search")
        linked += kernels("storing_vectors")
        linked += kernels(f"storing_vectors{looped}")
    if features.solves_for_a_row(scheme) or features.storage_moves(scheme):
        linked += kernels("holding_solved")
    if options.adaptive:
        linked += python("adaptive", "landing" if rosenbrock else "landing_outputs")
        linked += kernels("control")
    if rosenbrock:
        linked += kernels("rosenbrock_stored" if stores else "rosenbrock", "stages")
        linked += kernels("rosenbrock_rooted" * (features.has_root_source(problem) and not stores))
        linked += kernels("admitting_roots" if features.may_end_at_zero(scheme) else "admitting")
        linked += kernels("drift_added" if adds_data else "drift")
        linked += python("tableau") + kernels("roughness")
    elif options.adaptive:
        linked += kernels("doubling")
    linked += kernels(
        "parts",
        "one_part" * (not is_system and not features.scalar_count(scheme)),
        f"vectors{looped}",
    )
    linked += kernels("ring" if problem.periodic else "line", solver(scheme, reach))
    linked += (kernels if options.adaptive else python)("levels", "levels_profiles" * has_profiles)
    linked += python(
        "failures", "guards", "capacity", "step_limit", "slopes", "slopes_stored" * stores
    )
    linked += python("properties", "interpreting" * numba) + kernels("knots")
    linked += python("steady", "effort", "refine", "ladder", "estimates", "resolution", "starts")
    linked += python("steady_positive" * bool(features.positive_fields(problem)))
    if may_scan:
        linked += kernels("scanned") + python("scanning")
    if problem.stops:
        linked += python("events") + kernels("events_within" * options.adaptive)
        linked += kernels("events_within_theta" * (options.adaptive and not rosenbrock))
    linked += [File("fitted", numba), *border_files(scheme)]
    if problem.stops:  # last, so that a stop comes before any talk of a failed step
        linked += python("events_adaptive" if options.adaptive else "events_fixed")
        linked += python("events_refined" * rosenbrock)
    return tuple(linked)


def solver(scheme: Discretisation, reach: int) -> str:
    problem = scheme.problem
    looped = "_looped" * (problem.options.backend == "numba")
    if not features.solves(scheme):
        return "uncoupled"
    if reach == 1 and not problem.periodic:
        if len(problem.fields) == 1:
            return f"tridiagonal{looped}"
        # Rows with no time derivative may need the pivoting of the banded solver.
        if len(problem.fields) == 2 and looped and not features.solves_for_a_row(scheme):
            return "pairs_looped"
    return f"banded{looped}"


def facts(scheme: Discretisation, rows_move: bool) -> str:
    """Constants, of which a module keeps those that its runtime reads."""
    problem, theta = scheme.problem, scheme.problem.options.theta
    fields = [field.name for field in problem.fields]
    storing = {row.field for row in scheme.rows if row.stored is not None}
    is_nonlinear = not features.is_linear(scheme)
    values: dict[str, object] = {
        "_FIELDS": tuple(fields),
        "_CONSTRAINTS: tuple[str, ...]": tuple(
            equation.field.name for equation in problem.equations if equation.is_constraint
        ),
        "_ROOTED": tuple(features.positive_fields(problem)),
        "_STORING": tuple(k for k, field in enumerate(problem.fields) if field in storing),
        "_STORING_WALLS: tuple[tuple[str, int], ...]": tuple(
            (c.field.name, END_NODE[c.side]) for c in problem.conditions if c.stores
        ),
        "_IS_NONLINEAR": is_nonlinear,
        "_ITERATES": features.solves(scheme) and not features.keeps_factors(scheme),
        "_ROWS_MOVE": rows_move,
        "_IS_RING": problem.periodic,
        "_IS_SMOOTH": features.is_smooth(scheme),
        "_SPACE_ORDER": 1 if features.is_upwinded(problem) else problem.options.accuracy,
        "_CHECKS_STEPS": theta is None or theta < 0.5,
    }
    values |= border_facts(scheme.border)
    return "\n".join([*(f"{name} = {_literal(value)}" for name, value in values.items()), _RULE])


def _literal(value: object) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(map(_literal, value))}{',' * (len(value) == 1)})"
    return json.dumps(value) if isinstance(value, str) else repr(value)

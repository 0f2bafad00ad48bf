"""The function `solve` of a module and its `Solution`, as typed data."""

from dataclasses import dataclass

from fdgen.discretise.rows import Discretisation
from fdgen.emit.narrow import source_checks
from fdgen.emit.parameters import parameters
from fdgen.problem.model import Problem

_STEPS = (
    "`dt` is the first step. Each step keeps its error below `atol + rtol*|u|`, and `atol` "
    "defaults to `rtol/1000` of the largest value that a field has had. If any data changes in "
    "time, `max_step` has a default that keeps a pulse from being passed over."
)
_TOL = (
    "`tol` bounds the whole error at the nodes `x`, in the field's units. The grid is refined as "
    "far as that needs, and the estimate is the result's `error`."
)


@dataclass(frozen=True)
class Solve:
    """All of it but the inputs."""

    arguments: tuple[str, ...]
    keywords: tuple[str, ...]
    notes: tuple[str, ...]
    result: str


def takes_tol(problem: Problem) -> bool:
    """An input of that name keeps its meaning."""
    options = problem.options
    return (options.method == "rosenbrock" or options.steady) and "tol" not in problem.inputs


def refuses_coarse_grids(problem: Problem) -> bool:
    """Whether a solve to a tolerance must pass over grids that miss a source."""
    return takes_tol(problem) and bool(source_checks(problem, False, True))


def prepared(problem: Problem, dt: str, check_stability: str, one_by_one: bool) -> str:
    inputs = ["**_inputs"] if one_by_one else [item.keyword for item in problem.inputs.values()]
    return f"_prepare({', '.join(['x', dt, check_stability, *inputs])})"


def members(problem: Problem) -> str:
    inputs = parameters(problem)
    named = ", ".join(f'"{item.name}": {item.name}' for item in inputs)
    in_space = ", ".join(f'"{item.name}"' for item in inputs if item.in_space)
    return f"_Members(x, {{{named}}}, [{in_space}], {1 + (len(problem.fields) > 1)})"


def solution_fields(scheme: Discretisation) -> tuple[str, ...]:
    """Those after `x`, `t` and `u`."""
    problem, options = scheme.problem, scheme.problem.options
    count = "int | Indices" if options.batch else "int"
    error = "float | Array" if options.batch else "float"
    fields = [f"steps: {count}  # accepted", f"rejected: {count}"] * options.adaptive
    if takes_tol(problem):
        fields += [
            f"error: {error} | dict[str, {error}] | None = None  # estimated, if `tol` was given",
            f"nodes: {count} = 0  # of the finest grid",
        ]
    if scheme.border is not None:
        fields += [
            "scalars: Mapping[str, Array] = field(default_factory=dict)  # as `sol[name]`",
            "stopped: str | None = None  # the condition that ended the run",
        ]
    return tuple(fields)


def solve(problem: Problem, one_by_one: bool) -> Solve:
    options, is_one = problem.options, len(problem.fields) == 1 and not problem.scalars
    by_name = "float" if is_one else "ArrayLike | Mapping[str, float]"
    first_step = "dt: float | None = None" if options.method == "rosenbrock" else "dt: float"
    arguments, keywords = ["t_span: ArrayLike", first_step], ["t_eval: ArrayLike | None = None"]
    call = "_march({run}, u0, t_span, t_eval)"
    run = prepared(problem, "dt", "check_stability", one_by_one)
    if options.adaptive:
        keywords += ["rtol: float = 1e-4", f"atol: {by_name} | None = None"]
        keywords += ["max_step: float | None = None"]
        control = "_Control(dt, rtol, atol, max_step, check_stability{effort})"
        call = f"_adapt({{run}}, u0, t_span, t_eval, {control})"
        run = prepared(
            problem, "1.0" if options.method == "rosenbrock" else "dt", "False", one_by_one
        )
    keywords += ["tol: float | Mapping[str, float] | None = None"] * takes_tol(problem)
    keywords += ["check_stability: bool = True"]
    if options.steady:
        arguments, keywords, call = [], keywords[1:-1], "_settle({run}, u0{effort})"
        run = prepared(problem, "1.0", "False", one_by_one)
    result = call.format(run=run, effort="")
    if takes_tol(problem):
        each = call.format(run=_on_any_grid(problem, one_by_one), effort=", _effort")
        result = f"_refine(lambda u0, _grid, _effort: {each}, u0, x, tol)"
    if one_by_one:
        result = f"_solve_each({members(problem)}, u0, lambda u0, **_inputs: {result})"
    return Solve(tuple(arguments), tuple(keywords), _notes(problem), result)


def _on_any_grid(problem: Problem, one_by_one: bool) -> str:
    """The call of `_prepare` on `_grid`, for inputs that may be arrays over `x`."""
    arguments = ["_grid", "1.0", "False"]
    for item, parameter in zip(problem.inputs.values(), parameters(problem), strict=True):
        value = f'_inputs["{item.keyword}"]' if one_by_one else item.keyword
        if parameter.in_space:
            position = item.arguments.index(problem.space)
            value = f'_on_any_grid("{item.keyword}", {value}, x, {position})'
        arguments.append(value)
    arguments += ["_effort is not None"] * refuses_coarse_grids(problem)
    return f"_prepare({', '.join(arguments)})"


def _notes(problem: Problem) -> tuple[str, ...]:
    options = problem.options
    lead = "Solve from `u0` over `t_span`. The result holds the times `t_eval`, or else both ends."
    notes = [
        "Find the steady state from the guess `u0`. It is the result's `u[-1]`."
        if options.steady
        else lead,
        (
            f"`u0` {'maps each field to' if len(problem.fields) > 1 else 'is'} a number, an array "
            "over `x` or a function of `x`. So is an input that varies in space; one that varies "
            "only in time is a number or a function."
        ),
    ]
    if problem.scalars:
        notes += ["Here `u0` is a dict of the fields' starts and those of the scalar unknowns."]
    if problem.moving:
        notes += [
            f'`x` gives the nodes at the start, and the result\'s `["{problem.space}"]` later.'
        ]
    if options.batch:
        notes += ["With B members, a number may have the shape (B,), and an array over `x` (B, n)."]
    notes += [_STEPS] * options.adaptive + [_TOL] * takes_tol(problem)
    if not options.steady:
        notes += ["An error on the way carries the results so far in its attribute `solution`."]
    return tuple(notes)

"""The public side of a module as typed data: `solve`, `Stepper`, `Solution` and their set-up."""

from dataclasses import dataclass

import sympy

from fdgen.discretise.rows import Discretisation
from fdgen.emit.breaks import peak_times, switching_times
from fdgen.emit.narrow import source_checks
from fdgen.emit.parameters import Parameter, conversions, default_formulas, parameters
from fdgen.emit.plan import SchemeCode, theta_code
from fdgen.emit.printer import code
from fdgen.emit.solve import (
    Solve,
    members,
    prepared,
    refuses_coarse_grids,
    solution_fields,
    solve,
    takes_tol,
)
from fdgen.problem.model import Problem
from fdgen.problem.symbols import TIME


@dataclass(frozen=True)
class Method:
    """A method of `Stepper`."""

    signature: str
    doc: str
    result: str


@dataclass(frozen=True)
class Frame:
    is_system: bool
    state_type: str
    parameters: list[Parameter]
    checked: list[str]  # the last parameters of `_prepare`
    shape: str  # what a state holds, in words
    extras: tuple[str, ...]  # more fields of a Solution
    solve: Solve
    run: str
    methods: tuple[Method, ...]  # none in a steady module, which has no Stepper
    prepare: list[str]


def frame(scheme: Discretisation, kernel: SchemeCode) -> Frame:
    problem, options = scheme.problem, scheme.problem.options
    is_system, one_by_one = len(problem.fields) > 1, options.batch and not kernel.is_vectorised
    state_type = "State" if is_system or problem.scalars else "Function"
    inputs = parameters(problem, options.batch)
    run = prepared(problem, "dt", "check_stability", one_by_one)
    if one_by_one:
        run = f"_MemberRuns({members(problem)}, dt, lambda **_inputs: {run})"
    checked = [f"{p.name}: {p.annotation}" for p in parameters(problem, kernel.is_vectorised)]
    checked += ["_may_refine: bool = False"] * refuses_coarse_grids(problem)
    shape = ", for every member" if options.batch else ", a row for each field" * is_system
    return Frame(
        is_system or scheme.border is not None,
        state_type,
        inputs,
        checked,
        shape,
        solution_fields(scheme),
        solve(problem, one_by_one),
        run,
        () if options.steady else _methods(scheme, kernel, state_type, one_by_one),
        _prepare(scheme, kernel),
    )


def _methods(
    scheme: Discretisation, kernel: SchemeCode, state: str, one_by_one: bool
) -> tuple[Method, ...]:
    problem = scheme.problem
    is_system, batch = len(problem.fields) > 1, problem.options.batch

    def of_state(call: str) -> str:
        if not one_by_one:
            return call.format(run="self._run", u="u")
        each = f"self._run.map(lambda run, state: {call.format(run='run', u='state')}, u)"
        return f"_stacked{'_by_field' * is_system}({each})"

    def by_field(kind: str) -> str:
        return f"dict[str, {kind}]" if is_system else kind

    damped = ". Two steps after the first `t`, or a jump, are damped"
    shown, kind = "_fields" * bool(scheme.border and scheme.border.rows), "Array"
    if problem.scalars:
        shown, kind = "_by_name", "dict[str, Values]"
    stepped = f"{shown}(self._run.step(u, t))" if shown else "self._run.step(u, t)"
    methods = [
        Method(
            f"step(self, u: {state}, t: float) -> {kind}",
            f"Return the state at `t + dt`{damped * (problem.options.startup == 'rannacher')}.",
            stepped,
        )
    ]
    if kernel.has_matrices:
        layout = "a diagonal block for each member" if batch else "the fields interleaved"
        engine = "self._run.engine.matrices(t, self._run.dt, self._run.theta)"
        methods += [
            Method(
                'matrices(self, t: float = 0.0) -> "tuple[csr_array, csr_array]"',
                "Sparse `A` and `B`, with `A u_new = B u + b` "
                + (f"and {layout}." if batch or is_system else "for the step from `t`."),
                "self._run.matrices(t)" if one_by_one else engine,
            )
        ]
    if scheme.conserved:
        total = "Array" if batch else "float"
        methods += [
            Method(
                f"total(self, u: {state}, t: float = 0.0) -> {by_field(total)}",
                "The integral of what is stored, which the scheme conserves.",
                of_state("{run}.engine.total({u}, t)"),
            ),
            Method(
                f"wall_flux(self, u: {state}, t: float) -> {by_field('Array')}",
                "`F` at the left and right ends. The total grows at the rate `right - left`.",
                of_state(
                    "_delivered({run}.engine.wall_flux, {run}, {u}, t"
                    + f", {shown}" * bool(shown)
                    + ")"
                ),
            ),
        ]
    return tuple(methods)


def _prepare(scheme: Discretisation, kernel: SchemeCode) -> list[str]:
    problem, options = scheme.problem, scheme.problem.options
    fewest = 3 + problem.periodic if options.accuracy == 2 else 6
    grid = "_even_grid" if options.grid == "uniform" else "_any_grid"
    may_ring = options.theta is None or 0.5 <= options.theta < 1
    run = "_WatchedRun" if may_ring and not options.adaptive else "_Run"
    run = "_DampedRun" if options.startup == "rannacher" else run
    physical = scheme.border.physical if scheme.border else problem
    return [
        f"x, dx = {grid}(x, {fewest})",
        'dt = _positive("dt", dt)',
        *conversions(problem),
        *_radial_checks(scheme),
        *source_checks(problem, kernel.is_vectorised, takes_tol(problem)),
        f"_rows_on_x = {kernel.call}",
        f"return {run}(_rows_on_x, dt, {theta_code(options)}, {_switches(physical)})",
    ]


def _switches(problem: Problem) -> str:
    residuals = [*problem.residuals, *problem.moving.values()]
    formulas = sympy.Tuple(*residuals, *default_formulas(problem))
    times, signs = switching_times(formulas)
    if problem.options.method == "rosenbrock":  # whose long steps could pass over a pulse
        times = list(dict.fromkeys(times + peak_times(formulas)))
    moving = (i for i in problem.inputs.values() if TIME in i.arguments and not i.is_property)
    lists = [[item.keyword for item in moving], times, signs][: 3 if signs else 1 + bool(times)]
    arguments = ", ".join(f"[{', '.join(items)}]" for items in lists)
    return f"_{'Searched' * bool(signs)}Switches({arguments})"


def _radial_checks(scheme: Discretisation) -> list[str]:
    """The strictest check on the first node for each power of the radius."""
    mirrored: dict[sympy.Expr, bool] = {}
    for equation in scheme.problem.equations:
        if (power := equation.radial_power) != 0:
            is_mirrored = equation.field in scheme.walls[0].mirrored
            mirrored[power] = mirrored.get(power, True) and is_mirrored
    return [f"_require_radius(x[0], {code(p)}, {flag})" for p, flag in mirrored.items()]

"""The scheme section of a module: its functions, and the set-up that hands them to the runtime."""

from collections.abc import Sequence
from dataclasses import dataclass

from fdgen.discretise.ghosts import is_partition
from fdgen.discretise.quadrature import with_explicit_means
from fdgen.discretise.roots import with_regular_roots
from fdgen.discretise.rows import Discretisation, Node, Row
from fdgen.emit import features
from fdgen.emit.closures import flux_closure, total_closure, unpacked
from fdgen.emit.general import plan
from fdgen.emit.general.data import Data
from fdgen.emit.general.printed import Printed, twins
from fdgen.emit.general.rows import StateFunction, Writer
from fdgen.emit.general.scalar_plan import border_guards
from fdgen.emit.general.scalars import ScalarWriter
from fdgen.emit.general.steps import fault, theta_step
from fdgen.emit.names import names_in
from fdgen.emit.narrow import peak_guards
from fdgen.emit.parameters import parameters
from fdgen.emit.plan import SchemeCode, theta_code
from fdgen.emit.samples import Sampler
from fdgen.problem.quantities import Scalar
from fdgen.problem.symbols import TIME
from fdgen.templating import environment

_SLOPES = ("_jacobian", "_stored_slopes", "_band", "_columns", "_scalar_slopes")


@dataclass(frozen=True)
class GeneralScheme:
    fixed_types: list[str]
    feed_types: list[str]
    functions: list[Printed]
    parameters: list[str]
    samples: list[str]
    closures: list[Printed]
    assembly: list[str]


def general_scheme(scheme: Discretisation) -> SchemeCode:
    scheme = with_regular_roots(with_explicit_means(scheme))
    problem, options = scheme.problem, scheme.problem.options
    sampler, numba = Sampler(problem), options.backend == "numba"
    writer = (
        ScalarWriter(scheme, sampler, scheme.border) if scheme.border else Writer(scheme, sampler)
    )
    # A compiled loop cannot call Python, so rows with an input such as k(u) come in both forms.
    is_dual = numba and features.has_properties(scheme)
    forms = (False, True) if is_dual else (numba,)
    bodies = {f: [writer.body(f, looped=looped) for looped in forms] for f in writer.functions()}
    lines = [line for both in bodies.values() for body in both for line in body]
    data = Data(scheme, sampler, lines, writer.size)

    functions, decorator = [], "_either" if is_dual else "_compiled" * numba
    for function, both in bodies.items():
        printed = [_state_function(function, body, writer, data, decorator) for body in both]
        has_twin = is_dual and both[0] != both[1]
        functions += twins(printed[0], printed[1], data.fixed) if has_twin else printed[:1]
    steps = [] if options.method == "rosenbrock" else [theta_step(scheme, decorator)]
    functions = [*functions, *steps, fault(scheme, decorator)]
    interpreted = {function.name for function in functions if is_dual}
    interpreted |= {"_Fixed", "_System"} if is_dual else set()  # even if only passed on
    functions += data.functions(compiled=numba and options.adaptive)
    interpreted |= {"_signals", "_profiles", "_Data"} if data.is_dual else set()

    closures = _balance(scheme, sampler, writer)
    assembly = _assembly(scheme, writer, data, is_dual)
    own = [line for closure in closures for line in closure.lines] + assembly
    samples = [sample.line for sample in sampler.needed(own, moves=False)]
    samples += [f"{name} = {rule}" for name, rule in data.rules.items()]
    used = names_in(own + samples)
    inputs = [item for item in parameters(problem) if item.name in used]
    checks = ["dt: float", "_weight: float", "check_stability: bool"] * ("check_stability" in used)
    typed = [f"{sampler.grid}: Array", f"dx: {data.fixed['dx']}", *checks]
    typed += [f"{item.name}: {item.checked_type}" for item in inputs]
    passed = ["x", "dx", *["dt", theta_code(options), "check_stability"] * bool(checks)]
    kinds = [*data.fixed.values()], [*data.feed.values()]
    laid_out = GeneralScheme(*kinds, functions, typed, samples, closures, assembly)
    slopes = [both[0] for f, both in bodies.items() if f.name in _SLOPES]
    rows_move = bool(data.names & names_in(line for body in slopes for line in body))
    adds_data = not rows_move and not scheme.border
    adds_data = adds_data and all(sampler.degree_in_data(row.rate) < 2 for row in scheme.rows)
    may_scan = options.method == "rosenbrock" and data.is_dual and data.is_compilable
    return SchemeCode(
        environment().get_template("module/general.py.j2").render(scheme=laid_out),
        f"_scheme({', '.join([*passed, *(item.name for item in inputs)])})",
        plan.files(scheme, writer.reach, bool(data.profiles), may_scan, adds_data),
        has_matrices=features.is_linear(scheme) and options.method == "theta" and not writer.extra,
        uses_scipy=features.solves(scheme) and not numba,
        interpreted=frozenset(interpreted),
        facts=plan.facts(scheme, rows_move),
    )


def _state_function(
    function: StateFunction, body: list[str], writer: Writer, data: Data, decorator: str
) -> Printed:
    fixed = writer.sampler.names.once("fixed")
    lines = [*data.reading(names_in(body)), *body]
    lines = [*unpacked(list(data.fixed), fixed, body), *writer.head(lines), *lines]
    result = "Array" if function.result else "None"
    signature = f"({writer.state}: Array, {fixed}: _Fixed, {data.now}: Array) -> {result}"
    return Printed(function.name, signature, function.doc, tuple(lines), decorator)


def _balance(scheme: Discretisation, sampler: Sampler, writer: Writer) -> list[Printed]:
    if not scheme.conserved or scheme.problem.options.steady:
        return []
    state = writer.state if writer.is_single or writer.extra else sampler.names.once("state")
    head = writer.head if writer.extra else None
    return [
        Printed(
            "_density",
            f'({state}: Array, t: float) -> "_Densities"',
            "What is conserved, per unit length of each cell.",
            total_closure(scheme.conserved, sampler, head).lines,
        ),
        Printed(
            "_flux",
            f'({state}: Array, t: float, dt: float, _weight: float) -> "_Ends"',
            "F at both ends. Where the value is prescribed, F is what balances the half cell.",
            flux_closure(scheme.conserved, scheme.walls, sampler, head).lines,
        ),
    ]


def _assembly(scheme: Discretisation, writer: Writer, data: Data, is_dual: bool) -> list[str]:
    names, grid = writer.sampler.names, writer.sampler.grid
    mass, held, engine = names.once("mass"), names.once("held"), names.once("engine")
    algebraic = [row for row in scheme.rows if row.algebraic]
    binds = not scheme.problem.options.steady  # a guess need not meet any row
    settled = [row for row in algebraic if binds and _is_settled(row, scheme)]
    lines = _mask(mass, algebraic, writer, "  # 0 in the rows with no time derivative")
    lines += _mask(held, settled, writer, "  # 0 in those that bind the start") if settled else []
    if scheme.border and writer.extra:
        flags = [int(not row.algebraic) for row in scheme.border.rows]
        lines += [f"{mass} = np.append({mass}, {flags})"]
        has_held = bool(settled) or (binds and not all(flags))
        if has_held and not settled:
            lines += [f"{held} = np.ones({len(writer.fields)} * len({grid}))"]
        lines += [f"{held} = np.append({held}, {flags})"] * has_held
    else:
        has_held = bool(settled)

    def bundled(items: Sequence[str], is_interpreted: bool) -> str:
        text = f"({', '.join(items)}{',' * (len(items) == 1)})"
        return f"_interpreted({text})" if is_interpreted else text

    feed, kept = names.once("feed"), ""
    lines += [f"{feed} = {bundled(list(data.feed), data.is_dual)}"]
    if data.profiles and data.profiles_move != "True":
        kept = f", _NOTHING if {data.profiles_move} else _profiles(0.0, {feed})"
    guards = ", ".join(
        _guards(scheme, held if has_held else "") + peak_guards(scheme.problem, writer.sampler)
    )
    arguments = [grid, bundled(list(data.fixed), is_dual), f"_data({feed}, {data.moves}{kept})"]
    made = f"_Engine({', '.join([*arguments, mass, f'[{guards}]'])})"
    more = []
    if scheme.conserved and not scheme.problem.options.steady:
        flux = f"_settled({engine}, _flux)" if writer.extra else "_flux"
        more += [f"{engine}.balance(_density, {flux})"]
    is_compiled = data.is_dual and data.is_compilable
    if is_dual or is_compiled:
        more += [f"_hasten({engine}, [{', '.join(data.built_in())}], {is_compiled})"]
    return lines + (
        [f"{engine} = {made}", *more, f"return {engine}"] if more else [f"return {made}"]
    )


def _mask(name: str, rows: Sequence[Row], writer: Writer, remark: str) -> list[str]:
    everywhere = {row.field for row in rows if row.node is None}
    places = [
        f"{writer.fields.index(row.field)}, {':' if row.node is None else row.node}"
        for row in rows
        if row.node is None or row.field not in everywhere
    ]
    places += [":, -1"] * writer.scheme.problem.periodic
    made = f"{name}: Array = np.ones(({len(writer.fields)}, len({writer.sampler.grid}))){remark}"
    return [made, *(f"{name}[{place}] = 0" for place in places)]


def _guards(scheme: Discretisation, held: str) -> list[str]:
    problem, options = scheme.problem, scheme.problem.options
    is_linear, is_system = features.is_linear(scheme), len(problem.fields) > 1
    guards = ["_Periodic()"] * problem.periodic
    guards += border_guards(scheme.border)
    is_positive = bool(features.positive_fields(problem)) and not features.stores(scheme)
    guards += [f"_Settling({held}{', _positive_newton' * is_positive})"] * bool(held)
    guards += ["_Diffusive()"] * bool(features.own_diffusivities(scheme))
    if (matrix := scheme.diffusion_matrix) is not None:
        guards += [
            f"_WellPosed({any(value.has(Node, Scalar, TIME) for row in matrix for value in row)})"
        ]
    advected = [k for k, equation in enumerate(problem.equations) if features.is_advected(equation)]
    if advected and options.advection == "central":
        guards += [f"{'_Peclet' if is_linear else '_Zigzag'}({advected}, {options.accuracy // 2})"]
    if is_system and features.has_nonlinear_growth(problem) and features.solves(scheme):
        guards += ["_Roots()"] * (options.method == "theta")
    if options.theta is None or options.theta < 0.5:
        kind = "system" if is_system else "field" if options.accuracy == 2 else "wide"
        guards += [f"_StepLimit(_{kind}_is_stable, dt, _weight, check_stability)"]
    return guards


def _is_settled(row: Row, scheme: Discretisation) -> bool:
    """Whether the row binds the start, as a constraint does and a condition on a slope does not."""
    problem = scheme.problem
    if problem.equations[problem.fields.index(row.field)].is_constraint:
        return True
    wall = next((wall for wall in scheme.walls if row in wall.rows), None)
    if wall is None or row.field in wall.values:
        return False
    conditions = [c for c in problem.conditions if c.side == wall.side]
    return any(is_partition(c) or (c.field == row.field and c.order == 0) for c in conditions)

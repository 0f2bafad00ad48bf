"""The scheme section for one linear equation, and the kernels that take its steps."""

from dataclasses import dataclass, replace
from fractions import Fraction

from sympy import Expr

from fdgen.discretise.rows import Discretisation
from fdgen.emit import features
from fdgen.emit.closures import Closure, flux_closure, moves, total_closure
from fdgen.emit.linear_rows import LinearKernel, in_blocks, linear_kernel
from fdgen.emit.linear_step import Step, printed_step
from fdgen.emit.link import File
from fdgen.emit.names import names_in
from fdgen.emit.parameters import parameters
from fdgen.emit.plan import SchemeCode, theta_code
from fdgen.emit.samples import Sampler
from fdgen.problem.model import Input
from fdgen.problem.options import Options
from fdgen.problem.symbols import TIME
from fdgen.runtime.linear.kernels.steady import _LEAST_THETA
from fdgen.templating import environment


@dataclass(frozen=True)
class Function:
    name: str
    signature: str
    doc: str
    lines: tuple[str, ...]


@dataclass(frozen=True)
class Section:
    parameters: list[str]
    samples: list[str]  # what is evaluated once
    functions: list[Function]
    assembly: list[str]
    step: Step


@dataclass(frozen=True)
class Stepping:
    """The runtime's class that takes the steps, and the files that it needs."""

    engine: str
    files: tuple[str, ...]
    kernels: tuple[str, ...] = ()


def linear_scheme(scheme: Discretisation) -> SchemeCode:
    problem, options = scheme.problem, scheme.problem.options
    sampler = Sampler(problem)
    kernel = linear_kernel(scheme, sampler)
    is_vectorised = options.batch and features.can_vectorise(scheme)
    stepping = _stepping(options, kernel, problem.periodic, is_vectorised)
    step = printed_step(options, moves(kernel.operator), is_called=stepping.engine == "_Looped")
    kernel = kernel if is_vectorised else replace(kernel, source=in_blocks(kernel.source, sampler))
    functions = _terms(kernel, sampler) + _balance(scheme, sampler)
    lines = [line for function in functions for line in function.lines]
    samples = [sample.line for sample in sampler.needed(lines, moves=False)]

    names = [function.name for function in functions]
    grid = f"_Grid({sampler.grid})"
    if is_vectorised:
        keywords = (item.keyword for item in problem.inputs.values())
        grid += ".with_members({" + ", ".join(f'"{name}": {name}' for name in keywords) + "})"
    assembly = _equation(scheme, kernel, names, sampler.grid, is_vectorised)
    settings = [grid, "_equation", "dt", theta_code(options), *["_step"] * bool(step.lines)]
    settings += [f"scale={step.scale}"] * (step.scale != 1)
    engine = f"{stepping.engine}({', '.join(settings)})"
    if scheme.conserved:
        engine += f".conserving(_Balance({', '.join(names[-2:])}))"
    assembly.append(f"return {engine}")

    used = names_in([*lines, *samples, *assembly])
    is_even, column = options.grid == "uniform", "[:, None]" * is_vectorised
    arguments = {
        f"{sampler.grid}: Array": f"x{column}",
        f"dx: {'float' if is_even else 'Array'}": "dx" if is_even else f"dx{column}",
        "dt: float": "dt",
    }
    if "check_stability" in used:
        arguments["check_stability: bool"] = "check_stability"
    for item in parameters(problem):
        is_by_member = is_vectorised and item.checked_type == "float"
        is_by_member &= item.name != "theta" or options.theta is not None
        if item.name in used:
            arguments[f"{item.name}: {'Array' if is_by_member else item.checked_type}"] = item.name
    section = Section(list(arguments), samples, functions, assembly, step)
    return SchemeCode(
        environment().get_template("module/linear.py.j2").render(scheme=section),
        f"_scheme({', '.join(arguments.values())})",
        _files(stepping, problem.periodic, is_vectorised),
        has_matrices=True,
        rows_text=kernel.rows_text,
        is_vectorised=is_vectorised,
        uses_scipy=options.backend == "numpy" and not _is_explicit(options),
    )


def _is_explicit(options: Options) -> bool:
    return options.theta == 0 and options.startup == "none"


def _stepping(options: Options, kernel: LinearKernel, periodic: bool, batch: bool) -> Stepping:
    shape, is_explicit = "ring" if periodic else "line", _is_explicit(options)
    if options.backend == "numpy":
        if is_explicit and kernel.is_uniform and not batch:
            return Stepping("_Stencil", ("stencil",))
        return Stepping("_Looped", ("looped", shape, "tridiagonal"))
    multiplies = moves(kernel.operator) or options.theta is None or options.theta < _LEAST_THETA
    kernels = ["steady", *["implicit"] * bool(multiplies), shape, "sweeps", "parts"]
    if is_explicit and kernel.is_uniform:
        kernels = ["tiles", *["ring_tiles"] * periodic, "parts"]
    elif is_explicit:
        kernels = ["explicit", shape, "parts"]
    kernels += ["once", "calm"]
    stands = not is_explicit and moves(kernel.operator) != "True"  # or may, with steady inputs
    if batch:
        engine = "_CompiledInLanes" if stands and not periodic else "_CompiledBatch"
        return Stepping(engine, ("compiled", "compiled_batch"), ("members", *kernels))
    if stands:
        kernels += ["strips", *["varied_strips"] * (not kernel.is_uniform)]
        return Stepping(
            "_CompiledInStrips", ("compiled", "long_lines", "ringing_ahead"), tuple(kernels)
        )
    return Stepping("_Compiled", ("compiled",), tuple(kernels))


def _files(stepping: Stepping, periodic: bool, batch: bool) -> tuple[File, ...]:
    plain = ["terms", "seam" if periodic else "walls", "engine", *stepping.files, "checks"]
    plain += ["single", *["batch", "batch_inputs"] * batch]
    kernels = (File(f"linear/kernels/{name}", compiled=True) for name in stepping.kernels)
    return (*(File(f"linear/{name}") for name in plain), *kernels)


def _terms(kernel: LinearKernel, sampler: Sampler) -> list[Function]:
    fresh, of_time = sampler.names.fresh, "(t: Values) -> Values"
    rows = "The rows of [L] = dt L, each as (lower, diag, upper)."
    functions = [
        Function(fresh("rows"), "(t: Values, dt: float) -> _Rows", rows, kernel.operator.lines),
        Function(fresh("source", "source_term"), of_time, "", kernel.source.lines),
    ]
    for end in kernel.ends:
        name = fresh(f"{end.side}_{'value' if end.is_dirichlet else 'wall'}")
        doc = "" if end.is_dirichlet else "What the eliminated ghost node adds to g at this end."
        functions.append(Function(name, of_time, doc, end.data.lines))
    return functions


def _balance(scheme: Discretisation, sampler: Sampler) -> list[Function]:
    if not scheme.conserved:
        return []
    (state,) = sampler.fields.values()
    fluxes = flux_closure(scheme.conserved, scheme.walls, sampler)
    return [
        Function(
            sampler.names.fresh("stored"),
            f"({state}: Array, t: float) -> Values",
            "What is conserved, per unit length of each cell.",
            total_closure(scheme.conserved, sampler).lines,
        ),
        Function(
            sampler.names.fresh("wall_fluxes"),
            f"({state}: Array, t: float, dt: float, _weight: float) -> tuple[Values, Values]",
            "F at both ends. Where the value is prescribed, F is what balances the half cell.",
            fluxes.lines,
        ),
    ]


def _equation(
    scheme: Discretisation, kernel: LinearKernel, names: list[str], grid: str, batch: bool
) -> list[str]:
    """The lines that hand the functions, and what is known of them, to the runtime."""
    theta, rows_move = scheme.problem.options.theta, moves(kernel.operator)
    is_conditional = theta is None or theta < Fraction(1, 2)
    checks = ["_no_poles"] * (not kernel.is_uniform)
    if is_conditional:
        test = "_StableRows" if kernel.ends_matter else "_StableModes"
        checks.append(f"*[{test}({grid}{', moves=True' * bool(rows_move)})] * check_stability")
    (equation,) = scheme.problem.equations
    if features.is_advected(equation) and scheme.problem.options.advection == "central":
        checks.append("_NoWiggles()")
    at_once = kernel.is_uniform and kernel.operator.is_pointwise and not (is_conditional or batch)
    operator = [names[0], *[f"moves={rows_move}"] * bool(rows_move)]
    operator += ["is_uniform=True"] * kernel.is_uniform
    operator += ["in_blocks=True"] * (bool(rows_move) and at_once)
    operator += [f"checks=[{', '.join(checks)}]"] * bool(checks)
    formulas = {item.keyword for item in scheme.problem.inputs.values() if _is_formula(item)}
    ends = [
        _term("_Value" if end.is_dirichlet else "_Flux", name, end.data)
        + _shortcut(end.data, formulas, batch)
        for end, name in zip(kernel.ends, names[2:], strict=False)
    ]
    return [
        "_equation = _Equation(",
        f"    _Operator({', '.join(operator)}),",
        f"    {_term('_Term', names[1], kernel.source)},",
        f"    _Ends({', '.join(ends)}),",
        ")",
    ]


def _shortcut(data: Closure, formulas: set[str], batch: bool) -> str:
    """What a single step may assume of a wall's datum."""
    if data.always_moves or formulas & set(data.inputs):
        return ".by_formula()"
    is_bare = [*data.lines] == [f"return {name}(t)" for name in data.inputs]
    return f".given_by({data.inputs[0]})" if is_bare and not batch else ""


def _is_formula(item: Input) -> bool:
    return isinstance(item.default, Expr) and bool(item.default.has(TIME))


def _term(kind: str, name: str, closure: Closure) -> str:
    if not (moving := moves(closure)):
        return f"{kind}({name})"
    at_once = closure.is_pointwise and "_joined" not in names_in(closure.lines)
    return f"{kind}({name}, moves={moving}{', in_blocks=False' * (not at_once)})"

"""A scheme to everything that the templates lay out: printed lines, and switches for the parts."""

import json
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy

from fdgen.discretise.rows import Discretisation
from fdgen.emit import features
from fdgen.emit.breaks import switching_times
from fdgen.emit.closures import Closure, flux_closure, moves, total_closure
from fdgen.emit.general import GeneralKernel, general_kernel
from fdgen.emit.linear import LinearKernel, linear_kernel
from fdgen.emit.names import names_in
from fdgen.emit.parameters import conversions, default_formulas, parameters, tables
from fdgen.emit.printer import code
from fdgen.emit.samples import Sampler
from fdgen.problem.model import Problem
from fdgen.problem.symbols import TIME

# Below this theta, skipping the product with B would cost more than a digit.
_LEAST_THETA_TO_SKIP = Fraction(1, 8)
Context = dict[str, Any]


@dataclass(frozen=True)
class Balance:
    density: Closure
    fluxes: Closure


def module_context(scheme: Discretisation) -> Context:
    problem, sampler = scheme.problem, Sampler(scheme.problem)
    is_linear = features.is_linear(scheme)
    is_tridiagonal = is_linear and len(problem.fields) == 1 and problem.options.accuracy == 2
    is_tridiagonal = is_tridiagonal and not features.solves_for_a_row(scheme)
    vectorised = problem.options.batch and is_tridiagonal and features.can_vectorise(scheme)
    context = _options(problem, vectorised) | _time_stepping(problem)
    context["is_linear"] = is_linear
    kernel: LinearKernel | GeneralKernel
    if is_tridiagonal:
        kernel = linear_kernel(scheme, sampler)
        context |= _linear(kernel, context)
        lines = []
    else:
        kernel = general_kernel(scheme, sampler, looped=context["looped"])
        context |= _general(scheme, kernel, context)
        lines = [line for body in kernel.functions.values() for line in body] + kernel.fixed
    closures = list(kernel.closures)
    balance = None
    if scheme.conserved:
        fluxes = flux_closure(scheme.conserved, scheme.walls, sampler)
        balance = Balance(total_closure(scheme.conserved, sampler), fluxes)
        context["closures"] += ["_stored", "_flux"]
    for closure in closures + ([balance.density, balance.fluxes] if balance else []):
        lines += closure.lines
    fixed = [sample.line for sample in sampler.needed(lines, moves=False)]
    checks = conversions(problem, vectorised)
    feature_times = _feature_times(problem) if problem.options.adaptive else []
    uses = names_in([*lines, *fixed, *checks, *feature_times])
    source = kernel.source.lines if isinstance(kernel, LinearKernel) else ()
    elsewhere = names_in([*fixed, *(line for line in lines if line not in source)])
    in_space = {item.name for item in context["parameters"] if item.in_space}
    is_plain = not (in_space & elsewhere or uses & {"_cell_mean", "_joined"} or vectorised)
    fields = list(sampler.fields.values())
    in_scheme = [item for item in context["parameters"] if item.name in names_in(lines + fixed)]
    return context | {
        "kernel": kernel,
        "scheme_parameters": in_scheme,
        "scheme_arguments": "".join(f", {item.name}" for item in in_scheme),
        "grid": sampler.grid,
        "state_name": fields[0] if len(fields) == 1 else sampler.names.once("state"),
        "balance": balance,
        "fixed_lines": fixed,
        "conversions": checks,
        "features": feature_times,
        "uses": uses,
        "data_moves": moves(*closures),
        "sampled": not is_plain or any(", x, " in line for line in checks),
        "has_breaks": "_face_mean" in uses
        or any("_cell_mean(" in s and ", [" in s for s in lines + fixed),
        "special": [name for name in ("erf", "erfc") if f"_{name}" in uses],
        "radial": _radial_guards(scheme),
        "lint": "E741, RUF100"
        * bool({"l", "I", "O"} & {*problem.inputs, *fields, problem.space.name}),
    }


def _options(problem: Problem, vectorised: bool) -> Context:
    options, fields = problem.options, [field.name for field in problem.fields]
    inputs = parameters(problem)
    properties = [item.keyword for item in problem.inputs.values() if item.is_property]
    numba, system = options.backend == "numba", len(fields) > 1
    advected = [k for k, e in enumerate(problem.equations) if features.is_advected(e)]
    advects = bool(advected) and options.advection == "central"
    constraints = [e.field.name for e in problem.equations if e.is_constraint]
    return {
        "parameters": inputs,
        "passed": "".join(f", {item.name}={item.name}" for item in inputs),
        "properties": properties,
        "tables": tables(problem),
        "numba": numba,
        "looped": numba and not properties,  # a compiled loop cannot call back into Python
        "system": system,
        "field_count": len(fields),
        "field_names": f"({', '.join(map(json.dumps, fields))})",
        "constraints": ", ".join(f'"{name}": 0.0' for name in constraints),
        "evolving": [k for k, name in enumerate(fields) if name not in constraints],
        "state_type": "Mapping[str, Function] | Array" if system else "Function",
        "periodic": problem.periodic,
        "uniform": options.grid == "uniform",
        "accuracy": options.accuracy,
        "fewest_nodes": 3 + problem.periodic if options.accuracy == 2 else 6,
        "advected": advected,
        "advects": advects,
        "warns": advects or problem.periodic,
        "adaptive": options.adaptive,
        "counts": ", control.steps, control.rejected" * options.adaptive,
        "batch": options.batch,
        "vectorised": vectorised,
        "member_loop": options.batch and not vectorised,
        "stepper": "_Member" if options.batch and not vectorised else "Stepper",
        "checked_state": "self._state(name, u)"
        if system or vectorised
        else "_profile(name, u, self.x)",
        "flip": ".T" * vectorised,
    }


def _time_stepping(problem: Problem) -> Context:
    """Theta is a constant of the module, unless it is free or a damped start changes it."""
    theta, rannacher = problem.options.theta, problem.options.startup == "rannacher"
    free = theta is None
    varies = free or rannacher
    own = "self._theta" if free else "_THETA"
    return {
        "free": free,
        "rannacher": rannacher,
        "varies_theta": varies,
        "exact_theta": theta,
        "theta_value": "" if theta is None else repr(float(theta)),
        "explicit": theta == 0 and not varies,
        "backward_euler": theta == 1 and not varies,
        "crank_nicolson": theta == Fraction(1, 2),
        "conditional": theta is None or theta < Fraction(1, 2),
        "theta": "theta" if varies else "_THETA",
        "own_theta": own,
        "theta_param": ", theta: float" * varies,
        "theta_arg": ", theta" * varies,
        "own_theta_arg": f", {own}" * varies,
        "take": "_take" if rannacher else "_advance",
        "take_theta": ", self._theta" * (free and not rannacher),
        "outer_theta": ", stepper._theta" * (free and not rannacher),
    }


def _linear(kernel: LinearKernel, context: Context) -> Context:
    rows_move, theta = moves(kernel.operator), context["exact_theta"]
    multiplies = ["self._rows_move"] * bool(rows_move)
    if theta is None or theta < _LEAST_THETA_TO_SKIP:
        multiplies += ["theta < 0.125" if context["varies_theta"] else "True"]
    if context["explicit"] or context["backward_euler"]:
        multiplies = []
    elif "True" in (*multiplies, rows_move):
        multiplies = ["True"]
    is_stencil = context["explicit"] and kernel.is_uniform and not context["vectorised"]
    is_compiled_stencil = context["numba"] and kernel.is_uniform and not context["vectorised"]
    in_blocks = is_compiled_stencil and kernel.operator.is_pointwise and not context["conditional"]
    fixed_ends = [end.is_dirichlet for end in kernel.ends] or [False, False]
    inside = f"{'1' * fixed_ends[0]}:{'-1' * fixed_ends[1]}"
    needs_lapack = not (context["explicit"] or context["numba"])
    return {
        "family": "linear",
        "looped": False,
        "closures": ["_operator", "_source", *(f"_{end.side}" for end in kernel.ends)],
        "rows_move": rows_move,
        "source_moves": moves(kernel.source),
        "multiplies": " or ".join(multiplies),
        "uniform_rows": kernel.is_uniform,
        "walls_move": moves(*(end.data for end in kernel.ends)),
        "in_strips": is_compiled_stencil
        and not context["explicit"]
        and "True" not in (*multiplies, rows_move),
        "compact": is_stencil or (context["numba"] and kernel.is_uniform),
        "compact_shape": "(3, self._members)" if context["vectorised"] else "3",
        "rows_in_blocks": bool(rows_move) and in_blocks,
        "correlates": is_stencil and not context["numba"],
        "evolving_slice": f", {inside}" * any(fixed_ends),
        "grid_shape": "(len(self.x), self._members)" if context["vectorised"] else "len(self.x)",
        "lapack": "dgttrf, dgttrs, dpttrf, dpttrs" * needs_lapack,
        "chunk": "64 + 2**27 // (u.size + 2**11)",
        "stability": {
            "frozen_only": not kernel.ends_matter,
            "test": "_is_stable",
            "timed": bool(rows_move),
        },
    }


def _general(scheme: Discretisation, kernel: GeneralKernel, context: Context) -> Context:
    problem, is_linear = scheme.problem, context["is_linear"]
    solves = not context["explicit"] or features.solves_for_a_row(scheme)
    banded = solves and (context["system"] or problem.periodic or kernel.reach > 1)
    newton = solves and not is_linear
    lapack = "dgbtrf, dgbtrs" if banded else "dgttrf, dgttrs"
    return {
        "family": "general",
        "local": kernel.local,
        "closures": ["_signals", *["_profiles"] * bool(kernel.profiles)],
        "source_moves": moves(kernel.profiles) if kernel.profiles else "",
        "solves": solves,
        "banded": banded,
        "newton": newton,
        "continues": newton and not context["adaptive"],  # a controller shortens a failed step
        "rooted": features.fields_under_a_root(problem) if newton else [],
        "switches": features.switches_with_state(scheme),
        "imposes": problem.periodic or any(wall.values for wall in scheme.walls),
        "checks_diffusivity": not all(value.is_number and value >= 0 for value in scheme.signs),
        "cross_diffuses": scheme.determinant is not None,
        "singular": not is_linear and features.has_singular_slopes(scheme),
        "guards_root": newton and features.has_nonlinear_growth(problem),
        "uniform_rows": False,
        "lapack": lapack * (solves and not context["numba"]),
        "chunk": "4 + 2**21 // (u.size + 2**9)",
        "stability": {
            "frozen_only": problem.periodic,
            "test": "_system_is_stable" if context["system"] else "_is_stable",
            "timed": not is_linear or kernel.rows_move,
        },
    }


def _feature_times(problem: Problem) -> list[str]:
    residuals = [e.residual for e in problem.equations] + [c.residual for c in problem.conditions]
    times = switching_times(sympy.Tuple(*residuals, *default_formulas(problem)))
    signals = (item for item in problem.inputs.values() if item.arguments == (TIME,))
    return times + [f"*{item.keyword}.breaks" for item in signals]


def _radial_guards(scheme: Discretisation) -> list[Context]:
    """The strictest check on the first node for each power of the radius."""
    mirrored: dict[sympy.Expr, bool] = {}
    for equation in scheme.problem.equations:
        if (power := equation.radial_power) != 0:
            mirrored[power] = (
                mirrored.get(power, True) and equation.field in scheme.walls[0].mirrored
            )
    return [
        {"prefix": "" if power.is_number else f"np.any({code(power)} > 0) and ", "mirrored": flag}
        for power, flag in mirrored.items()
    ]

"""The method of manufactured solutions, run on a generated module or on the user's own."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from types import ModuleType
from typing import Any

import sympy
from sympy import Expr

from fdgen.analysis.orders import verify_orders
from fdgen.discretise.scheme import discretise
from fdgen.errors import InputError
from fdgen.pipeline import compile_problem
from fdgen.problem.build import build_problem
from fdgen.problem.constants import Constants
from fdgen.problem.files import ProblemFile, read_problem_file
from fdgen.problem.load import problem_of
from fdgen.problem.model import Problem
from fdgen.problem.options import Options
from fdgen.problem.symbols import Jet, Partial, total_derivative
from fdgen.runs.files import output_paths
from fdgen.runs.progress import progress_bar
from fdgen.studies import refinement
from fdgen.studies.case import Case, manufacture
from fdgen.studies.files import SUFFIXES, save
from fdgen.studies.findings import Findings
from fdgen.studies.layers import layers_of
from fdgen.studies.module import (
    RunFailed,
    Solver,
    accepted,
    import_module,
    recorded_options,
)
from fdgen.studies.report import Study
from fdgen.studies.runs import Bench, Reference
from fdgen.studies.scales import Scales, choose
from fdgen.studies.series import Series
from fdgen.studies.setting import residuals
from fdgen.studies.solution import Exact, read_exact
from fdgen.studies.timing import late_data
from fdgen.studies.values import candidates, stated_interval

PathLike = str | os.PathLike[str]


def study(
    file: PathLike | None = None,
    *,
    exact: Exact | None = None,
    module: PathLike | None = None,
    output: PathLike | Sequence[PathLike] | None = None,
    set: Mapping[str, Any] | None = None,
    **options: Any,
) -> Study:
    """Measure the orders in space and time on a manufactured solution, against the verified ones.

    `file` and `options` are those of `generate`, and `set` replaces values or keys of the file.
    `exact` is a formula, or one for each field. `module` is the path of a module to study in
    place of the generated one. Each `output` is a .json, .csv, .png, .svg, .pdf or .html file.
    A module that falls short raises nothing: the result has `.passed` false, and says why.
    """
    if not isinstance(set, Mapping | None):
        raise InputError(f'set maps names to values, as in {{"k": 2}}, not {set!r}.')
    saved = ProblemFile(Path()) if file is None else read_problem_file(file)
    own = None if module is None else import_module(module)
    if own is not None:
        saved = replace(saved, options={**recorded_options(own), **saved.options})
    changed = saved.with_options(options).changed(set or {})
    problem = problem_of(changed, saved)
    sources = [Path(path) for path in (file, module, *changed.tables) if path is not None]
    paths = output_paths(output, SUFFIXES, sources)

    case, scales = _manufactured(changed, problem, exact)
    findings = _examine(case, scales, own)
    result = Study(replace(findings, module=None if module is None else Path(module).name))
    for path in paths:
        save(result, path)
    return result


def _manufactured(file: ProblemFile, problem: Problem, exact: Exact | None) -> tuple[Case, Scales]:
    first = next(candidates(file, problem, has_exact=True))
    functions = [name for name, item in problem.inputs.items() if item.arguments]
    known = [name for name in first.values if name not in functions]
    given = None if exact is None else read_exact(exact, problem, known)
    if not 0 <= first.theta <= 1:
        raise InputError(f"theta must lie in [0, 1], not {first.theta:g}.")
    t_span = stated_interval(file, "t_span", Constants(first.values, ()))
    longest = t_span[1] - t_span[0] if t_span else float("inf")
    settings = candidates(file, problem, has_exact=exact is not None)
    setting, scales = choose(settings, given, longest)
    return manufacture(layers_of(setting, given)), scales


def _examine(case: Case, scales: Scales, own: ModuleType | None) -> Findings:
    problem = case.setting.problem
    orders = verify_orders(discretise(problem))
    in_time = 2 if problem.theta.is_Symbol and case.setting.theta == 0.5 else orders.time
    plan = [(refinement.in_space, orders.space), (refinement.in_time, in_time)]
    plan += [(refinement.in_tolerance, in_time)] * problem.options.adaptive
    series: list[Series] = []
    faults: list[str] = []
    with progress_bar(len(plan), bar_format="{desc}{n_fmt}/{total_fmt} series, {elapsed}") as bar:

        def announce(run: str) -> None:
            bar.set_description(run, refresh=False)
            bar.update(0)

        bench = _bench(case, scales, own, announce)
        try:
            for refine, verified in plan:
                done = len(series)
                for so_far in refine(bench, verified):
                    series[done:] = so_far
                bar.update()
            faults += late_data(bench)
        except RunFailed as failure:
            if own is None and failure.refusal and not series:
                raise InputError(failure.refusal) from None
            faults.append(f"The module failed: {str(failure).rstrip('.')}.")
    verified_orders = {"space": orders.space, "time": in_time}
    is_compared = bench.reference is not None
    return Findings(case, bench.t_span, verified_orders, tuple(series), tuple(faults), is_compared)


def _bench(
    case: Case, scales: Scales, own: ModuleType | None, announce: Callable[[str], None]
) -> Bench:
    problem = case.setting.problem
    inputs, fields = case.inputs(), tuple(map(str, problem.fields))
    # A module need not take a constant that serves only in another value, nor what was added.
    used = build_problem(problem.options).inputs
    optional = {item.keyword for item in problem.inputs.values() if item.name not in used}
    optional |= {datum.input.keyword for datum in case.added}
    optional |= {symbol.name for symbol in problem.theta.free_symbols}

    def solver(module: ModuleType, options: Options) -> Solver:
        passed = accepted(module.solve, inputs, optional)
        return Solver(module.solve, fields, passed, options.adaptive)

    # Every input is passed, but a file's formula still decides where the scheme averages.
    formulas = {n: i.default for n, i in problem.inputs.items() if isinstance(i.default, Expr)}

    def generated(options: Options) -> Solver:
        return solver(compile_problem(build_problem(options, formulas)).load(), options)

    reference = None
    studied = generated(case.options()) if own is None else solver(own, problem.options)
    if own is not None and case.added:
        plain = replace(problem.options, backend="numpy", batch=False)
        implicit = replace(plain, theta=Fraction(1), adaptive=False, startup="none")
        reference = Reference(generated(plain), generated(implicit))
    is_linear = all(map(_is_linear, residuals(problem)))
    return Bench(case, scales, studied, reference, is_linear, announce)


def _is_linear(residual: sympy.Expr) -> bool:
    residual = residual.replace(Partial, total_derivative)
    return not any(residual.diff(jet).has(Jet) for jet in residual.atoms(Jet))

"""Solve a problem file with the module that `generate` would write for it."""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any, Unpack

import numpy as np

from fdgen.errors import InputError, suggestion
from fdgen.pipeline import compile_problem
from fdgen.problem.entries import is_list
from fdgen.problem.files import ProblemFile, read_problem_file
from fdgen.problem.load import problem_of
from fdgen.problem.model import Problem
from fdgen.problem.options import OptionKeywords
from fdgen.runs.files import PICTURES, SUFFIXES, Results, output_paths, save
from fdgen.runs.job import Array, Plan, at_probes, solve, states
from fdgen.runs.plan import plan_run, require_complete
from fdgen.runs.progress import following

PathLike = str | os.PathLike[str]


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """A solved problem. `run["T"]` is a field, and `print(run)` gives the summary.

    `u[k]` is the state at `t[k]`, over `x`; a system has an axis of fields before the nodes.
    `probes` has the shape of `u`, with the probes in place of the nodes.
    """

    x: Array
    t: Array
    u: Array
    probes: Array
    _fields: Mapping[str, Array] = field(kw_only=True)
    _summary: str = field(kw_only=True)

    def __getitem__(self, name: str) -> Array:
        if name not in self._fields:
            raise KeyError(f"no field is named {name!r}. {suggestion(str(name), self._fields)}")
        return self._fields[name]

    def __repr__(self) -> str:
        return self._summary


def run(
    file: PathLike,
    *,
    set: Mapping[str, Any] | None = None,
    probe: float | str | Sequence[float | str] = (),
    output: PathLike | Sequence[PathLike] | None = None,
    **options: Unpack[OptionKeywords],
) -> Run:
    """Solve a problem file, and write each `output`: .csv, .npz, .png, .svg or .pdf.

    `set` replaces values or keys of the file, and `probe` names points to follow in time.
    If the steps fail, the module's error is raised with the results so far in `.solution`;
    they are also written beside each output, as in `out.partial.csv`.
    """
    saved = read_problem_file(file)
    changed = with_overrides(saved, options, set)
    problem = problem_of(changed, saved)
    require_complete(changed, saved, problem)
    inputs = (changed.path, *changed.tables)
    paths = output_paths(output, SUFFIXES, inputs)
    spare_paths = output_paths([_partial(path) for path in paths], SUFFIXES, inputs)
    probes = probe_list(probe)
    is_drawn = any(path.suffix.lower() in PICTURES for path in paths)
    plan = plan_run(changed, problem, probes, history=is_drawn or bool(probes))

    module = compile_problem(problem).load()
    try:
        with following(module, plan.t_span):
            solution = solve(module, plan)
    except Exception as error:
        so_far = getattr(error, "solution", None)
        if so_far is not None and len(so_far.t):
            results = _results(f"{changed.path.name} (failed)", problem, plan, so_far)
            _keep(results, spare_paths, error)
        raise

    results = _results(changed.path.name, problem, plan, solution)
    for path in paths:
        save(results, path)
    lines = [*_summary(results, problem, plan, solution), *_total(module, problem, plan, solution)]
    lines += changed.table_lines()
    summary = "\n  ".join(lines) + "".join(f"\nwrote {path}" for path in paths)
    at_points = at_probes(solution.u, plan)
    return Run(
        results.x, results.t, solution.u, at_points, _fields=results.fields, _summary=summary
    )


def with_overrides(
    saved: ProblemFile, options: Mapping[str, Any], changes: Mapping[str, Any] | None
) -> ProblemFile:
    if not isinstance(changes, Mapping | None):
        raise InputError(f'set maps names to values, as in {{"k": 2}}, not {changes!r}.')
    return saved.with_options(options).changed(changes or {}).with_options({"batch": False})


def probe_list(probe: Any) -> list[Any]:
    return [] if probe is None else list(probe) if is_list(probe) else [probe]


def _partial(path: Path) -> Path:
    return path.with_name(f"{path.stem}.partial{path.suffix}")


def _keep(results: Results, paths: Sequence[Path], error: Exception) -> None:
    for path in paths:
        try:
            save(results, path)
            error.add_note(f"The results up to t = {results.t[-1]:.10g} are in {path}.")
        except (ValueError, OverflowError) as second_error:  # the first must not be hidden
            error.add_note(f"The results so far could not be saved: {second_error}")


def _results(title: str, problem: Problem, plan: Plan, solution: Any) -> Results:
    fields = dict(zip(plan.u0, states(solution, plan).swapaxes(0, 1), strict=True))
    histories = {name: at_probes(u, plan) for name, u in fields.items()}
    times = np.asarray(solution.t)
    return Results(title, problem.space.name, plan.x, times, fields, plan.probes, histories)


def _summary(results: Results, problem: Problem, plan: Plan, solution: Any) -> Iterator[str]:
    x, space, last = results.x, results.space, results.t[-1]
    steps = f"dt = {plan.dt:g}"
    if problem.options.adaptive:
        steps = f"{solution.steps} adaptive steps, {solution.rejected} rejected"
    yield f"{results.title}: " + "; ".join(equation.text for equation in problem.equations)
    span = f"t from {plan.t_span[0]:.10g} to {last:.10g}"
    yield f"{len(x)} nodes on [{x[0]:.10g}, {x[-1]:.10g}], {span}, {steps}"
    for name, u in results.fields.items():
        yield f"{name} at t = {last:.10g}: min {u[-1].min():.6g}, max {u[-1].max():.6g}"
        for point, value in zip(results.probes, results.histories[name][-1], strict=True):
            yield f"{name} at {space} = {point:.10g}, t = {last:.10g}: {value:.6g}"


def _total(module: ModuleType, problem: Problem, plan: Plan, solution: Any) -> Iterator[str]:
    """The conserved integral at the first and last output, where the flux form defines one."""
    equation, *others = problem.equations
    if others or equation.balance is None or not hasattr(module.Stepper, "total"):
        return
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the solve has given them already
        stepper = module.Stepper(plan.x, plan.dt, check_stability=False)
    ends = {solution.t[k]: solution.u[k] for k in (0, -1)}
    totals = (f"{stepper.total(u, t):.6g} at t = {t:.10g}" for t, u in ends.items())
    yield "total: " + ", ".join(totals)

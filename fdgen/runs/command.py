"""Solve a problem file with the module that `generate` would write for it."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from fdgen.errors import InputError, suggestion
from fdgen.problem.entries import is_list
from fdgen.problem.files import ProblemFile, read_problem_file
from fdgen.problem.load import problem_of
from fdgen.problem.options import OptionKeywords
from fdgen.runs.accuracy import solve_as_planned
from fdgen.runs.files import PICTURES, SUFFIXES, output_paths, save
from fdgen.runs.job import results_of
from fdgen.runs.notices import recording
from fdgen.runs.plan import plan_run, require_complete, up_to_the_stop, with_room_for_probes
from fdgen.runs.program import module_for
from fdgen.runs.progress import following
from fdgen.runs.results import Array, Results
from fdgen.runs.summary import summary_lines
from fdgen.tables.decoding import printable

PathLike = str | os.PathLike[str]


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """A solved problem. `run["T"]` is a field, and `print(run)` gives the summary.

    `u[k]` is the state at `t[k]`, over `x`; a system has an axis of fields before the nodes.
    `probes` has the shape of `u`, with the probes in place of the nodes. Scalar unknowns and
    watched outputs are found by name, as are the nodes at each time if an end moves. `stopped`
    is the condition that ended the run, and `error` the estimate that `tol` or `estimate` gives.
    """

    x: Array
    t: Array
    u: Array
    probes: Array
    stopped: str | None = None
    error: float | Mapping[str, float] | None = None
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
    estimate: bool = False,
    **options: Unpack[OptionKeywords],
) -> Run:
    """Solve a problem file, and write each `output`: .csv, .npz, .png, .svg or .pdf.

    `set` replaces values or keys of the file, and `probe` names points to follow in time.
    `estimate` solves again on finer grids and with shorter steps, to tell the error.
    If the steps fail or are interrupted, the error is raised with the results so far in
    `.solution`; they are also written beside each output, as in `out.partial.csv`.
    """
    saved = read_problem_file(file)
    changed = with_overrides(saved, options, set)
    problem = problem_of(changed, saved)
    require_complete(changed, saved, problem)
    inputs = (changed.path, *changed.tables)
    paths = output_paths(output, SUFFIXES, inputs)
    spare_paths = output_paths([_partial(path) for path in paths], SUFFIXES, inputs)
    probes = probe_list(probe)
    problem = with_room_for_probes(problem, changed, probes)
    is_drawn = any(path.suffix.lower() in PICTURES for path in paths)
    history = (is_drawn or bool(probes)) and changed.settings.t_eval is None
    plan = plan_run(changed, problem, probes, history=history, estimate=estimate)

    generated, tables = module_for(problem)
    module, plan, title = (
        generated.load(),
        replace(plan, tables=tables),
        printable(changed.path.name),
    )
    try:
        with following(module, plan.t_span):
            results = solve_as_planned(module, plan)
            if history and results.stopped and 1 < len(results.t) < len(plan.t_eval) / 3:
                with recording(module):  # the warnings have been given
                    results = solve_as_planned(module, up_to_the_stop(plan, results.t[-1]))
        lines = summary_lines(module, problem, plan, results)
    except (Exception, KeyboardInterrupt) as error:
        so_far = getattr(error, "solution", None)
        if so_far is not None and len(so_far.t):
            cause = "interrupted" if isinstance(error, KeyboardInterrupt) else "failed"
            _keep(results_of(so_far, plan), f"{title} ({cause})", spare_paths, error)
        raise

    for path in paths:
        save(results, title, path)
    equations = "; ".join(item.text for item in problem.equations + problem.scalars)
    summary = "\n  ".join([f"{title}: {equations}", *lines, *changed.table_lines()])
    summary += "".join(f"\nwrote {printable(str(path))}" for path in paths)
    return _as_run(results, plan.x, summary)


def _as_run(results: Results, x: Array, summary: str) -> Run:
    u, probes = results.u, np.stack(list(results.histories.values()), axis=1)
    if len(results.names) == 1:
        u, probes = u[:, 0], probes[:, 0]
    named = {**results.fields, **results.series}
    named |= {results.space: results.x} if results.x.ndim == 2 else {}
    return Run(
        x, results.t, u, probes, results.stopped, results.error, _fields=named, _summary=summary
    )


def with_overrides(
    saved: ProblemFile, options: Mapping[str, Any], changes: Mapping[str, Any] | None
) -> ProblemFile:
    if not isinstance(changes, Mapping | None):
        raise InputError(f'set maps names to values, as in {{"k": 2}}, not {changes!r}.')
    return (
        saved.with_options(options).changed(changes or {}, options).with_options({"batch": False})
    )


def probe_list(probe: Any) -> list[Any]:
    return [] if probe is None else list(probe) if is_list(probe) else [probe]


def _partial(path: Path) -> Path:
    return path.with_name(f"{path.stem}.partial{path.suffix}")


def _keep(results: Results, title: str, paths: Sequence[Path], error: BaseException) -> None:
    extent = "so far" if results.is_steady else f"up to t = {results.t[-1]:.10g}"
    for path in paths:
        try:
            save(results, title, path)
            error.add_note(f"The results {extent} are in {path}.")
        except (ValueError, OverflowError) as second_error:  # the first must not be hidden
            error.add_note(f"The results so far could not be saved: {second_error}")

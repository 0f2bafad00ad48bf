"""The method of manufactured solutions, for a generated module or for anyone's solver."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack, overload

from fdgen.errors import InputError
from fdgen.problem.files import ProblemFile, read_problem_file
from fdgen.problem.load import problem_of
from fdgen.problem.options import OptionKeywords
from fdgen.runs.files import output_paths
from fdgen.saving import write_text
from fdgen.studies import export as exporting
from fdgen.studies.choice import Request
from fdgen.studies.examination import examine
from fdgen.studies.files import SUFFIXES, save
from fdgen.studies.grade_report import Grading
from fdgen.studies.grading import grade
from fdgen.studies.module import import_module, recorded_options
from fdgen.studies.profiles import read_profiles, result_paths
from fdgen.studies.report import Study
from fdgen.studies.solution import Exact

PathLike = str | os.PathLike[str]


class _Keywords(OptionKeywords, total=False):
    exact: Exact | None
    module: PathLike | None
    output: PathLike | Sequence[PathLike] | None
    set: Mapping[str, Any] | None


@overload
def study(file: PathLike | None = None, *, export: str, **keywords: Unpack[_Keywords]) -> str: ...
@overload
def study(
    file: PathLike | None = None, *, results: Sequence[PathLike], **keywords: Unpack[_Keywords]
) -> Grading: ...
@overload
def study(
    file: PathLike | None = None,
    *,
    export: None = None,
    results: None = None,
    **keywords: Unpack[_Keywords],
) -> Study: ...
def study(
    file: PathLike | None = None,
    *,
    exact: Exact | None = None,
    module: PathLike | None = None,
    export: str | None = None,
    results: Sequence[PathLike] | None = None,
    output: PathLike | Sequence[PathLike] | None = None,
    set: Mapping[str, Any] | None = None,
    **options: Unpack[OptionKeywords],
) -> Study | Grading | str:
    """Measure the orders in space and time on a manufactured solution, against the verified ones.

    `file` and `options` are those of `generate`, and `set` replaces values or keys of the file.
    `exact` is a formula, or one for each field. `module` is the path of a module to study in
    place of the generated one. Each `output` is a .json, .csv, .png, .svg, .pdf or .html file.
    A module that falls short raises nothing: the result has `.passed` false, and says why.

    For a solver of your own, `export` ("c", "fortran", "matlab" or "python") returns the solution
    and its data as source text, and `results` grades the files of its last profiles.
    """
    if not isinstance(set, Mapping | None):
        raise InputError(f'set maps names to values, as in {{"k": 2}}, not {set!r}.')
    if results is not None and (export is not None or module is not None):
        other = "module" if export is None else "export"
        raise InputError(f"--results grades files, and does not go with --{other}. Leave one out.")
    language = None if export is None else exporting.language_of(export)
    tables = [] if results is None else result_paths(results)
    saved = ProblemFile(Path()) if file is None else read_problem_file(file)
    own = None if module is None else import_module(module)
    if own is not None:
        saved = replace(saved, options={**recorded_options(own), **saved.options})
    changed = saved.with_options(options).changed(set or {})
    problem = problem_of(changed, saved)
    if own is None:  # the user's own module keeps its stops, so the solution must avoid them
        plain = replace(problem.options, watch=(), stop=())
        problem = replace(problem, watches=(), stops=(), options=plain)
    sources = [Path(path) for path in (file, module, *changed.tables, *tables) if path is not None]
    paths = output_paths(output, exporting.SUFFIXES[language] if language else SUFFIXES, sources)
    request = Request.read(changed, problem, exact, is_run=not (language or tables))

    if language:
        source = exporting.exported(request.case(request.twists)[0], language)
        for path in paths:
            write_text(path, source)
        return source
    result: Study | Grading
    if tables:
        profiles = read_profiles(tables, problem.space.name, list(map(str, problem.fields)))
        result = Grading(grade(request, profiles))
    else:
        name = None if module is None else Path(module).name
        result = Study(replace(examine(request, own), module=name))
    for path in paths:
        save(result, path)
    return result

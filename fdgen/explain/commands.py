"""The analysis of schemes: derive and verify."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

from fdgen.discretise.scheme import discretise
from fdgen.errors import InputError
from fdgen.explain.derivation import Derivation
from fdgen.explain.given_numbers import numbers_of
from fdgen.explain.verification import Verification
from fdgen.problem.files import ProblemFile, read_problem_file
from fdgen.problem.load import load_problem, problem_of
from fdgen.problem.options import OptionKeywords


def derive(
    file: str | os.PathLike[str] | None = None,
    *,
    nodes: int = 5,
    ghost: str = "eliminate",
    **options: Unpack[OptionKeywords],
) -> Derivation:
    """Show the work from the PDE to the rows, and to the matrices on so many `nodes`.

    `file` and `options` are those of `generate`. With `ghost="keep"`, each ghost node is an
    unknown of the matrices, as in many lecture notes. Print the result, or leave it last
    in a Jupyter cell; `.to_latex()` and `.to_html()` give whole documents.
    """
    return Derivation(discretise(load_problem(file, options)), nodes, ghost)


def verify(
    file: str | os.PathLike[str] | None = None,
    *,
    set: Mapping[str, Any] | None = None,
    **options: Unpack[OptionKeywords],
) -> Verification:
    """Find the orders, the modified equation and the limits on the step of a derived scheme.

    `file` and `options` are those of `generate`. `set` gives inputs, `nodes`, `domain` and `dt`,
    for the limits on that grid. A scheme that falls short raises nothing: the result has
    `.passed` false, and says why.
    """
    if not isinstance(set, Mapping | None):
        raise InputError(f'set maps names to values, as in {{"nodes": 21}}, not {set!r}.')
    saved = ProblemFile(Path()) if file is None else read_problem_file(file)
    changed = saved.with_options(options).changed(set or {})
    problem = problem_of(changed, saved)
    return Verification(discretise(problem), numbers_of(changed, saved, problem))

"""The analysis of schemes: derive and verify."""

import os
from typing import Any

from fdgen.discretise.scheme import discretise
from fdgen.explain.derivation import Derivation
from fdgen.explain.verification import Verification
from fdgen.problem.load import load_problem


def derive(
    file: str | os.PathLike[str] | None = None, *, nodes: int = 5, **options: Any
) -> Derivation:
    """Show the work from the PDE to the rows, and to the matrices on so many `nodes`.

    `file` and `options` are those of `generate`. Print the result, or leave it last in a Jupyter
    cell; `.to_latex()` and `.to_html()` give whole documents.
    """
    return Derivation(discretise(load_problem(file, options)), nodes)


def verify(file: str | os.PathLike[str] | None = None, **options: Any) -> Verification:
    """Find the orders, the modified equation and the limits on the step of a derived scheme.

    `file` and `options` are those of `generate`. A scheme that falls short raises nothing: the
    result has `.passed` false, and says why.
    """
    return Verification(discretise(load_problem(file, options)))

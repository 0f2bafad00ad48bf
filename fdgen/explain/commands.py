"""The analysis of schemes: derive, verify and check."""

import os
from typing import Any

from fdgen.analysis.typed import read_scheme
from fdgen.discretise.scheme import discretise
from fdgen.explain.derivation import Derivation
from fdgen.explain.scheme_check import SchemeCheck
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


def check(scheme: str, pde: str | None = None) -> SchemeCheck:
    """Analyse a linear scheme of two or three levels against `pde`, by default diffusion.

    A scheme reads `u[i,n+1] = u[i,n] + nu*(u[i+1,n] - 2*u[i,n] + u[i-1,n]) + dt*f[i,n]`.
    """
    return SchemeCheck(read_scheme(scheme, pde))

"""`check`: the analysis of a scheme or a boundary row that the user types."""

from collections.abc import Mapping
from typing import Any, overload

from fdgen.analysis.typed.places import EXAMPLE
from fdgen.analysis.typed.scheme import read_schemes
from fdgen.analysis.typed.target import PERIODIC
from fdgen.errors import InputError, suggestion
from fdgen.explain.row_check import RowCheck
from fdgen.explain.scheme_check import SchemeCheck
from fdgen.problem.model import SIDES


@overload
def check(
    scheme: str,
    pde: str | None = None,
    *,
    set: Mapping[str, Any] | None = None,
    time_index: str | None = None,
) -> SchemeCheck: ...


@overload
def check(
    scheme: str,
    pde: str | None = None,
    *,
    end: str | None,
    condition: str | None,
    set: Mapping[str, Any] | None = None,
    time_index: str | None = None,
) -> RowCheck | SchemeCheck: ...


def check(
    scheme: str,
    pde: str | None = None,
    *,
    end: str | None = None,
    condition: str | None = None,
    set: Mapping[str, Any] | None = None,
    time_index: str | None = None,
) -> RowCheck | SchemeCheck:
    """Analyse a linear scheme against `pde`, by default diffusion.

    A scheme reads `u[i,n+1] = u[i,n] + nu*(u[i+1,n] - 2*u[i,n] + u[i-1,n]) + dt*f[i,n]`, or as a
    book or its LaTeX source has it. With `end` and `condition` it is a boundary row, whose nodes
    count 1, 2, ... from that wall. `set` gives names their numbers or formulas, and `time_index`
    is the letter that counts time, where the text leaves that open.
    """
    texts = (pde, end, condition, time_index)
    if not isinstance(scheme, str) or not all(isinstance(text, str | None) for text in texts):
        raise InputError(f"the scheme and each option must be one text, such as '{EXAMPLE}'.")
    if not isinstance(set, Mapping | None) or not all(isinstance(name, str) for name in set or ()):
        raise InputError("set must be a dict of names and values, such as {'dx': 0.05}.")
    if (end is None) != (condition is None):
        raise InputError(
            "a boundary row needs both its end and its condition, as in "
            "--end left --condition 'u_n = g(t)'."
        )
    side = next((side for side in SIDES if end and side == end.strip().lower()), None)
    if end is not None and side is None:
        raise InputError(f"unknown end '{end[:40]}'. {suggestion(end[:40], SIDES)}")
    if condition is not None:
        condition = PERIODIC if condition.strip().lower() == PERIODIC else condition.strip()
    equation = "diffusion" if pde is None else pde
    typed = read_schemes(scheme, equation, set or {}, time_index, side, condition)
    return RowCheck(typed) if side and condition != PERIODIC else SchemeCheck(typed[0])

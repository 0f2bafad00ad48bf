"""A solve whose whole error, in space and time, is within a tolerance."""

from collections.abc import Callable

from numpy.typing import ArrayLike

from fdgen.runtime.fixed_steps import _Run
from fdgen.runtime.general.adaptive import _adapt, _Control
from fdgen.runtime.solution import Solution


def _refine(
    prepare: Callable[[ArrayLike], _Run],
    u0: object,
    x: ArrayLike,
    t_span: ArrayLike,
    t_eval: ArrayLike | None,
    control: _Control,
    tol: object,
) -> Solution:
    if tol is not None:
        raise ValueError("tol is not supported yet.")
    return _adapt(prepare(x), u0, t_span, t_eval, control)

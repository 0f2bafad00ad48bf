"""The grid, the times and the step of a problem file, as far as it states them."""

from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace

from fdgen.analysis.numbers import Numbers
from fdgen.errors import InputError
from fdgen.problem.constants import Constants
from fdgen.problem.files import ProblemFile
from fdgen.problem.model import Problem
from fdgen.runs.plan import grid_of, positive, rising


def numbers_of(file: ProblemFile, saved: ProblemFile, problem: Problem) -> Numbers:
    """`saved` may be incomplete, but what the user has changed in it must be right."""
    settings, numbers = file.settings, Numbers(problem)
    constants = Constants(file.values, {"t", problem.space.name, *map(str, problem.fields)})

    def unless_changed(*keys: str) -> AbstractContextManager[None]:
        is_changed = any(getattr(settings, key) != getattr(saved.settings, key) for key in keys)
        return nullcontext() if is_changed else suppress(InputError)

    lacking = [key for key in ("nodes", "domain") if getattr(settings, key) is None]
    numbers = replace(numbers, lacking=" and ".join(lacking) or "the values in nodes and domain")
    if not lacking or isinstance(settings.nodes, tuple):
        with unless_changed("nodes", "domain", "grading"):
            numbers = replace(numbers, x=grid_of(settings, constants, len(problem.fields)))
    if settings.t_span is not None:
        with unless_changed("t_span"):
            start, end = map(float, rising(settings.t_span, "t_span", constants))
            numbers = replace(numbers, t_span=(start, end))
    # An adaptive run takes its dt for a first guess only.
    if settings.dt is not None and not problem.options.adaptive:
        with unless_changed("dt"):
            numbers = replace(numbers, dt=positive(settings.dt, "dt", constants))
    return numbers

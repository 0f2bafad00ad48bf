"""A problem file and a grid of values to members, with as few modules as will serve them."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from fdgen.errors import InputError
from fdgen.problem.files import ProblemFile
from fdgen.problem.load import problem_of
from fdgen.problem.model import Problem
from fdgen.runs.job import Plan
from fdgen.runs.plan import plan_run, require_complete, require_memory, with_room_for_probes
from fdgen.runs.program import module_for
from fdgen.sweeps.keys import member_key, problem_key
from fdgen.sweeps.member import Program, extra_names
from fdgen.sweeps.values import Entry


@dataclass(frozen=True, eq=False)
class Member:
    """A point of the grid, with its job or the reason why it has none."""

    values: Mapping[str, Entry]
    job: tuple[Program, Plan] | None = None
    key: str = ""
    error: str = ""


def plan_sweep(
    file: ProblemFile,
    saved: ProblemFile,
    axes: Mapping[str, Sequence[Entry]],
    probes: Sequence[Any],
    estimate: bool,
) -> list[Member]:
    """Return the members, the last name varying fastest. At least one has a job."""
    modules: dict[tuple[Any, ...], tuple[Problem, Program, str]] = {}
    members, numbers_held = [], 0
    for entries in itertools.product(*axes.values()):
        values = dict(zip(axes, entries, strict=True))
        changed = file.changed(values)
        parts = {name: file.part(name, entry) for name, entry in values.items()}
        # A number for a value is passed by keyword; a formula or an option needs its own module.
        passed = {
            name: float(entry)
            for name, entry in values.items()
            if parts[name] == "values" and not isinstance(entry, str)
        }
        built_in = tuple(
            (name, entry)
            for name, entry in values.items()
            if name not in passed and parts[name] != "settings"
        )
        if built_in not in modules:
            modules[built_in] = _compiled(changed, saved, passed, probes)
        problem, program, key = modules[built_in]
        try:
            plan = plan_run(changed, problem, probes, history=False, estimate=estimate)
        except InputError as error:
            members.append(Member(values, error=str(error)))
            continue
        inputs = {item.keyword: passed[n] for n, item in problem.inputs.items() if n in passed}
        plan = replace(plan, keywords={**plan.keywords, **inputs})
        members.append(Member(values, (program, plan), member_key(key, plan)))

        places, fields = len(plan.probes) or len(plan.x), len(plan.u0)
        numbers_held += len(plan.x) * (fields + 1) + len(plan.t_eval) * (places * fields + 1)
        if len(members) % 100 == 1 or len(plan.x) * len(plan.t_eval) > 10**5:
            remedy = "Keep only some points with --probe, or use fewer output times or members."
            require_memory(numbers_held, f"the first {len(members):,} members", remedy)

    plans = (member.job[1] for member in members if member.job)
    if len({(plan.names, *extra_names(plan)) for plan in plans}) > 1:
        raise InputError(
            "the equations of one sweep must name the same fields and space variable, and have "
            "the same outputs. Run a sweep for each kind."
        )
    if not any(member.job for member in members):
        raise InputError(members[0].error)
    return members


def _compiled(
    file: ProblemFile, saved: ProblemFile, passed: Mapping[str, float], probes: Sequence[Any]
) -> tuple[Problem, Program, str]:
    require_complete(file, saved, problem_of(file, saved))
    # With the same defaults whatever the grid, a sweep that is widened keeps its finished members.
    file = file.changed(dict.fromkeys(passed, 1))
    problem = problem_of(file, saved)
    key, problem = problem_key(file, problem), with_room_for_probes(problem, file, probes)
    module, tables = module_for(problem)
    return problem, Program(module.source, module.name, tables), key

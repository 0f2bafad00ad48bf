"""The module that a run or a sweep solves with."""

from dataclasses import replace

import numpy as np

from fdgen.pipeline import GeneratedModule, compile_problem
from fdgen.problem.model import Problem
from fdgen.tables.table import Table

_LONGEST_IN_SOURCE = 10_000  # rows; as source text, a table takes twenty times its memory


def module_for(problem: Problem) -> tuple[GeneratedModule, dict[str, Table]]:
    """Return what `generate` would write, but for long tables, which are passed by keyword."""
    inputs, passed = dict(problem.inputs), {}
    for name, item in problem.inputs.items():
        if isinstance(table := item.default, Table) and len(table.breaks) > _LONGEST_IN_SOURCE:
            extremes = np.array([table.values.min(), table.values.max()])
            outline = replace(table, breaks=table.breaks[[0, -1]], values=extremes)
            inputs[name], passed[item.keyword] = replace(item, default=outline), table
    return compile_problem(replace(problem, inputs=inputs)), passed

"""The name of a stored member, which changes with anything that the user changes about it.

It is made from the problem and the numbers, and not from the generated source, so a sweep can
resume under a later fdgen. A field or option that is added must add nothing at its default.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
import sympy

from fdgen.problem.files import ProblemFile
from fdgen.problem.initial import Profile
from fdgen.problem.model import Problem
from fdgen.runs.job import Plan
from fdgen.tables.table import Table


def problem_key(file: ProblemFile, problem: Problem) -> str:
    options = problem.options
    chosen = {
        option.name: str(value)
        for option in fields(options)
        if (value := getattr(options, option.name)) != option.default
    }
    return _digest([chosen, {name: file.values.get(name) for name in problem.inputs}])


def member_key(of_problem: str, plan: Plan) -> str:
    grid, times = [plan.x, plan.probes], [plan.t_span, plan.dt, plan.t_eval]
    return _digest([of_problem, plan.u0, grid, times, plan.keywords, plan.tol, plan.estimate])


def _digest(value: Any) -> str:
    if isinstance(value, Table):
        value = [value.breaks, value.values, value.outside]
    elif isinstance(value, Profile):
        value = [value.formula, {symbol.name: number for symbol, number in value.numbers.items()}]
    elif isinstance(value, Mapping):
        value = [[name, value[name]] for name in sorted(value)]
    if isinstance(value, list | tuple):
        data = b"list" + " ".join(map(_digest, value)).encode()
    elif isinstance(value, np.ndarray | float):
        data = b"numbers" + np.asarray(value, "<f8").tobytes()
    else:
        data = (sympy.srepr(value) if isinstance(value, sympy.Basic) else repr(value)).encode()
    return hashlib.sha256(data).hexdigest()

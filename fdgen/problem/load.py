"""A problem file and options, the way every command takes them, to a Problem."""

import os
from collections.abc import Mapping
from typing import Any

from fdgen.problem.build import build_problem
from fdgen.problem.model import Problem
from fdgen.problem.options import read_options


def load_problem(file: str | os.PathLike[str] | None, options: Mapping[str, Any]) -> Problem:
    return build_problem(read_options(options))

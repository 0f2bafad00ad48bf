"""The one way through: text to a Problem, to rows, to verified orders, to source."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Unpack

from fdgen.analysis.frozen import step_limit_sentence
from fdgen.analysis.orders import verify_orders
from fdgen.analysis.posedness import require_well_posed
from fdgen.discretise.scheme import in_sums, with_range_means
from fdgen.emit.docstring import scheme_title, statement
from fdgen.emit.loading import load_source
from fdgen.emit.ownership import default_name, marked, require_replaceable
from fdgen.emit.parameters import parameters
from fdgen.emit.render import render
from fdgen.problem.load import load_problem
from fdgen.problem.model import Problem
from fdgen.problem.options import OptionKeywords
from fdgen.saving import write_text


@dataclass(frozen=True)
class GeneratedModule:
    """A verified stepper as Python source. Printed, it gives the problem, orders and inputs."""

    name: str
    source: str = field(repr=False)
    _summary: str = field(repr=False)

    def write(self, path: str | os.PathLike[str] | None = None, *, force: bool = False) -> Path:
        """Save it, by default in `generated/`. Only `force` replaces edited or foreign files."""
        target = Path("generated") if path is None else Path(path)
        if path is None or target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
            target /= f"{self.name}.py"
        if not force:
            require_replaceable(target)
        write_text(target, self.source)
        return target

    def load(self) -> ModuleType:
        """Import it, without a file of your own."""
        return load_source(self.source, self.name)

    def __str__(self) -> str:
        return self._summary


def generate(
    file: str | os.PathLike[str] | None = None, **options: Unpack[OptionKeywords]
) -> GeneratedModule:
    """Derive, verify and emit a stepper. `options` override those of the problem `file`."""
    problem = load_problem(file, options)
    origin = None if file is None else re.sub(r"[^\w. -]", "_", Path(file).name, flags=re.ASCII)
    return compile_problem(problem, origin)


def compile_problem(problem: Problem, origin: str | None = None) -> GeneratedModule:
    require_well_posed(problem)
    scheme = with_range_means(problem)
    sums = in_sums(scheme)
    verified = [*verify_orders(sums).summary(), step_limit_sentence(sums)]
    source = marked(render(scheme, verified, origin))
    return GeneratedModule(default_name(problem, origin), source, _summary(problem, verified))


def _summary(problem: Problem, verified: list[str]) -> str:
    inputs = ", ".join(item.description for item in parameters(problem)) or "none"
    lines = [scheme_title(problem), *(f"  {line}" for line in statement(problem))]
    lines += ["Verified", *(f"  {line}" for line in verified[:-1]), verified[-1]]
    return "\n".join([*lines, f"Inputs: {inputs}"])

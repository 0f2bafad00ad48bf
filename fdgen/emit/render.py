"""Rows to the text of a module."""

import re
from collections.abc import Sequence

from fdgen.discretise.rows import Discretisation
from fdgen.emit import features
from fdgen.emit.docstring import docstring
from fdgen.emit.frame import frame
from fdgen.emit.link import link
from fdgen.emit.parameters import tables
from fdgen.emit.plan import SchemeCode, runtime_files
from fdgen.emit.wrapping import wrap_code
from fdgen.templating import environment


def render(scheme: Discretisation, verified: Sequence[str], origin: str | None) -> str:
    """`verified` states the orders and, last, the stability limit. `origin` names the file."""
    problem, kernel = scheme.problem, _scheme_code(scheme)
    public = frame(scheme, kernel)
    own = _tidied(f"{kernel.source}\n\n{_laid_out('interface', frame=public)}")
    data = _laid_out("tables", tables=tables(problem)).strip()
    linked = link(
        own, runtime_files(problem.options, kernel), kernel.interpreted, kernel.facts, data
    )
    names = {*problem.inputs, *map(str, problem.fields), problem.space.name}
    names |= {scalar.name for scalar in problem.scalars}
    return _laid_out(
        "module",
        docstring=docstring(scheme, kernel.rows_text, verified, origin),
        has_ambiguous_names=bool(names & {"l", "I", "O"}),
        exported='"Solution", ' + '"Stepper", ' * bool(public.methods) + '"solve"',
        linked=linked,
        own=own,
        data=data,
    )


def _scheme_code(scheme: Discretisation) -> SchemeCode:
    """One linear equation with fixed steps has kernels of its own, which are far faster."""
    if features.is_tridiagonal(scheme):
        from fdgen.emit.linear import linear_scheme

        return linear_scheme(scheme)
    from fdgen.emit.general.scheme import general_scheme

    return general_scheme(scheme)


def _laid_out(template: str, **data: object) -> str:
    return environment().get_template(f"module/{template}.py.j2").render(data)


def _tidied(source: str) -> str:
    """Parts that were left out leave their blank lines behind."""
    return wrap_code(re.sub(r"\n{4,}", "\n\n\n", source).strip())

"""Rows to the text of a module."""

import re
from collections.abc import Sequence

from fdgen.discretise.rows import Discretisation
from fdgen.emit.context import module_context
from fdgen.emit.docstring import docstring
from fdgen.emit.wrapping import wrap_code
from fdgen.templating import environment


def render(scheme: Discretisation, verified: Sequence[str], origin: str | None) -> str:
    """`verified` states the orders and, last, the stability limit. `origin` names the file."""
    context = module_context(scheme)
    source = environment().get_template("module/module.py.j2").render(context)
    # Parts that were left out leave their blank lines behind.
    source = re.sub(r"\n{4,}", "\n\n\n", source).rstrip() + "\n"
    return wrap_code(source).replace("@DOCSTRING@", docstring(scheme, context, verified, origin), 1)

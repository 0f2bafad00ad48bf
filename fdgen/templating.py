"""The Jinja environment for modules and reports."""

from functools import cache
from pathlib import Path

import jinja2


@cache
def environment() -> jinja2.Environment:
    package = Path(__file__).parent
    # A wheel carries the templates inside the package; a checkout keeps them beside it.
    folder = (
        package / "templates" if (package / "templates").is_dir() else package.parent / "templates"
    )
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(folder),
        undefined=jinja2.StrictUndefined,
        autoescape=jinja2.select_autoescape(["html.j2"], default_for_string=False),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
